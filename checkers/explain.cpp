#include <algorithm>

#include "checkers/shrink.hpp"
#include "checkers/sort.hpp"
#include "checkers/violation.hpp"
#include "histories/label.hpp"

namespace snag::checkers {
namespace {

using Indices = std::vector<std::uint32_t>;

// Up to this size, a core must also stand when the other operations' returns and results are forgotten.
constexpr std::size_t max_items_for_strict_core = 16;
constexpr std::size_t max_items_to_retrace = 2000;
constexpr std::int64_t steps_per_trial = 20'000;
constexpr std::int64_t steps_per_item = 12;
constexpr std::int64_t steps_in_all = 2'000'000;

class Explainer {
 public:
  Explainer(Violation& violation, const Problem& problem, Limits& limits)
      : violation_(violation),
        problem_(problem),
        items_(problem.items),
        limits_(limits),
        steps_left_(steps_in_all + 2 * steps_per_item * std::ssize(items_)) {}

  void run() {
    core_ = violation_.core.empty() ? whole_prefix() : indices_of(violation_.core);
    try {
      if (violation_.core.empty()) minimize();
      if (items_.size() <= max_items_for_strict_core && problem_.spec.kind != Kind::custom) harden();
      if (!violation_.trace) retrace();
    } catch (const OutOfResources&) {
      // The verdict stands, and so does the core so far.
    }
    violation_.core.clear();
    for (const std::uint32_t index : core_) violation_.core.push_back(items_[index].operation);
    if (violation_.sentence.empty()) violation_.sentence = sentence();
  }

 private:
  bool real_time() const { return problem_.consistency != Consistency::sequential; }

  Indices indices_of(std::vector<const Operation*> operations) const {
    std::sort(operations.begin(), operations.end());
    Indices indices;
    for (std::uint32_t index = 0; index < items_.size(); ++index) {
      if (std::binary_search(operations.begin(), operations.end(), items_[index].operation)) {
        indices.push_back(index);
      }
    }
    return indices;
  }

  // By deadline.
  Indices whole_prefix() const {
    std::int64_t end = never;
    for (const Item& item : items_) {
      if (item.operation == violation_.culprit && real_time()) end = item.deadline;
    }
    Indices prefix = sorted_by(items_.size(), [&](std::uint32_t index) { return items_[index].deadline; });
    std::erase_if(prefix, [&](std::uint32_t index) {
      return items_[index].need == Need::optional || items_[index].deadline > end;
    });
    return prefix;
  }

  // Nothing if that is too hard to tell.
  std::optional<bool> unexplainable(const Indices& core, bool forget_others) {
    if (steps_left_ <= 0) return std::nullopt;
    std::vector<bool> in_core(items_.size());
    std::int64_t end = real_time() ? INT64_MIN : never;
    for (const std::uint32_t index : core) {
      in_core[index] = true;
      end = std::max(end, items_[index].deadline);
    }
    trial_.clear();
    for (std::uint32_t index = 0; index < items_.size(); ++index) {
      Item item = items_[index];
      if (item.call > end) continue;
      if (!in_core[index]) {
        item.need = Need::optional;
        if (item.operation->blocked && !second_step(item) && !forget_others) continue;
        if (forget_others) item.deadline = never;
        if (forget_others) item.answered = false;
      }
      trial_.push_back(item);
    }

    const std::int64_t allowed = steps_per_trial + steps_per_item * std::ssize(trial_);
    Budget budget(limits_, allowed);
    std::optional<bool> verdict;
    try {
      verdict = problem_.consistency == Consistency::window
                    ? judge({problem_.spec, trial_, Consistency::window}, budget).has_value()
                    : !search({problem_.spec, trial_, real_time()}, budget);
    } catch (const OutOfSteps&) {
      verdict.reset();
    }
    steps_left_ -= allowed - budget.steps_left() + std::ssize(items_) / 16;
    return verdict;
  }

  void minimize() {
    // The cause is seldom far from the failure, so first look for a short tail that fails.
    for (std::size_t length = 1; length < core_.size(); length *= 2) {
      Indices tail(core_.end() - static_cast<std::ptrdiff_t>(length), core_.end());
      if (unexplainable(tail, false) == true) {
        core_ = std::move(tail);
        break;
      }
    }
    shrink(core_, [&](const Indices& rest) {
      if (steps_left_ <= 0 && core_.size() > max_items_to_retrace) throw OutOfResources{"too costly"};
      return unexplainable(rest, false) == true;
    });
  }

  // Adds the operations without which a reader could object that some other call, say a pop, did the damage.
  void harden() {
    if (problem_.consistency != Consistency::linearizable || unexplainable(core_, true) != false) return;
    const auto with_core = [&](Indices extra) {
      extra.insert(extra.end(), core_.begin(), core_.end());
      return extra;
    };
    Indices extra;
    for (std::uint32_t index = 0; index < items_.size(); ++index) {
      if (items_[index].need != Need::optional && std::count(core_.begin(), core_.end(), index) == 0) {
        extra.push_back(index);
      }
    }
    shrink(extra, [&](const Indices& rest) { return unexplainable(with_core(rest), true) == true; });
    core_ = with_core(extra);
  }

  void retrace() {
    if (items_.size() <= max_items_to_retrace && trace(items_)) return;
    if (core_.size() > max_items_to_retrace) return;
    std::vector<Item> core;
    for (const std::uint32_t index : core_) core.push_back(items_[index]);
    violation_.trace_of_core = trace(core);
  }

  bool trace(Items items) {
    Trace trace;
    Budget budget(limits_, steps_per_trial);
    try {
      if (search({problem_.spec, items, real_time(), &trace}, budget)) return false;
    } catch (const OutOfSteps&) {
      return false;
    }
    violation_.trace = std::move(trace);
    return true;
  }

  std::string others(std::uint32_t culprit) const {
    constexpr std::size_t named = 3;
    Indices rest = core_;
    std::erase(rest, culprit);
    std::string text;
    for (std::size_t index = 0; index < std::min(rest.size(), named); ++index) {
      text += (index == 0                 ? ""
               : index + 1 == rest.size() ? " and "
                                          : ", ") +
              label(*items_[rest[index]].operation);
    }
    if (rest.size() > named) text += " and " + std::to_string(rest.size() - named) + " more";
    return text;
  }

  std::string sentence() const {
    const std::optional<Trace>& trace = violation_.trace;
    const auto stuck = std::find_if(core_.begin(), core_.end(), [&](std::uint32_t index) {
      return trace && items_[index].operation == trace->stuck;
    });
    const std::uint32_t culprit = stuck != core_.end() ? *stuck : core_.back();
    const Item& item = items_[culprit];
    const auto has_result = [&](std::uint32_t index) { return !items_[index].operation->result.is_null(); };
    const bool user_describes_state =
        problem_.spec.kind == Kind::custom && trace && !trace->last_state.empty();
    if (core_.size() == 2 && !user_describes_state && std::ranges::all_of(core_, has_result))
      return others(culprit) + " and " + label(*item.operation) + " cannot both be right";
    if (item.operation->blocked && core_.size() > 1)
      return label(*item.operation) + " for ever, though it should have returned, given " + others(culprit);
    std::string text = item.operation->blocked
                           ? label(*item.operation) + " for ever, though it should have returned"
                           : "no legal order has a place for " + label(*item.operation);
    text += core_.size() == 1 ? ", whatever else happened" : ", given " + others(culprit);
    if (stuck != core_.end() && !violation_.trace_of_core && !trace->last_state.empty()) {
      text += "; the longest leaves the " + problem_.spec.name + " as " + trace->last_state;
    }
    return text;
  }

  Violation& violation_;
  const Problem& problem_;
  Items items_;
  Limits& limits_;
  std::int64_t steps_left_;
  Indices core_;
  std::vector<Item> trial_;
};

}  // namespace

void complete(Violation& violation, const Problem& problem, Limits& limits) {
  Explainer(violation, problem, limits).run();
}

}  // namespace snag::checkers
