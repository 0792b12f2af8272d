// Fields that the reader does not know are skipped, but one may be a known field under another name. Skipping
// that could make an impossible history pass.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include <snag/history.hpp>

namespace snag::histories {

class StrayFields {
 public:
  // `strays` names the other fields of its record.
  void note(const Operation& operation, bool has_result, const std::vector<std::string>& strays);
  // After the last operation. Throws InputError.
  void refuse_misnamed() const;

 private:
  struct Suspect {
    std::string name;
    std::size_t line = 0;
  };

  Suspect for_return_, for_result_, for_key_;
  Suspect for_answer_;  // Any stray field of an operation whose point is its result.
  bool has_return_ = false, has_result_ = false, has_key_ = false;
};

// The header's field that `name` is probably meant to be; or empty.
std::string_view header_field_like(std::string_view name);

}  // namespace snag::histories
