#pragma once

#include <unordered_map>
#include <vector>

#include "histories/source.hpp"

namespace snag::histories {

struct JepsenEvent {
  Value process;
  Value type;
  Value function;
  Value value;
  const Value* key = nullptr;
  std::size_t line = 0;
};

// Pairs Jepsen's invocations with their completions. An event's place in the input is its stamp.
class JepsenEvents {
 public:
  JepsenEvents(Source& source, const ReadOptions& options) : source_(source), options_(options) {}

  void add(const JepsenEvent& event);
  void add_record(const Value& record, std::size_t line);
  History finish();

 private:
  struct Process {
    std::int32_t thread = -1;
    std::optional<std::size_t> open;
    std::string function;  // Of the open call.
    bool has_called = false;
  };

  void invoke(Process& process, const JepsenEvent& event);
  void complete(Operation& operation, const JepsenEvent& event) const;
  void take_late_argument(Operation& operation, const JepsenEvent& event) const;
  Value payload(const JepsenEvent& event, Operation& operation, std::vector<Value>& arguments) const;
  Value with_initial_reads(const Value& transaction) const;

  Source& source_;
  const ReadOptions& options_;
  History history_;
  std::unordered_map<Value, Process> processes_;
  std::int64_t clock_ = 0;
  std::int64_t last_index_ = 0;
};

}  // namespace snag::histories
