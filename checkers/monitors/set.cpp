// One element of a set is one bit. Flip it only when a return forces that, with the most urgent operation
// that can.
#include "checkers/monitors/monitors.hpp"

namespace snag::checkers {
namespace {

bool applies(Items items) {
  return std::all_of(items.begin(), items.end(), [&](const Item& item) {
    return item.operation->args.size() == 1 && item.last_argument() == items[0].last_argument() &&
           item.need != Need::blocked && (!item.answered || item.result().is_bool());
  });
}

class Bit {
 public:
  Bit(Items items, const Timeline& timeline, bool present)
      : items_(items), timeline_(timeline), present_(present), done_at_(items.size(), none) {}

  bool on_call(std::uint32_t index) {
    const Item& item = items_[index];
    if (flips(item)) {
      flippers_[item.verb == Verb::insert].add(index, timeline_.spans[index]);
    } else {
      const bool sees_present =
          item.verb == Verb::insert || (item.verb == Verb::contains && item.result().is_true());
      done_at_[index] = flips_ + (sees_present != present_);
    }
    return true;
  }

  bool on_return(std::uint32_t index) {
    while (done_at_[index] > flips_) {
      ByDeadline& able = flippers_[!present_];
      if (able.empty()) return false;
      done_at_[able.take()] = ++flips_;
      present_ = !present_;
    }
    return true;
  }

 private:
  static bool flips(const Item& item) {
    return item.verb != Verb::contains && (!item.answered || item.result().is_true());
  }

  Items items_;
  const Timeline& timeline_;
  bool present_;
  std::uint32_t flips_ = 0;
  std::vector<std::uint32_t> done_at_;  // The number of flips after which an item has its place.
  ByDeadline flippers_[2];              // Erases, and inserts.
};

}  // namespace

Finding monitor_set(const Problem& problem, const Timeline& timeline, Budget& budget) {
  const Items items = problem.items;
  if (items.empty()) return {};
  if (!applies(items)) return monitor_growing_set(problem, timeline, budget);
  const auto initial = problem.spec.parameters.initial.items();
  Bit bit(items, timeline, std::count(initial.begin(), initial.end(), items[0].last_argument()) > 0);
  std::uint32_t last = 0;
  if (sweep(
          timeline, [&](std::uint32_t item) { return bit.on_call(item); },
          [&](std::uint32_t item) { return bit.on_return(last = item); })) {
    return {Verdict::pass};
  }
  // Others that return in the same moment may have used up the flips.
  for (std::uint32_t item = 0; item < items.size(); ++item) {
    if (timeline.spans[item].to == timeline.spans[last].to && items[item].deadline > items[last].deadline)
      last = item;
  }
  return {Verdict::fail, {.culprit = items[last].operation}};
}

}  // namespace snag::checkers
