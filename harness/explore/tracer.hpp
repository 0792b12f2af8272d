// Records an execution for its explanation.
#pragma once

#include <vector>

#include "harness/explore/tracer_survey.hpp"
#include "harness/sim/programs.hpp"

namespace snag::sim {

/// Stops a debugger at some of an execution's events.
class EventCounter : public Observer {
 public:
  void on_event(trace::Event& event, const StoreTags&) override;
  [[nodiscard]] bool wants_plain_accesses() const override { return true; }

  std::uint64_t count = 0;
  std::vector<std::uint64_t> stops;  ///< Event::number
};

class Tracer : public Observer {
 public:
  /// Of a long execution it keeps the two ends, the survey's landmarks, and whatever touches `suspect`.
  Tracer(Execution& execution, const Target& target, const TargetProgram& program, const TraceSurvey& survey,
         Address suspect);

  void on_event(trace::Event& event, const StoreTags& tags) override;
  void on_switch(const Thread& from, const Thread& to) override;
  [[nodiscard]] bool wants_plain_accesses() const override { return true; }

  /// Call straight after the execution, before another overwrites the machine.
  trace::Trace finish(const Outcome& outcome);
  /// Switches that cost the strategy no preemption, though the thread could have gone on.
  [[nodiscard]] int mistaken_parks() const { return mistaken_parks_; }

 private:
  [[nodiscard]] bool is_near_an_end() const;
  [[nodiscard]] bool keeps(const trace::Event& event);
  [[nodiscard]] bool repeats_last_event(const trace::Event& failing) const;
  void describe_failing_access(trace::Event& event) const;
  void settle_write(bool for_good);
  void judge_parking(const trace::Event& next);
  void blame(const Outcome& outcome);
  void number_operations();

  Execution& execution_;
  const Target& target_;
  const TargetProgram& program_;
  const TraceSurvey& survey_;
  std::uint64_t total_;
  bool keeps_all_that_is_shared_;
  std::vector<std::uint64_t> landmarks_;
  std::uint64_t seen_ = 0;
  std::uint64_t left_out_ = 0;
  std::size_t kept_between_ = 0;
  Address suspect_;
  bool preempted_ = false;
  int unsettled_write_ = -1;            ///< A plain write's hook comes before its value.
  std::vector<const Record*> records_;  ///< For each event.
  std::vector<int> parked_before_;      ///< By thread: the first event after it was parked.
  int mistaken_parks_ = 0;
  std::vector<trace::Stack> last_stacks_;
  trace::Trace trace_;
};

}  // namespace snag::sim
