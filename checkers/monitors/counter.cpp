// Clocks, and counters whose adds return nothing.
#include "checkers/monitors/monitors.hpp"

namespace snag::checkers {
namespace {

// Sums then stay far from where the counter wraps.
constexpr std::int64_t max_total = std::int64_t{1} << 61;

// The least of a growing sequence, from any position to its end.
class SuffixMinimum {
 public:
  void append(std::uint32_t position, std::int64_t value) {
    while (!rising_.empty() && rising_.back().second >= value) rising_.pop_back();
    rising_.emplace_back(position, value);
  }
  std::int64_t from(std::uint32_t position) const {
    return std::lower_bound(rising_.begin(), rising_.end(), std::pair(position, INT64_MIN))->second;
  }

 private:
  std::vector<std::pair<std::uint32_t, std::int64_t>> rising_;
};

class CounterMonitor {
 public:
  CounterMonitor(const Problem& problem, const Timeline& timeline, Budget& budget)
      : problem_(problem),
        items_(problem.items),
        timeline_(timeline),
        spans_(timeline.spans),
        budget_(budget),
        initial_(problem.spec.parameters.initial.integer().value_or(0)) {}

  Finding run() {
    if (!applies()) return {};
    Finding finding = check_windows();
    if (finding.verdict == Verdict::pass && problem_.consistency != Consistency::window) {
      finding = only_ticks_ ? check_timeline() : Finding{};
    }
    finding.violation.read_window =
        problem_.spec.kind == Kind::clock || problem_.consistency == Consistency::window;
    return finding;
  }

 private:
  std::int64_t amount(std::uint32_t item) const {
    const Verb verb = items_[item].verb;
    return verb == Verb::add ? *items_[item].last_argument().integer() : verb == Verb::tick ? 1 : 0;
  }
  bool is_finished_read(std::uint32_t item) const {
    return items_[item].verb == Verb::read && items_[item].answered;
  }
  std::int64_t reading(std::uint32_t item) const { return *items_[item].result().integer(); }

  bool applies() {
    if (initial_ < -max_total || initial_ > max_total) return false;
    std::int64_t total = 0;
    for (std::uint32_t index = 0; index < items_.size(); ++index) {
      const Item& item = items_[index];
      if (item.need == Need::blocked ||
          (item.verb == Verb::add && item.answered && !item.result().is_null())) {
        return false;
      }
      const std::int64_t step = amount(index);
      if (step < -max_total || step > max_total || (total += std::abs(step)) > max_total) return false;
      only_ticks_ &= item.verb == Verb::read || step == 1;
      only_rises_ &= step >= 0;
    }
    return true;
  }

  // In any one moment, the counter is the sum of the finished adds and any choice of the open ones.
  Finding check_windows() {
    std::int64_t low = initial_;
    std::int64_t high = initial_;
    SuffixMinimum lows;
    SuffixMinimum negated_highs;
    std::uint32_t moments_seen = 0;
    Finding finding{Verdict::pass};
    const auto on_call = [&](std::uint32_t item) {
      (amount(item) < 0 ? low : high) += amount(item);
      return true;
    };
    const auto on_return = [&](std::uint32_t item) {
      budget_.spend();
      if (moments_seen < spans_[item].to) {
        moments_seen = spans_[item].to;
        lows.append(moments_seen - 1, low);
        negated_highs.append(moments_seen - 1, -high);
      }
      (amount(item) < 0 ? high : low) += amount(item);
      if (!is_finished_read(item)) return true;
      const std::int64_t least = lows.from(spans_[item].from);
      const std::int64_t most = -negated_highs.from(spans_[item].from);
      const std::optional<std::int64_t> value = items_[item].result().integer();
      if (value && least <= *value && *value <= most) return true;
      finding = outside(item, least, most);
      return false;
    };
    sweep(timeline_, on_call, on_return);
    return finding;
  }

  // Lazily: the clock moves only when a return forces it to, using the ticks that must return first.
  Finding check_timeline() {
    std::int64_t now = initial_;
    ByDeadline ticks;
    std::vector<bool> used(items_.size());
    Finding finding{Verdict::pass};
    const auto on_call = [&](std::uint32_t item) {
      if (items_[item].verb != Verb::read) ticks.add(item, spans_[item]);
      if (!is_finished_read(item) || reading(item) >= now) return true;
      std::int64_t most = initial_;
      for (std::uint32_t tick = 0; tick < items_.size(); ++tick) {
        if (spans_[tick].from < spans_[item].to) most += amount(tick);
      }
      finding = outside(item, now, most);
      return false;
    };
    const auto on_return = [&](std::uint32_t item) {
      budget_.spend();
      for (; is_finished_read(item) ? now < reading(item) : !used[item]; ++now) used[ticks.take()] = true;
      return true;
    };
    sweep(timeline_, on_call, on_return);
    return finding;
  }

  // For a counter that only rises and a read that is too low: the shortest proof, which is an earlier read
  // (or `none`, for the start) and then adds that lie wholly between the two.
  std::vector<std::uint32_t> proof_of_more(std::uint32_t read) const {
    std::vector<std::uint32_t> adds;
    std::vector<std::int64_t> sums = {0};
    for (const std::uint32_t item :
         sorted_by(items_.size(), [&](std::uint32_t at) { return ~spans_[at].from; })) {
      if (amount(item) == 0 || spans_[item].to > spans_[read].from) continue;
      adds.push_back(item);
      sums.push_back(sums.back() + amount(item));
    }
    const auto adds_needed = [&](std::int64_t start) -> std::size_t {
      const auto too_few = [&](std::int64_t sum) { return start + sum <= reading(read); };
      return std::partition_point(sums.begin(), sums.end(), too_few) - sums.begin();
    };
    std::uint32_t witness = none;
    std::size_t fewest = adds_needed(initial_);
    for (std::uint32_t item = 0; item < items_.size() && problem_.consistency != Consistency::window;
         ++item) {
      if (!is_finished_read(item) || spans_[item].to > spans_[read].from) continue;
      const std::size_t needed = adds_needed(reading(item));
      if (needed > adds.size() || (needed > 0 && spans_[adds[needed - 1]].from < spans_[item].to)) continue;
      if (needed < fewest || (needed == fewest && witness != none && spans_[item].to > spans_[witness].to)) {
        fewest = needed;
        witness = item;
      }
    }
    adds.resize(fewest);
    adds.push_back(witness);
    return adds;
  }

  Finding outside(std::uint32_t read, std::int64_t least, std::int64_t most) const {
    const Window window{items_[read].operation, least, most};
    std::string sentence = window_sentence(window, problem_.spec.name);
    std::vector<std::uint32_t> core;
    const std::optional<std::int64_t> value = items_[read].result().integer();
    if (only_rises_ && value && *value < least) {
      core = proof_of_more(read);
      if (core.back() != none)
        sentence += "; an earlier read had returned " + std::to_string(reading(core.back()));
    }
    if (only_rises_ || !value) core.push_back(read);
    Finding finding = failure(problem_, std::move(core), std::move(sentence));
    finding.violation.culprit = window.read;
    finding.violation.windows = {window};
    return finding;
  }

  const Problem& problem_;
  Items items_;
  const Timeline& timeline_;
  const std::vector<Span>& spans_;
  Budget& budget_;
  std::int64_t initial_;
  bool only_ticks_ = true;
  bool only_rises_ = true;
};

}  // namespace

Finding monitor_counter(const Problem& problem, const Timeline& timeline, Budget& budget) {
  return CounterMonitor(problem, timeline, budget).run();
}

}  // namespace snag::checkers
