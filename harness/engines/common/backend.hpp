// What the tsan, relacy and native engines each supply. The rest (scenarios, supervision, judging, seeds
// and shrinking) is common to them.
#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "harness/core/protocol.hpp"
#include "harness/platform/clock.hpp"
#include "harness/scenario/recording.hpp"

namespace snag::engines {

/// Executions of one scenario.
struct Batch {
  Scenario scenario;
  std::uint64_t seed = 0;  ///< The first execution's; the rest count up from it.
  std::uint64_t first_run = 0;
  std::uint64_t count = 1;
};

/// What one child process is asked to do.
struct Job {
  const Target* target = nullptr;
  SearchOptions options;  ///< With the target's own settings folded in.
  std::span<const Batch> batches;
  std::uint64_t first_index = 0;  ///< In the first batch.
  std::uint64_t most_runs = UINT64_MAX;
  double deadline = 0;                 ///< By now(): no execution but the first begins after it.
  std::set<std::uint64_t> known;       ///< Identities of reports that the supervisor need not hear again.
  std::vector<std::uint32_t> choices;  ///< Where a tree search starts.
  bool tracing = false;                ///< Explain the execution step by step, if the engine can.
  bool trap = false;

  [[nodiscard]] bool exhaustive() const { return options.strategy == StrategyKind::exhaustive; }
};

struct Ending {
  bool reusable = true;    ///< This process can run another execution.
  bool exhausted = false;  ///< A tree search has finished the scenario.
};

/// Lives in the child. A failure never returns: see fail_execution().
class Executor {
 public:
  virtual ~Executor() = default;
  virtual Ending run(Recording& recording, std::uint64_t seed) = 0;
  /// Calls `work` where it finds no thread-local state left by earlier calls.
  virtual void run_alone(detail::Closure<void> work) = 0;
  /// Called on a thread that is about to end the process, perhaps from within the target's code.
  virtual void interrupt() {}
  /// Adds the steps of the latest execution, which may have been cut short by a failure.
  virtual void explain(Explanation& /*explanation*/) {}
};

struct Backend {
  Engine engine;
  std::uint64_t batch_size;  ///< Executions of each generated scenario; it divides block_size.
  /// Why the engine cannot run the target, or see its planted bug, beyond the reasons that all three share.
  std::string (*why_not)(const Target& target);
  std::unique_ptr<Executor> (*make_executor)(const Job& job);
  void (*prepare)() = nullptr;  ///< Runs once the suite's static initialisers have.
  void (*on_report)(std::span<const std::uintptr_t> pcs) = nullptr;  ///< Runs in the supervisor.

  [[nodiscard]] bool repeats_exactly() const { return engine == Engine::relacy; }
};

/// Each runtime defines it.
const Backend& backend();

/// Whether the target is a planted bug, and every kind that it expects is one of these.
bool expects_only(const Target& target, std::initializer_list<Failure> kinds);

/// Calls the suite's own main().
int run_program(const Job& job);

}  // namespace snag::engines
