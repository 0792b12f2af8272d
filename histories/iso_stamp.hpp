#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace snag::histories {

struct IsoStamp {
  std::int64_t seconds = 0;      // Since 1970.
  std::int64_t attoseconds = 0;  // Later digits are dropped.
  bool has_zone = false;
};

// 2031-02-03T10:00:00.1Z, with a space for the T, an offset such as +01:00 for the Z, or no zone.
std::optional<IsoStamp> parse_iso_stamp(std::string_view text);

}  // namespace snag::histories
