#pragma once

#include <unordered_map>
#include <vector>

#include "histories/jepsen_drains.hpp"
#include "histories/renaming.hpp"
#include "histories/source.hpp"

namespace snag::histories {

struct JepsenEvent {
  Value process;
  Value type;
  Value function;
  Value value;
  std::optional<Value> key;
  Value index;
  std::size_t line = 0;
  bool holds_set = false;  // The order of the value's elements means nothing.
};

// Pairs Jepsen's invocations with their completions. An event's place in the input is its stamp.
class JepsenEvents {
 public:
  JepsenEvents(Source& source, const ReadOptions& options)
      : source_(source), options_(options), renaming_(options), spec_(plain_name(options.spec)) {}

  // Where the value of the file's field goes.
  Value& slot(JepsenEvent& event, std::string_view name);
  // For an event that may be the nemesis's, or lack a field.
  void add_record(const JepsenEvent& event);
  void add(const JepsenEvent& event);
  History finish();

 private:
  // What a function's :value holds. An `answer` is invoked with an argument, and may return a bool. `unknown`
  // is for a user's spec: an argument, and then a result.
  enum class Shape { argument, answer, result, nothing, owner, pair, transfer, transaction, drain, unknown };
  struct Function {
    Value name;
    Shape shape;
  };
  struct Process {
    std::int32_t thread = -1;
    std::optional<std::size_t> open;
    Function function;  // Of the open call.
    bool has_called = false;
  };
  // An event's value, taken apart.
  struct Payload {
    Value key;                     // Of an independent object.
    std::optional<Value> map_key;  // The first argument.
    Value rest;
  };

  Shape shape_of(std::string_view name) const;
  const Function& function_of(const Value& name);
  Payload payload(const JepsenEvent& event, Shape shape, const Operation* call) const;
  Arguments arguments_of(const Payload& given, Shape shape, const JepsenEvent& event) const;
  void invoke(Process& process, const JepsenEvent& event);
  void complete(const Process& process, const JepsenEvent& event);
  Value with_initial_reads(const Value& transaction) const;

  Source& source_;
  const ReadOptions& options_;
  Renaming renaming_;
  std::string spec_;
  bool is_map_ = spec_ == "map";
  History history_;
  std::unordered_map<Value, Process> processes_;
  std::unordered_map<Value, Function> functions_;  // By the name in the file.
  std::vector<Drain> drains_;
  std::int64_t clock_ = 0;
  std::int64_t last_index_ = 0;
  Value ignored_;
};

}  // namespace snag::histories
