// How `snag` drives a suite. A suite is a worker program: started with SNAG_WORKER_FD naming a socket, it
// writes a Reply holding `hello`, then answers each Request with one Reply, as JSON, one message a line.
// It exits when the socket closes. Its arguments are those of --arg, which may select test cases.
// SNAG_WORKER_SCRATCH names an empty folder for private files, and SNAG_WORKER_PRIVATE asks for those from
// the start.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <functional>
#include <set>
#include "harness/core/behaviours.hpp"
#include "harness/core/blocks.hpp"
#include "harness/core/distinct_count.hpp"
#include "harness/core/explanation.hpp"
#include "harness/core/orders.hpp"

namespace snag {

inline constexpr int protocol_version = 1;

struct TargetInfo {
  std::string name;
  std::string file;
  int line = 0;
  std::string error;  ///< A mistake in its description: exit 2 if it is selected.
  std::vector<Failure> expected;
  std::vector<std::string> expected_outcomes;
  std::string skipped;     ///< Why this engine cannot run it, or cannot see its planted bug.
  std::uint64_t runs = 0;  ///< The target's own default budget; 0 for the engine's.
  bool slow = false;
  bool is_lock = false;
  bool is_case = false;          ///< Of a test framework. If it is skipped, that fails nothing.
  bool only_when_named = false;  ///< The main() of a program whose cases are targets.
};

struct Hello {
  int protocol = protocol_version;
  Engine engine = Engine::sim;
  std::string build;  ///< A fingerprint of the suite's code; the same in any folder.
  std::vector<TargetInfo> targets;
  /// The keys of the options that it heeds. A suite that does not say is one from before any was added.
  std::vector<std::string> options = {
      "strategy",    "sequential_memory", "tolerate_races", "tolerated", "atomic_volatiles",
      "leaks",       "max_steps",         "hang_seconds",   "threads",   "operations",
      "preemptions", "scenario",          "soak",           "unreduced"};
  bool is_guided = false;  ///< It heeds SearchRequest::has_long_blocks and `corpus`.
  bool has_parts = false;  ///< It heeds SearchRequest::part.
};

/// A schedule that showed something new. It holds no address, so it still means something after a rebuild.
struct CorpusEntry {
  std::string moves;  ///< As StoredExecution::choices are written.
  std::map<std::string, std::int64_t> settings;

  bool operator==(const CorpusEntry&) const = default;
};
inline constexpr std::size_t most_corpus_entries = 256;
/// The newer first, with no repeats, and no more than the most.
std::vector<CorpusEntry> joined_corpus(std::vector<CorpusEntry> newer, const std::vector<CorpusEntry>& older);

/// An exhaustive search is complete when each of its parts is.
struct SearchPart {
  std::uint64_t index = 0;
  std::uint64_t count = 1;
};

/// An execution that is this many times as long as is usual may never end. If time runs out on it, there is
/// no verdict.
inline constexpr double suspicious_length = 100;
inline constexpr const char* suspicious_length_reason =
    "time ran out on an execution that was far longer than the others, and may never end";

/// Runs `blocks` blocks: first_block, first_block + stride, and so on. An exhaustive search ignores blocks,
/// and heeds `part`, `end_run` and `seconds`.
struct SearchRequest {
  SearchOptions options;
  std::uint64_t seed = 0;
  std::uint64_t first_block = 0;
  std::uint64_t blocks = 1;
  std::uint64_t stride = 1;
  std::uint64_t end_run = UINT64_MAX;  ///< Runs from this number on are left out.
  double seconds = 0;                  ///< If set, the worker returns about then, even inside a block.
  /// Otherwise it returns at the first failure; for a planted bug, at the first of an expected kind.
  bool keep_going = false;
  /// Sends a Reply with `starting` before each execution: how the seed that kills a worker is found.
  bool announce = false;
  double most_seconds = 0;  ///< If set, an execution that is still going then is dropped.
  /// The means of the target's executions that have ended, or 0. See `suspicious_length`.
  double usual_steps = 0, usual_seconds = 0;
  std::uint64_t most_steps = 0;  ///< If set, no execution begins after this many steps.
  bool has_long_blocks = false;  ///< See Blocks.
  /// Each guided block begins with some of these. If it is set, the summary has those worth keeping.
  std::optional<std::vector<CorpusEntry>> corpus;
  SearchPart part;
  /// The seeds of failures under other `orders`. The search begins near each.
  std::vector<std::string> leads;
};

inline bool is_guided(const SearchRequest& request, Block block) {
  return block.is_long() || request.options.strategy == StrategyKind::guided;
}
/// How many of the request's blocks it takes to hold that many runs.
std::uint64_t blocks_begun(const SearchRequest& request, std::uint64_t runs);

/// Failures of one kind and place.
struct Finding {
  Failure kind = Failure::assertion;
  std::string place;
  std::string message;
  std::string seed;  ///< Of the earliest.
  std::uint64_t first_run = 0;
  std::uint64_t count = 1;
  std::string doubt;  ///< Why this engine may be wrong about it (TSan and fences). It then fails no run.
  /// From engines whose executions cannot be repeated: what was seen, scenario included.
  std::optional<Explanation> explanation;
};

inline constexpr std::string_view no_thread_reason = "it starts no thread";

struct SearchSummary {
  std::uint64_t runs = 0;
  std::uint64_t whole_blocks = 0;  ///< How many of the requested blocks were finished.
  std::uint64_t steps = 0;
  std::uint64_t concurrent_runs = 0;  ///< Executions in which the engine had some choice to make.
  std::uint64_t checked_histories = 0;
  double seconds = 0;
  DistinctCount scenarios;
  DistinctCount histories;
  Behaviours behaviours;
  std::vector<CorpusEntry> corpus;  ///< The most valuable first.
  std::map<std::string, std::uint64_t> outcomes;
  std::map<std::string, std::uint64_t>
      successes;  ///< For each operation that may fail: how often it did not.
  std::vector<Finding> findings;
  std::string unknown;  ///< Why some execution had no verdict. The search stops there.
  std::string unknown_seed;
  std::vector<std::string> notes;      ///< What the engine could not see or did not check.
  std::string complete;                ///< The bounds, if an exhaustive search finished.
  std::string skipped;                 ///< Why a test case has nothing to explore.
  std::uint64_t unfinished_steps = 0;  ///< Of the longest execution that was dropped for lack of time.
  std::string unfinished_place;        ///< Where one of them was, if none has ended.
  std::set<std::string> unseen;        ///< What it met of the things that can hide a bug: see docs/model.md.
  /// For each progress claim: how many executions could have refuted it.
  std::map<std::string, std::uint64_t> claim_tests;
  std::set<OrderSite> sites;  ///< Under `orders`: those that ran.
  /// How a part divided each tree, for as long as it took only its share. The other parts must agree.
  std::vector<std::uint64_t> walks;
  double runs_left = 0;  ///< A guess, if an exhaustive search did not finish.
};

/// Keeps the longer. False if neither begins with the other.
bool join_walks(std::vector<std::uint64_t>& walks, const std::vector<std::uint64_t>& other);

/// Adds a failure to a summary, or counts it with an earlier one of its kind and place.
void add_finding(SearchSummary& summary, Finding finding);
void add_note(SearchSummary& summary, const std::string& note);

/// An execution as a repro file stores it: every choice, so it outlives changes to the strategies.
struct StoredExecution {
  std::string build;
  std::string scenario;
  std::map<std::string, std::int64_t> settings;
  std::vector<std::string> tolerated;
  std::vector<std::uint32_t> racy_sites;
  std::string choices;                                    ///< Numbers, with "0*12" for a run of them.
  std::map<std::string, std::vector<std::string>> texts;  ///< Options that are not numbers.
};

/// Repeats the execution that `seed` or `stored` names, shrinking it first if `shrink_seconds` is set.
struct ReplayRequest {
  std::string seed;
  std::optional<StoredExecution> stored;
  SearchOptions options;  ///< Only what a seed cannot hold is read: hang_seconds.
  double shrink_seconds = 0;
  std::uint64_t shrink_effort = 1;  ///< Scales the number of executions that shrinking may try.
  bool trap = false;                ///< Raises SIGTRAP at the failing step, for a debugger.
};

struct ReplayReply {
  /// The seed or stored execution is from another build, and was not run. `scenario` and `options` then
  /// say what to search afresh, as far as that is known.
  bool other_build = false;
  std::string scenario;
  SearchOptions options;
  Explanation explanation;
  StoredExecution stored;
};

struct Request {
  std::string target;
  std::optional<SearchRequest> search;
  std::optional<ReplayRequest> replay;
  /// For a command that one engine's runtime adds, such as a lock benchmark: its name and its own JSON.
  std::string command;
  std::string payload;
};

struct Starting {
  std::uint64_t run = 0;
  std::string seed;
};

using Announce = std::function<void(const Starting&)>;

struct Reply {
  std::string error;  ///< Bad input: an unknown target, a malformed seed or scenario.
  std::optional<Hello> hello;
  std::optional<Starting> starting;
  std::optional<SearchSummary> search;
  std::optional<ReplayReply> replay;
  std::string payload;
  bool exiting = false;  ///< The target crashed or hung, so this worker is not to be trusted again.
  bool working = false;  ///< No answer yet, but it is making progress.
};

std::string encode(const Request& request);
std::string encode(const Reply& reply);
/// These throw std::runtime_error on a malformed line.
Request decode_request(std::string_view line);
Reply decode_reply(std::string_view line);

}  // namespace snag
