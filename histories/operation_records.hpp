#pragma once

#include <unordered_map>

#include "histories/renaming.hpp"
#include "histories/stray_fields.hpp"
#include "histories/wide_stamps.hpp"

namespace snag::histories {

// Makes a history from snag's own records, one for each operation, however they were written down.
class OperationRecords {
 public:
  OperationRecords(Source& source, const ReadOptions& options);

  void begin(std::size_t line);
  // Where the value of the file's field goes.
  Value& slot(std::string_view name);
  // For "args" under its own name, which is then spared an allocation. Null if fields are renamed.
  Arguments* plain_arguments() { return renaming_.renames_fields() ? nullptr : &operation_.args; }
  void end();

  History finish();

 private:
  enum class Clock { numbers, local_dates, zoned_dates };
  struct Fields {
    Value thread, op, call, returned, blocked, version, spec, initial, capacity;
    bool has_result = false;
  };

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(cause, operation_.line); }
  [[noreturn]] void fail_for_want_of(const std::string& field, const std::string& cause) const;
  void read_header();
  void gather_arguments();
  std::int64_t stamp(const Value& value, bool is_return);
  Value shared_name(Value name);
  std::int32_t thread_number(const Value& name);
  template <class Nth>
  std::pair<const Operation*, const Operation*> first_overlap(Nth nth) const;
  void check_threads() const;

  Source& source_;
  Renaming renaming_;
  History history_;
  bool has_header_ = false;
  std::optional<Clock> clock_;
  WideStamps wide_stamps_;
  std::unordered_map<Value, std::int32_t> threads_;
  std::vector<Value> long_names_;
  StrayFields stray_fields_;

  // Of the record in hand.
  Operation operation_;
  Fields fields_;
  std::vector<Value> argument_fields_;
  std::vector<std::string> strays_;
  Value ignored_;
};

}  // namespace snag::histories
