#include "checkers/monitors/timeline.hpp"

#include "checkers/id_table.hpp"
#include "checkers/sort.hpp"

namespace snag::checkers {
namespace {

using ItemsAtStamp = std::span<const std::uint32_t>;

class Builder {
 public:
  Builder(Items items, const TieSeeds* seeds) : items_(items), seeds_(seeds) {
    timeline_.spans = large_vector<Span>(items.size());
  }

  void add_stamp(std::int64_t stamp, ItemsAtStamp calls, ItemsAtStamp returns) {
    if (seeds_ != nullptr && !calls.empty() && !returns.empty()) return add_tied(stamp, calls, returns);
    for (const std::uint32_t item : calls) add_call(item);
    for (const std::uint32_t item : returns) add_return(item);
  }

  Timeline finish() {
    timeline_.moments = moment_ + 2;
    for (Span& span : timeline_.spans) span.to = span.to == 0 ? timeline_.moments : span.to;
    return std::move(timeline_);
  }

 private:
  // The order of one thread's events at one stamp. Returns have even phases.
  enum Phase { earlier_returns, instant_calls, instant_returns, later_calls };
  struct Event {
    std::uint64_t position;
    std::int32_t thread;
    Phase phase;
    std::uint32_t item;
  };

  void add_call(std::uint32_t item) {
    timeline_.spans[item].from = moment_;
    after_call_ = true;
  }

  void add_return(std::uint32_t item) {
    moment_ += std::exchange(after_call_, false);
    timeline_.spans[item].to = moment_;
  }

  void add_tied(std::int64_t stamp, ItemsAtStamp calls, ItemsAtStamp returns) {
    events_.clear();
    for (const std::uint32_t item : calls) {
      events_.push_back(
          {0, items_[item].thread, items_[item].deadline == stamp ? instant_calls : later_calls, item});
    }
    for (const std::uint32_t item : returns) {
      const Phase phase = items_[item].call == stamp ? instant_returns : earlier_returns;
      events_.push_back({UINT64_MAX, items_[item].thread, phase, item});
    }
    std::sort(events_.begin(), events_.end(), [](const Event& left, const Event& right) {
      return std::pair(left.thread, left.phase) < std::pair(right.thread, right.phase);
    });
    const auto seed = seeds_->find(stamp);
    int cutting_threads = 0;
    for (auto first = events_.begin(), end = first; first != events_.end(); first = end) {
      end = std::find_if(first, events_.end(),
                         [&](const Event& event) { return event.thread != first->thread; });
      cutting_threads += place_cuts({first, end}, seed == seeds_->end() ? 0 : seed->second);
    }
    timeline_.exact &= cutting_threads <= 1;
    std::sort(events_.begin(), events_.end(),
              [](const Event& left, const Event& right) { return left.position < right.position; });
    for (const Event& event : events_) event.phase % 2 == 0 ? add_return(event.item) : add_call(event.item);
  }

  // Calls that follow nothing stay first, and returns that precede nothing stay last.
  static bool place_cuts(std::span<Event> thread, std::uint64_t seed) {
    const std::uint64_t one = mix(mix(seed + 1, thread[0].thread), 1) >> 8;
    const std::uint64_t other = mix(one, 2) >> 8;
    const std::uint64_t early = 4 * std::min(one, other) + 1;
    const std::uint64_t late = 4 * std::max(one, other) + 3;
    const bool has_earlier = thread.front().phase == earlier_returns;
    const bool has_later = thread.back().phase == later_calls;
    if (thread.front().phase == thread.back().phase || (!has_earlier && !has_later)) return false;
    const bool has_instant = std::any_of(thread.begin(), thread.end(),
                                         [](const Event& event) { return event.phase == instant_calls; });
    for (Event& event : thread) {
      if (event.phase == earlier_returns) event.position = early;
      if (event.phase == instant_calls && has_earlier) event.position = early + 1;
      if (event.phase == instant_returns && has_later) event.position = late;
      if (event.phase == later_calls) event.position = (has_instant ? late : early) + 1;
    }
    return true;
  }

  Items items_;
  const TieSeeds* seeds_;
  Timeline timeline_;
  std::vector<Event> events_;
  std::uint32_t moment_ = 0;
  bool after_call_ = false;
};

}  // namespace

Timeline make_timeline(Items items, const TieSeeds* seeds, Budget& budget) {
  const auto calls = sorted_by(items.size(), [&](std::uint32_t item) { return items[item].call; });
  budget.spend(items.size() / 4);
  const auto returns = sorted_by(items.size(), [&](std::uint32_t item) { return items[item].deadline; });
  budget.spend(items.size() / 4);

  Builder builder(items, seeds);
  std::size_t called = 0;
  std::size_t returned = 0;
  const auto next_call = [&] { return called < items.size() ? items[calls[called]].call : never; };
  const auto next_return = [&] {
    return returned < items.size() ? items[returns[returned]].deadline : never;
  };
  for (std::int64_t stamp = 0; (stamp = std::min(next_call(), next_return())) != never;) {
    const std::size_t first_call = called;
    const std::size_t first_return = returned;
    while (next_call() == stamp) ++called;
    while (next_return() == stamp) ++returned;
    builder.add_stamp(stamp, {calls.data() + first_call, called - first_call},
                      {returns.data() + first_return, returned - first_return});
  }
  return builder.finish();
}

}  // namespace snag::checkers
