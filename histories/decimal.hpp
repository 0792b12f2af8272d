#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace snag::histories {

// An exact number: 0.digits times ten to the power `point`. Zero has no digits; no other has an outer 0.
struct Decimal {
  bool negative = false;
  std::string digits;
  std::int64_t point = 0;

  static std::optional<Decimal> parse(std::string_view text);
  std::string json() const;
  bool is_whole() const { return point >= static_cast<std::int64_t>(digits.size()); }
  std::strong_ordering operator<=>(const Decimal& other) const;
};

}  // namespace snag::histories
