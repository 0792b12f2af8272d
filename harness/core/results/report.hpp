// What a run found. Verdicts are not stored here: judge() derives them, so shards can be joined and judged
// again.
#pragma once

#include <memory>

#include "harness/core/results/repro.hpp"

namespace snag::campaign {

inline constexpr std::uint64_t most_shards = 100'000;

struct Shard {
  std::uint64_t index = 0;
  std::uint64_t count = 1;
};

/// A failure, shrunk and explained as far as that was possible.
struct Diagnosis {
  Explanation explanation;
  Repro repro;
  /// What real threads did, when `explanation` is sim's account of the same scenario.
  std::optional<Explanation> observed;
};

/// Failures of one kind and place.
struct FailureGroup {
  Finding finding;
  std::shared_ptr<const Diagnosis> diagnosis;  ///< Not kept in report.json.
  std::string scenario;
  int threads = 0;
  int operations = 0;
  int preemptions = 0;
  std::optional<bool> fails_under_sc, fails_on_x86;
  std::vector<std::string> strengthen;  ///< Each change of a repair, in words.
  std::string sim_seed;                 ///< For a failure on real threads that sim reproduced.
  /// A hash of the function and source text at its place, which outlasts edits elsewhere. Empty if unknown.
  std::string identity;
  std::optional<bool> known;  ///< Whether the baseline has it.
  std::string first_seen;     ///< The date of the first report that had it.
  std::string repro, history, page, observed_history, observed_page;  ///< Paths, once written.
  std::string replay;                                                 ///< The command.

  void set_diagnosis(Diagnosis found);
};

/// One target under one engine.
struct Result {
  TargetInfo target;
  Engine engine = Engine::sim;
  SearchSummary covered;  ///< Its findings are in `groups`.
  std::vector<FailureGroup> groups;
  bool finished = false;
  bool exhaustive = false;
  bool replayed = false;   ///< One execution or one scenario: no wider coverage is asked of it.
  bool unshared = false;   ///< None of its blocks belongs to this shard.
  bool is_part = false;    ///< Of an exhaustive search, whose other parts are other shards'.
  std::string regression;  ///< The name of the saved repro that this checks.
  std::shared_ptr<const Explanation> execution;  ///< A replayed execution that did not fail.
  std::shared_ptr<const std::vector<CorpusEntry>>
      corpus;  ///< Under --corpus: so far. Not kept in report.json.

  [[nodiscard]] bool planted() const { return !target.expected.empty(); }
  /// Whether this finding settles the verdict: it is not doubted, nor incidental to a planted bug.
  [[nodiscard]] bool decisive(const Finding& finding) const;
  [[nodiscard]] bool has_decisive() const;
  /// Whether the group is among the result's `failures`. Incidental ones are, if nothing decisive is.
  [[nodiscard]] bool counts(const FailureGroup& group) const;
  /// An outcome that the target expects and no execution gave.
  [[nodiscard]] std::optional<std::string> unseen_outcome() const;

  /// Whether the later half of its executions showed new behaviour. Only a random search by sim can tell.
  [[nodiscard]] std::optional<bool> is_still_finding() const;

  void add(SearchSummary summary);
  void add(FailureGroup group);
};

/// A failure of the baseline that a target no longer shows.
struct GoneFailure {
  std::string target;
  Failure kind = Failure::assertion;
  std::string place, identity;
  std::string first_seen, last_seen;
};

/// When and from what a report was made. Times are UTC, as in "2024-03-01T02:00:00Z".
struct Origin {
  std::string started, updated;
  std::string commit;
  std::string run_id;  ///< SNAG_RUN_ID, which the shards of one run share.
};

struct Report {
  std::uint64_t seed = 0;
  Shard shard;
  bool is_shard = false;  ///< It keeps what `snag merge` needs.
  std::map<Engine, std::string> builds;
  SearchOptions options;
  std::uint64_t runs = 0;  ///< --runs
  double time = 0;         ///< --time
  bool keep_going = false;
  bool all_engines = false;
  bool finished = false;
  std::vector<std::uint64_t> missing_shards;
  std::vector<Result> results;
  Origin origin;
  std::string error;  ///< Why the run could not start, or go on.
  bool fails_only_on_new = false;
  std::vector<GoneFailure> gone;
};

}  // namespace snag::campaign
