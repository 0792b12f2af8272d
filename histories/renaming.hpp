#pragma once

#include <vector>

#include <snag/read.hpp>

namespace snag::histories {

// Applies ReadOptions::fields and ReadOptions::operations.
class Renaming {
 public:
  // Throws InputError for a field that no format has, or a name that is given two meanings.
  explicit Renaming(const ReadOptions& options);

  bool renames_fields() const { return !fields_.empty(); }
  // snag's name for a field of the file. Empty for one whose own name has been given to another.
  std::string_view field(std::string_view name) { return fields_.empty() ? name : look_up_field(name); }
  // Several fields may each hold one argument. This is the place of the one that field() last saw.
  std::size_t argument_place() const { return argument_place_; }
  std::size_t argument_fields() const;
  Value operation(Value name) const;

  // After the last record: a field that was named but never met is a slip. Throws InputError.
  void refuse_unmet() const;

 private:
  std::string_view look_up_field(std::string_view name);

  const ReadOptions::Names& fields_;
  const ReadOptions::Names& operations_;
  std::vector<bool> met_;
  std::size_t argument_place_ = 0;
};

// In lower case, without a keyword's colon, and with _ for -.
std::string plain_name(std::string_view name);

bool is_operation_field(std::string_view name);
bool is_event_field(std::string_view name);

}  // namespace snag::histories
