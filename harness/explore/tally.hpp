// Adds up the executions of one request, and says when to stop.
#pragma once

#include "harness/explore/simulation.hpp"
#include "harness/platform/clock.hpp"

namespace snag::sim {

class Tally {
 public:
  Tally(Simulation& simulation, const SearchRequest& request);

  /// `seed()` is asked for only if it is needed.
  template <class Seed>
  void add(const Verdict& verdict, std::uint64_t run, Seed seed) {
    if (!count(verdict)) return;
    count_behaviour(verdict, run);
    if (verdict.kind || !verdict.unknown.empty()) [[unlikely]] {
      add_problem(verdict, run, is_known(verdict) ? "" : seed());
    }
  }
  /// Of an execution that another part of the search counts.
  void add_work(const Verdict& verdict) { uncounted_work_ += verdict.steps + work_of_a_run; }
  /// Whether a search that meets it goes no further.
  [[nodiscard]] bool is_final(const Verdict& verdict) const;
  [[nodiscard]] bool is_done() const { return done_; }
  [[nodiscard]] bool is_out_of_time();
  SearchSummary finish();

  SearchSummary summary;

 private:
  static constexpr std::uint64_t work_of_a_run = 20;  ///< In steps.

  /// False if it does not count, and ends the search.
  bool count(const Verdict& verdict);
  void count_successes();
  void count_behaviour(const Verdict& verdict, std::uint64_t run);
  [[nodiscard]] bool is_known(const Verdict& verdict) const;
  void add_problem(const Verdict& verdict, std::uint64_t run, const std::string& seed);

  Simulation& simulation_;
  const SearchRequest& request_;
  double start_ = now();
  std::uint64_t steps_at_last_look_ = 0, uncounted_work_ = 0;
  std::vector<std::uint64_t> successes_;                 ///< By operation; empty if none may fail.
  std::array<std::uint32_t, 2048> recent_behaviours_{};  ///< A cache: most are repeats.
  bool has_noted_a_guess_ = false;
  bool may_differ_ = false;
  bool done_ = false;
};

}  // namespace snag::sim
