// What depends only on how many elements a collection holds: `size`, `empty`, a refused push, and the bound.
// In each moment the count lies between two limits, whatever the order. An answer outside them throughout its
// call is wrong. The count moves by one at a time, so an answer is right in every order if the count is
// surely no more at one moment of the call, and surely no less at another.
#include <numeric>

#include "checkers/machine.hpp"
#include "checkers/monitors/copies.hpp"
#include "checkers/monitors/monitors.hpp"
#include "histories/label.hpp"

namespace snag::checkers {
namespace {

struct Range {
  std::int64_t low;
  std::int64_t high;
};

bool is_refused(const Item& item) { return is_push(item.verb) && answer_of(item) == Answer::no; }
bool may_add(const Item& item) {
  return is_push(item.verb) && item.need != Need::blocked && !is_refused(item);
}
bool may_remove(const Item& item) {
  return removes(item.verb) && (item.need == Need::optional || sees_element(item));
}

class CountMonitor {
 public:
  CountMonitor(const Problem& problem, const Timeline& timeline, Budget& budget)
      : problem_(problem),
        items_(problem.items),
        timeline_(timeline),
        budget_(budget),
        capacity_(problem.spec.parameters.capacity.value_or(never)) {}

  Finding run() {
    const auto is_claim = [&](const Item& item) { return claim_of(item).has_value(); };
    if (capacity_ == never && std::ranges::none_of(items_, is_claim)) return {Verdict::pass};
    find_limits();
    bool sure = std::ranges::max(most_) <= capacity_;
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      const Span span = timeline_.spans[item];
      if (may_add(items_[item]) && items_[item].answered && least_[span.to] > capacity_)
        return overflow(span.to);
      const std::optional<Range> claim = claim_of(items_[item]);
      if (!claim) continue;
      budget_.spend(1 + (span.to - span.from) / 16);
      const auto least = std::ranges::minmax(std::span(least_).subspan(span.from, span.to - span.from));
      const auto most = std::ranges::minmax(std::span(most_).subspan(span.from, span.to - span.from));
      if (claim->high < least.min || claim->low > most.max) return wrong(item, *claim, {least.min, most.max});
      sure &= most.min <= claim->high && least.max >= claim->low;
    }
    return {sure ? Verdict::pass : Verdict::unknown};
  }

 private:
  // The counts that the item's answer allows. That a collection was empty is left to the discipline.
  std::optional<Range> claim_of(const Item& item) const {
    if (is_refused(item)) return Range{capacity_, never};
    if (item.verb == Verb::empty && answer_of(item) == Answer::no) return Range{1, never};
    if (item.verb != Verb::size || !item.answered || item.result() == 0) return std::nullopt;
    const std::int64_t size = item.result().integer().value_or(-1);
    return Range{size, size};
  }

  void find_limits() {
    least_.assign(timeline_.moments + 1, 0);
    least_[0] = static_cast<std::int32_t>(problem_.spec.parameters.initial.items().size());
    most_ = least_;
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      const Span span = timeline_.spans[item];
      if (may_add(items_[item])) ++most_[span.from], ++least_[span.to];
      if (may_remove(items_[item])) --least_[span.from], --most_[span.to];
    }
    for (std::vector<std::int32_t>* counts : {&least_, &most_}) {
      counts->pop_back();
      std::partial_sum(counts->begin(), counts->end(), counts->begin());
    }
    for (std::int32_t& count : least_) count = std::max(count, 0);
  }

  std::vector<std::uint32_t> finished_by(std::uint32_t moment, bool (*select)(const Item&)) const {
    std::vector<std::uint32_t> found;
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (select(items_[item]) && timeline_.spans[item].to <= moment) found.push_back(item);
    }
    return found;
  }

  Finding overflow(std::uint32_t moment) const {
    return failure(problem_, finished_by(moment, may_add),
                   "the " + problem_.spec.name + " held at least " + std::to_string(least_[moment]) +
                       " elements, but has room for " + std::to_string(capacity_));
  }

  Finding wrong(std::uint32_t item, Range claim, Range truth) const {
    std::vector<std::uint32_t> core =
        finished_by(timeline_.spans[item].to - 1, claim.high < truth.low ? may_add : may_remove);
    core.push_back(item);
    const std::string held = truth.low >= truth.high  ? std::to_string(truth.high)
                             : claim.high < truth.low ? "at least " + std::to_string(truth.low)
                                                      : "at most " + std::to_string(truth.high);
    return failure(problem_, std::move(core),
                   label(*items_[item].operation) + ", but the size was " + held + " throughout the call");
  }

  const Problem& problem_;
  Items items_;
  const Timeline& timeline_;
  Budget& budget_;
  std::int64_t capacity_;
  std::vector<std::int32_t> least_;  // By moment.
  std::vector<std::int32_t> most_;
};

}  // namespace

Finding monitor_counts(const Problem& problem, const Timeline& timeline, Budget& budget) {
  return CountMonitor(problem, timeline, budget).run();
}

}  // namespace snag::checkers
