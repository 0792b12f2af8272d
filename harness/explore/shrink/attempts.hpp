// What every stage of shrinking shares: the best failure so far, and ways to look for a better one.
#pragma once

#include <algorithm>
#include <chrono>
#include <optional>

#include "harness/explore/portfolio.hpp"
#include "harness/explore/shrink/guided.hpp"
#include "harness/explore/shrink/shrinker.hpp"

namespace snag::sim {

// Executions for each attempt, before Attempts::scaled().
inline constexpr std::uint64_t quick_look = 60;
inline constexpr std::uint64_t long_look = 1500;

/// Fewer threads, then fewer calls, fewer concurrent ones, and plainer arguments.
bool is_simpler(const Scenario& scenario, const Scenario& than);

class Attempts {
 public:
  Attempts(Simulation& simulation, Recorded failure, double seconds, std::uint64_t effort);

  [[nodiscard]] const Recorded& best() const { return best_; }
  [[nodiscard]] bool has_time() const { return std::chrono::steady_clock::now() < deadline_; }
  [[nodiscard]] std::uint64_t scaled(std::uint64_t tries) const { return tries * effort_; }
  [[nodiscard]] const Target& target() const { return simulation_.target(); }
  Random& random() { return random_; }
  /// From now on, any failure of the same kind will do.
  void ignore_place() { needs_same_place_ = false; }
  void accept_any_failure() { needs_same_place_ = needs_same_kind_ = false; }
  void set_scenario(const Scenario& scenario) { simulation_.set_scenario(scenario); }

  /// Runs the plan's scenario, already set, and records the execution if it is the failure.
  template <class Start>
  std::optional<Recorded> attempt(Plan& plan, Start start, Observer* observer = nullptr) {
    const Verdict first = simulation_.run(plan.settings, start, observer);
    last_length_ = first.concurrent_steps;
    if (!is_the_failure(first)) return std::nullopt;
    Recorder recorder;
    const auto record = [&]() -> Strategy& {
      recorder.start(start());
      return recorder;
    };
    Verdict verdict = simulation_.run(plan.settings, record, observer);
    if (!is_the_failure(verdict)) return std::nullopt;
    Recorded found{plan, recorder.finish(), std::move(verdict)};
    found.plan.recipe.reset();
    found.plan.script = found.schedule.script;
    return found;
  }

  /// One execution as the guide says, but for about `strays` random answers.
  std::optional<Recorded> follow(Plan& plan, Guided& guided, std::uint32_t strays);
  /// One random execution with at most so many preemptions.
  std::optional<Recorded> sample_sparsely(Plan plan, int preemptions);
  /// First as the guide says, then near it, then anywhere.
  std::optional<Recorded> reproduce(Plan plan, const Guide& guide, std::uint64_t tries);
  /// Keeps what was found if it is simpler than the best.
  bool adopt(std::optional<Recorded> found);

  Simulation& simulation() { return simulation_; }

 private:
  [[nodiscard]] bool is_the_failure(const Verdict& verdict) const;
  void draw(Plan& plan);

  Simulation& simulation_;
  Recorded best_;
  Portfolio portfolio_;
  std::unique_ptr<Sampler> sparse_ = make_sparse();
  std::chrono::steady_clock::time_point deadline_;
  std::uint64_t effort_;
  Random random_;
  std::uint64_t last_length_;
  bool needs_same_place_;
  bool needs_same_kind_ = true;
};

// The stages. Each goes on until it has nothing more to try.
void shrink_scenario(Attempts& attempts);
void shrink_schedule(Attempts& attempts);
void shrink_cycle(Attempts& attempts);

/// The orders in which one burst of a thread's turns is joined to its next: by pulling up the rest of them,
/// or just that burst, or by putting the first off. Stops at the first for which `try_order` is true.
template <class Turn, class ThreadOf, class Try>
bool join_two_bursts(const std::vector<Turn>& turns, ThreadOf thread_of, Try try_order) {
  const auto find_from = [&](std::ptrdiff_t from, int thread, bool same) {
    return std::find_if(turns.begin() + from, turns.end(),
                        [&](const Turn& turn) { return (thread_of(turn) == thread) == same; }) -
           turns.begin();
  };
  for (std::ptrdiff_t begin = 0, end = 0; begin < std::ssize(turns); begin = end) {
    const int thread = thread_of(turns[begin]);
    end = find_from(begin, thread, false);
    const std::ptrdiff_t next = find_from(end, thread, true), next_end = find_from(next, thread, false);
    if (next == std::ssize(turns)) continue;
    std::vector<Turn> all = turns, sooner = turns, later = turns;
    std::stable_partition(all.begin() + end, all.end(),
                          [&](const Turn& turn) { return thread_of(turn) == thread; });
    std::rotate(sooner.begin() + end, sooner.begin() + next, sooner.begin() + next_end);
    std::rotate(later.begin() + begin, later.begin() + end, later.begin() + next);
    if (try_order(all) || try_order(sooner) || try_order(later)) return true;
  }
  return false;
}

}  // namespace snag::sim
