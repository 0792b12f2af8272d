// A scenario laid out as one record for each call, which an engine fills in as it runs.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "harness/scenario/target.hpp"

namespace snag {

/// What an operation returned. Scalars need no allocation, so emitting one takes no lock.
struct detail::Result {
  enum class Kind : std::uint8_t { nothing, null, boolean, integer, json, pointer };
  Kind kind = Kind::nothing;
  std::int64_t number =
      0;  ///< For Kind::json, a hash of `text`. For a pointer that is handed on, its address.
  std::string text;
  bool wants_every_member = false;  ///< See detail::wants_every_member.

  void clear() {
    kind = Kind::nothing;
    number = 0;
  }
  [[nodiscard]] bool threw() const { return kind == Kind::json && text.front() == '{'; }
  /// False, null or an exception: what an operation that may fail gives when it does.
  [[nodiscard]] bool is_refusal() const {
    return kind == Kind::null || (kind == Kind::boolean && number == 0) || threw();
  }
  [[nodiscard]] std::string json() const;
  /// A count of 0 or 1 is the same as a bool. Any two pointers are the same, since addresses vary.
  [[nodiscard]] bool same_as(const Result& other) const;
};
using detail::Result;

struct Record {
  enum class State : std::uint8_t { not_called, pending, returned, blocked };

  int thread = 0;        ///< 0 for prefix and suffix, then 1, 2...
  int thread_index = 0;  ///< What snag::thread_index() gives.
  Invocation invocation;
  const OperationInfo* operation = nullptr;
  bool follows = false;  ///< Called only if the record before it succeeded.

  State state = State::not_called;
  std::uint64_t call_time = 0, return_time = 0;
  std::uint64_t returned_before = 0;  ///< The sum of `salt` over the calls that returned before this began.
  std::uint64_t salt = 0;
  Result result;
};

class Recording {
 public:
  Recording() = default;
  Recording(const Target& target, const Scenario& scenario) { assign(target, scenario); }
  void assign(const Target& target, const Scenario& scenario);

  /// Ready for another execution.
  void clear() {
    for (Record& record : records_) record.state = Record::State::not_called;
  }

  [[nodiscard]] int threads() const { return static_cast<int>(starts_.size()) - 3; }
  std::span<Record> prefix() { return part(0); }
  std::span<Record> thread(int index) { return part(index + 1); }
  std::span<Record> suffix() { return part(threads() + 1); }
  std::span<Record> records() { return records_; }
  [[nodiscard]] std::span<const Record> records() const { return records_; }

  /// Fills in `returned_before` from the times, for an engine that does not keep it as it goes.
  void derive_order();
  /// Equal for executions of one scenario with the same results and the same real-time order.
  [[nodiscard]] std::uint64_t hash() const;

 private:
  std::span<Record> part(int index) {
    return {records_.data() + starts_[index], records_.data() + starts_[index + 1]};
  }

  std::vector<Record> records_;
  std::vector<std::size_t> starts_{0, 0, 0};
  std::uint64_t scenario_hash_ = 0;
};

/// Calls `run(record)` for each record that is due, and `hold(action)` between a call and its follower.
template <class Run, class Hold>
void for_each_due(std::span<Record> records, Run run, Hold hold) {
  bool succeeded = true;
  for (Record& record : records) {
    if (record.follows && !succeeded) continue;
    record.result.clear();
    run(record);
    succeeded = !record.result.is_refusal();
    if (succeeded && record.operation->hold) hold(record.operation->hold);
  }
}

}  // namespace snag
