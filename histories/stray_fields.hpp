// Fields that the reader does not know are skipped, but one may be a known field under another name. Skipping
// that could make an impossible history pass.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace snag::histories {

class StrayFields {
 public:
  void note_known(bool has_return, bool has_result) { has_return_ |= has_return, has_result_ |= has_result; }
  void note_stray(std::string_view name, std::size_t line);
  // After the last operation. Throws InputError.
  void refuse_misnamed() const;

 private:
  struct Suspect {
    std::string name;
    std::size_t line = 0;
  };

  Suspect for_return_, for_result_;
  bool has_return_ = false, has_result_ = false;
};

// The header's field that `name` is probably meant to be; or empty.
std::string_view header_field_like(std::string_view name);

}  // namespace snag::histories
