// Fewer stale reads, spurious events and preemptions, in a scenario that stays as it is.
#include "harness/explore/exhaustive/graph_hash.hpp"
#include "harness/explore/shrink/attempts.hpp"

namespace snag::sim {
namespace {

class ScheduleShrinker {
 public:
  explicit ScheduleShrinker(Attempts& attempts) : attempts_(attempts), best_(attempts.best()) {}

  void run() {
    attempts_.set_scenario(best_.plan.scenario);
    drop_bad_luck();
    simplify_settings();
    do {
      while (drop_an_answer() || join_bursts()) {
      }
    } while (sample_with_fewer_preemptions() || search_with_fewer_preemptions());
    if (!sample_with_as_many_preemptions()) return;
    while (drop_an_answer() || join_bursts()) {
    }
  }

 private:
  bool try_guide(Plan plan, const Guide& guide) {
    if (!attempts_.has_time()) return false;
    Guided guided(guide);
    return attempts_.adopt(attempts_.follow(plan, guided, 0));
  }

  void drop_bad_luck() {
    for (std::uint64_t i = 0; i < attempts_.scaled(quick_look) && best_.schedule.has_spurious_event; ++i) {
      Plan plan = best_.plan;
      plan.settings.spurious = plan.settings.timeouts = 0;
      attempts_.adopt(
          attempts_.reproduce(std::move(plan), i == 0 ? best_.schedule.guide : Guide{}, quick_look));
    }
  }

  void simplify_settings() {
    for (const std::uint32_t patience : {20U, 3U, 1U}) {
      Plan plan = best_.plan;
      plan.settings.proves_spins = false;
      plan.settings.spins_before_parking = std::min(patience, plan.settings.spins_before_parking);
      try_guide(plan, best_.schedule.guide);
    }
    if (best_.plan.settings.tight_calls) return;
    // A tight call has no step for its first operation, nor one for its return.
    Plan plan = best_.plan;
    plan.settings.tight_calls = true;
    Guided guided(best_.schedule.guide);
    for (std::uint32_t i = 0; i < attempts_.scaled(quick_look) && attempts_.has_time(); ++i) {
      if (attempts_.adopt(attempts_.follow(plan, guided, i % 3))) return;
    }
  }

  bool drop_an_answer() {
    const Guide guide = best_.schedule.guide;
    for (std::ptrdiff_t size = std::ssize(guide.answers); size > 0; size /= 2) {
      for (std::ptrdiff_t first = 0; first + size <= std::ssize(guide.answers) && attempts_.has_time();
           first += size) {
        Guide fewer = guide;
        fewer.answers.erase(fewer.answers.begin() + first, fewer.answers.begin() + first + size);
        if (try_guide(best_.plan, fewer)) return true;
      }
    }
    return false;
  }

  bool join_bursts() {
    const Guide guide = best_.schedule.guide;
    return join_two_bursts(
        guide.steps, [](Position step) { return step.thread; },
        [&](const std::vector<Position>& steps) {
          return try_guide(best_.plan, {steps, guide.answers});
        });
  }

  [[nodiscard]] Plan plan_for_search() const {
    Plan plan = best_.plan;
    Settings& settings = plan.settings;
    settings.proves_spins = false;
    settings.stale_reads = best_.schedule.is_weak;
    settings.spurious = best_.schedule.has_spurious_event ? std::max(settings.spurious, 1U) : 0;
    settings.timeouts = best_.schedule.has_spurious_event ? settings.timeouts : 0;
    settings.join_views &= best_.verdict.judged;
    return plan;
  }

  /// For long executions, of which an exhaustive search would see only the end.
  bool sample_with_fewer_preemptions() {
    constexpr int most = 3;
    const int preemptions = best_.schedule.preemptions;
    for (int bound = 0; bound < preemptions && bound <= most; ++bound) {
      const Plan plan = plan_for_search();
      for (std::uint64_t i = 0; i < attempts_.scaled(long_look) && attempts_.has_time(); ++i) {
        if (attempts_.adopt(attempts_.sample_sparsely(plan, bound))) return true;
      }
    }
    return false;
  }

  /// A preemption in another place may need fewer stale reads, or fewer steps.
  bool sample_with_as_many_preemptions() {
    bool improved = false;
    std::uint64_t finds_left = attempts_.scaled(quick_look);
    for (std::uint64_t i = 0; i < attempts_.scaled(long_look) && finds_left > 0 && attempts_.has_time();
         ++i) {
      std::optional<Recorded> found =
          attempts_.sample_sparsely(plan_for_search(), best_.schedule.preemptions);
      finds_left -= found.has_value();
      improved |= attempts_.adopt(std::move(found));
    }
    return improved;
  }

  bool search_with_fewer_preemptions() {
    const int preemptions = best_.schedule.preemptions;
    const bool is_tight = best_.plan.settings.tight_calls;
    // With as many preemptions, the gain is only a trace with fewer steps.
    for (int bound = 0; bound < preemptions + !is_tight; ++bound) {
      for (const bool tight : {true, false}) {
        if (!tight && (is_tight || bound == preemptions)) continue;
        Plan plan = plan_for_search();
        plan.settings.tight_calls = tight;
        if (search_bounded(plan, bound)) return true;
      }
    }
    return false;
  }

  bool search_bounded(Plan& plan, int bound) {
    constexpr std::uint64_t most_executions = 20'000;
    GraphHash graph(attempts_.simulation().machine().execution);
    StateSearch strategy(&graph, bound, false);
    const auto start = [&]() -> Strategy& {
      graph.start(true);
      strategy.start();
      return strategy;
    };
    for (std::uint64_t i = 0; i < attempts_.scaled(most_executions) && attempts_.has_time(); ++i) {
      if (attempts_.adopt(attempts_.attempt(plan, start, &graph))) return true;
      if (!strategy.advance()) break;
    }
    return false;
  }

  Attempts& attempts_;
  const Recorded& best_;
};

}  // namespace

void shrink_schedule(Attempts& attempts) { ScheduleShrinker(attempts).run(); }

}  // namespace snag::sim
