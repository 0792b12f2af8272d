#include <snag/check.hpp>

#include <algorithm>
#include <exception>
#include <numeric>
#include <thread>

#include "checkers/split.hpp"
#include "checkers/violation.hpp"

namespace snag::checkers {
namespace {

constexpr std::string_view consistency_names[] = {"linearizable", "window", "sequential"};
constexpr std::size_t min_items_for_threads = 2000;

struct Failure {
  std::size_t part;
  Violation violation;
};

// Judges the parts in rounds of growing effort, so that a hard one does not hide a plain failure in another.
// The failure that is reported does not depend on the number of threads.
class Rounds {
 public:
  Rounds(const Parts& parts, const Definition& spec, const Options& options, Limits& limits)
      : parts_(parts), spec_(spec), options_(options), limits_(limits) {}

  Problem problem(std::size_t part) const {
    return {spec_, parts_[part], options_.consistency, options_.explain};
  }

  std::optional<Failure> run() {
    open_.resize(parts_.size());
    std::iota(open_.begin(), open_.end(), 0);
    for (steps_per_item_ = 8; !open_.empty(); steps_per_item_ *= 8) {
      run_round();
      for (Worker& worker : workers_) {
        if (worker.failure && worker.failure->part == first_failed_) return std::move(worker.failure);
      }
      open_.clear();
      for (const Worker& worker : workers_) {
        if (worker.error) std::rethrow_exception(worker.error);
        open_.insert(open_.end(), worker.unfinished.begin(), worker.unfinished.end());
      }
      std::sort(open_.begin(), open_.end());
    }
    return std::nullopt;
  }

 private:
  struct Worker {
    std::vector<std::uint32_t> unfinished;
    std::optional<Failure> failure;
    std::exception_ptr error;
  };

  void run_round() {
    const bool worth_threads = parts_.all().size() >= min_items_for_threads || !workers_.empty();
    const std::size_t count = worth_threads ? std::clamp<std::size_t>(options_.threads, 1, open_.size()) : 1;
    workers_.assign(count, {});
    next_ = 0;
    std::vector<std::jthread> threads;
    for (std::size_t index = 1; index < count; ++index)
      threads.emplace_back([=, this] { work(workers_[index]); });
    work(workers_[0]);
  }

  void work(Worker& worker) {
    for (std::size_t at = next_++; at < open_.size() && open_[at] < first_failed_; at = next_++) {
      const std::uint32_t part = open_[at];
      const std::int64_t steps = steps_per_item_ * (std::ssize(parts_[part]) + 100);
      Budget budget(limits_, open_.size() == 1 ? Budget::unlimited : steps);
      try {
        if (at % 256 == 255) limits_.poll();
        auto violation = judge(problem(part), budget);
        if (!violation) {
          limits_.note_passed(parts_[part].size());
          continue;
        }
        worker.failure = Failure{part, std::move(*violation)};
        std::size_t first = first_failed_;
        while (part < first && !first_failed_.compare_exchange_weak(first, part)) {
        }
        return;
      } catch (const OutOfSteps&) {
        worker.unfinished.push_back(part);
      } catch (...) {
        worker.error = std::current_exception();
        return;
      }
    }
  }

  const Parts& parts_;
  const Definition& spec_;
  const Options& options_;
  Limits& limits_;
  std::vector<std::uint32_t> open_;
  std::vector<Worker> workers_;
  std::int64_t steps_per_item_ = 0;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<std::size_t> first_failed_ = SIZE_MAX;
};

Result explained(Violation violation, const Problem& problem, const History& history, Limits& limits) {
  complete(violation, problem, limits);
  const auto index_of = [&](const Operation* operation) -> std::size_t {
    return operation - history.operations.data();
  };
  Result result{.verdict = Verdict::fail,
                .explanation = std::move(violation.sentence),
                .read_window = violation.read_window,
                .order_of_core = violation.trace_of_core};
  std::sort(violation.core.begin(), violation.core.end(), [](const Operation* left, const Operation* right) {
    return std::pair(left->call, left) < std::pair(right->call, right);
  });
  for (const Operation* operation : violation.core) result.core.push_back(index_of(operation));
  for (const Window& window : violation.windows) {
    result.windows.push_back({index_of(window.read), window.low, window.high});
  }
  if (violation.trace) {
    result.order_omitted = violation.trace->omitted;
    for (Trace::Step& step : violation.trace->steps) {
      result.order.push_back({index_of(step.operation), std::move(step.state)});
    }
  }
  return result;
}

Result failed(Violation violation, const Problem& problem, const History& history, Limits& limits) {
  return problem.explain ? explained(std::move(violation), problem, history, limits)
                         : Result{.verdict = Verdict::fail};
}

// Unknown if an effort in proportion to each part is not enough.
Result try_parts(const Parts& parts, const History& history, Problem problem, Limits& limits) {
  Verdict verdict = Verdict::pass;
  for (std::size_t part = 0; part < parts.size(); ++part) {
    problem.items = parts[part];
    Budget budget(limits, 100'000 + 100 * std::ssize(problem.items));
    try {
      if (part % 256 == 255) limits.poll();
      if (auto violation = judge(problem, budget))
        return failed(std::move(*violation), problem, history, limits);
    } catch (const OutOfSteps&) {
      verdict = Verdict::unknown;
    }
  }
  return {.verdict = verdict};
}

Result check_within(const History& history, const Definition& spec, const Options& options, Limits& limits) {
  if (history.operations.empty()) {
    return {.reason = history.failed_calls > 0 ? "every call failed, so nothing was tested"
                                               : "the history has no operations"};
  }
  Budget budget(limits);
  Parts parts(history, spec, true, budget);
  // A pending call may never have happened, so such a history fits any spec.
  if (std::ranges::all_of(history.operations, &Operation::pending)) {
    return {.reason = history.failed_calls > 0 ? "every call failed or is pending, so nothing was tested"
                                               : "no operation returned, so nothing was tested"};
  }
  if (options.consistency == Consistency::sequential) {
    // What is linearizable is sequentially consistent, and far easier to confirm. The latter does not
    // compose: a part that fails sinks the whole, but parts that pass prove nothing.
    if (!parts.may_hide_failure() && try_parts(parts, history, {spec}, limits).verdict == Verdict::pass) {
      return {.verdict = Verdict::pass};
    }
    if (parts.size() > 1) {
      Result apart = try_parts(parts, history, {spec, {}, options.consistency, options.explain}, limits);
      if (apart.verdict == Verdict::fail) return apart;
      parts = Parts(history, spec, false, budget);
    }
  }

  Rounds rounds(parts, spec, options, limits);
  std::optional<Failure> failure;
  if (parts.size() > 1) {
    failure = rounds.run();
  } else if (auto violation = judge(rounds.problem(0), budget)) {
    failure = Failure{0, std::move(*violation)};
  }
  if (failure) return failed(std::move(failure->violation), rounds.problem(failure->part), history, limits);

  if (parts.may_hide_failure()) {
    parts = Parts(history, spec, false, budget);
    Result whole = try_parts(parts, history, rounds.problem(0), limits);
    if (whole.verdict == Verdict::fail) return whole;
  }
  return {.verdict = Verdict::pass};
}

}  // namespace

Result check(const History& history, const Spec& spec, const Options& options) {
  Limits limits(options.seconds, options.max_memory, options.progress ? &options.progress : nullptr);
  try {
    return check_within(history, as_used(spec.definition(), history), options, limits);
  } catch (const OutOfResources& limit) {
    return {.reason = limit.reason};
  } catch (const std::bad_alloc&) {
    return {.reason = "the machine ran out of memory"};
  }
}

std::string_view to_string(Consistency consistency) {
  return consistency_names[static_cast<int>(consistency)];
}

std::string_view to_string(Verdict verdict) {
  return verdict == Verdict::pass ? "pass" : verdict == Verdict::fail ? "fail" : "unknown";
}

std::optional<Consistency> parse_consistency(std::string_view name) {
  const auto* found = std::find(std::begin(consistency_names), std::end(consistency_names), name);
  if (found == std::end(consistency_names)) return std::nullopt;
  return static_cast<Consistency>(found - consistency_names);
}

}  // namespace snag::checkers
