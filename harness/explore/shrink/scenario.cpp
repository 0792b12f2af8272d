// Fewer threads and calls: by cuts while any works, then by looking a little further afield.
#include <unordered_set>

#include "harness/explore/shrink/attempts.hpp"
#include "harness/explore/shrink/cuts.hpp"

namespace snag::sim {
namespace {

class ScenarioShrinker {
 public:
  explicit ScenarioShrinker(Attempts& attempts) : attempts_(attempts) {}

  void run() {
    drop_stale_reads(long_look);
    while (cut(quick_look) || cut(long_look) || drop_stale_reads(2 * long_look) || try_other_scenarios()) {
    }
  }

 private:
  [[nodiscard]] const Scenario& present() const { return attempts_.best().plan.scenario; }

  /// Looping executions are long, so they get fewer.
  [[nodiscard]] std::uint64_t scaled(std::uint64_t tries) const {
    return attempts_.scaled(tries) / (attempts_.best().plan.settings.looping ? 4 : 1);
  }

  bool try_scenario(const Scenario& scenario, const Guide& guide, std::uint64_t tries) {
    if (!attempts_.has_time() || !is_simpler(scenario, present())) return false;
    Plan plan{attempts_.best().plan.settings, scenario};
    plan.settings.stale_reads &= attempts_.best().schedule.is_weak;
    return attempts_.adopt(attempts_.reproduce(std::move(plan), guide, scaled(tries)));
  }

  bool drop_stale_reads(std::uint64_t tries) {
    const Recorded& best = attempts_.best();
    if (!best.schedule.is_weak) return false;
    Plan plan = best.plan;
    plan.settings.stale_reads = false;
    return attempts_.adopt(attempts_.reproduce(std::move(plan), best.schedule.guide, scaled(tries)));
  }

  bool cut(std::uint64_t tries) {
    return std::ranges::any_of(
        cuts_of(attempts_.target(), present(), attempts_.best().schedule.guide), [&](const Cut& cut) {
          return try_scenario(cut.scenario, cut.guide, cut.is_bold ? tries / 5 : tries);
        });
  }

  /// Cuts reach a scenario that no cut improves, but a smaller one may fail that is not part of it.
  bool try_other_scenarios() {
    constexpr std::uint64_t candidates = 400;
    const Target& target = attempts_.target();
    if (!target.is_object() || !target.scenarios.empty() || present().size() <= 2) return false;
    Random& random = attempts_.random();
    std::unordered_set<std::uint64_t> tried;
    for (std::uint64_t i = 0; i < scaled(candidates); ++i) {
      Scenario scenario = generate(target, {i % 4 >= 2, static_cast<std::uint32_t>(random.next())});
      if (i % 2 == 1) scenario = mutated(target, present(), scenario, random);
      while (!scenario.suffix.empty() && !is_simpler(scenario, present())) scenario.suffix.pop_back();
      const bool is_smaller =
          scenario.threads.size() < present().threads.size() || scenario.size() < present().size();
      if (is_smaller && tried.insert(scenario.hash()).second && try_scenario(scenario, {}, 3 * quick_look))
        return true;
    }
    return false;
  }

  Attempts& attempts_;
};

}  // namespace

void shrink_scenario(Attempts& attempts) { ScenarioShrinker(attempts).run(); }

}  // namespace snag::sim
