#pragma once

#include <queue>

#include "checkers/monitors/timeline.hpp"
#include "checkers/sort.hpp"
#include "checkers/violation.hpp"

namespace snag::checkers {

// A monitor judges one kind of history in near-linear time. `unknown` means that its conditions do not hold.
struct Finding {
  Verdict verdict = Verdict::unknown;
  Violation violation;
  // The core holds every operation that bears on its values, so it may be judged as a history of its own.
  bool self_contained = false;
};

using Monitor = Finding (*)(const Problem&, const Timeline&, Budget&);

Finding monitor_collection(const Problem& problem, const Timeline& timeline, Budget& budget);
Finding monitor_counts(const Problem& problem, const Timeline& timeline, Budget& budget);
Finding monitor_lists(const Problem& problem, const Timeline& timeline, Budget& budget);
Finding monitor_bank(const Problem& problem, const Timeline& timeline, Budget& budget);
Finding monitor_growing_set(const Problem& problem, const Timeline& timeline, Budget& budget);
Finding monitor_distinct_writes(const Problem& problem, const Timeline& timeline, Budget& budget);
Finding monitor_set(const Problem& problem, const Timeline& timeline, Budget& budget);
Finding monitor_register(const Problem& problem, const Timeline& timeline, Budget& budget);
Finding monitor_counter(const Problem& problem, const Timeline& timeline, Budget& budget);

// Whether the items read, write and cas one register, or one key of a map.
bool uses_one_cell(const Problem& problem);
inline bool may_write(const Item& item) {
  return item.verb == Verb::write || (item.verb == Verb::cas && !(item.answered && item.result().is_false()));
}
// What a cas compares with.
inline const Value& expected_by(const Item& cas) {
  return cas.operation->args[cas.operation->args.size() - 2];
}

// Runs the monitor for this problem, if there is one, and settles tied stamps.
Finding run_monitor(const Problem& problem, Budget& budget);

// A failure with this core. `none` in it is skipped.
Finding failure(const Problem& problem, std::vector<std::uint32_t> core, std::string sentence);

// A value as it appears in a sentence.
std::string quoted(const Value& value);

// The items in order of return. Before each, `on_call` has seen every item that could take effect before it.
// Stops when a callback returns false.
template <class OnCall, class OnReturn>
bool sweep(const Timeline& timeline, OnCall&& on_call, OnReturn&& on_return) {
  const std::vector<Span>& spans = timeline.spans;
  const auto calls = sorted_by(spans.size(), [&](std::uint32_t item) { return spans[item].from; });
  auto next = calls.begin();
  for (const std::uint32_t item : sorted_by(spans.size(), [&](std::uint32_t at) { return spans[at].to; })) {
    if (spans[item].to == timeline.moments) break;
    for (; next != calls.end() && spans[*next].from < spans[item].to; ++next) {
      if (!on_call(*next)) return false;
    }
    if (!on_return(item)) return false;
  }
  return true;
}

// Open items, the one that must return first on top.
class ByDeadline {
 public:
  bool empty() const { return heap_.empty(); }
  void add(std::uint32_t item, Span span) { heap_.push(std::uint64_t{span.to} << 32 | item); }
  std::uint32_t take() {
    const auto item = static_cast<std::uint32_t>(heap_.top());
    heap_.pop();
    return item;
  }

 private:
  std::priority_queue<std::uint64_t, std::vector<std::uint64_t>, std::greater<>> heap_;
};

}  // namespace snag::checkers
