// The Runner of the tsan, relacy and native engines, and their entry point.
#include <fmt/core.h>
#include <unistd.h>

#include <chrono>

#include <sys/wait.h>
#include "harness/core/random.hpp"
#include "harness/engines/common/child.hpp"
#include "harness/engines/common/scenarios.hpp"
#include "harness/engines/common/trials.hpp"
#include "harness/worker/frameworks/framework.hpp"
#include "harness/worker/start.hpp"
#include "harness/worker/worker.hpp"

extern "C" int __real_main(int count, char** words, char** environment);

namespace snag::engines {
namespace {

constexpr std::uint64_t most_blocks_at_once = 16;
constexpr int most_hangs = 2;  // In one request: each takes seconds.
/// Begins the reason with which a test case's process gives up, if that is a skip.
constexpr std::string_view skip_mark = "skipped: ";
char* program_name = nullptr;
constexpr int shortest_soak_bits = 12, longest_soak_bits = 21;

std::string why_not_run(const Target& target, const SearchOptions& options) {
  if (target.operations.size() > SharedRecord::most_operations) return "it has more than 256 operations";
  if (std::string why = backend().why_not(target); !why.empty()) return why;
  if (expects_only(target, {Failure::starvation})) return "only sim checks progress claims";
  if (expects_only(target, {Failure::leak})) return "only sim looks for leaks";
  if (expects_only(target, {Failure::invariant}) && !target.invariants.empty() && !target.lock)
    return "only sim checks invariants";
  if (options.strategy == StrategyKind::exhaustive && !backend().repeats_exactly())
    return "real threads cannot be searched exhaustively";
  if (options.files == Files::private_copy) return "only sim has private files";
  if (options.x86_memory && backend().engine == Engine::relacy) return "relacy has no model of x86";
  if (options.soak && backend().engine != Engine::native) return "only native soaks";
  return options.soak ? ScenarioSource::why_no_soak(target) : ScenarioSource::why_none(target);
}

bool claims_progress(const Target& target) {
  return target.obstruction_free ||
         std::ranges::any_of(target.operations, [](const OperationInfo& operation) {
           return operation.claims.starvation_free || operation.claims.overtakes >= 0 ||
                  operation.claims.rounds >= 0;
         });
}

class Search {
 public:
  Search(const Target& target, const SearchRequest& request)
      : target_(target),
        request_(request),
        session_(target, request.options),
        source_(target, request.options) {
    if (request.seconds > 0) session_.deadline = now() + request.seconds;
    session_.usual_seconds = request.usual_seconds;
  }

  SearchSummary run() {
    const SearchOptions& options = request_.options;
    summary().unknown = why_not_run(target_, options);
    if (!summary().unknown.empty()) return summary();
    // With a little grace, since a first execution on real threads is slow to start.
    constexpr double grace_seconds = 2;
    if (request_.most_seconds > 0)
      session_.cut_off = {.time = now() + request_.most_seconds + grace_seconds, .spares_stuck = true};
    if (claims_progress(target_)) add_note(summary(), "progress claims are checked only by sim");
    if (options.leaks) add_note(summary(), "leaks are looked for only by sim");
    if (options.uninitialised) add_note(summary(), "uninitialised atomics are looked for only by sim");

    if (options.strategy == StrategyKind::exhaustive) {
      search_tree();
    } else {
      if (options.strategy > StrategyKind::random)
        add_note(summary(), fmt::format("only sim has the {} strategy", name_of(options.strategy)));
      search_blocks();
    }
    for (std::size_t i = 0; i < recipes_.size() && !backend().repeats_exactly(); ++i) {
      auto& explanation = summary().findings[i].explanation;
      if (explanation && summary().findings[i].doubt.empty())
        explanation->notes.push_back(measure_recurrence(target_, recipes_[i]));
    }
    return std::move(summary());
  }

 private:
  SearchSummary& summary() { return session_.summary; }

  void search_blocks() {
    // Few at first, since a failure or the clock may end it all.
    for (std::uint64_t done = 0, count = 1; done < request_.blocks; done += count) {
      count = request_.options.soak ? 1 : std::min({done + 1, most_blocks_at_once, request_.blocks - done});
      std::vector<Batch> batches;
      for (std::uint64_t i = done; i < done + count; ++i) {
        add_block(request_.first_block + i * request_.stride, batches);
      }
      const std::uint64_t runs_before = summary().runs;
      const bool whole = run_batches(batches);
      summary().whole_blocks += whole ? count : (summary().runs - runs_before) / block_size;
      if (!whole || batches.empty()) return;
    }
  }

  void add_block(std::uint64_t block, std::vector<Batch>& batches) {
    const std::uint64_t size =
        request_.options.soak || !target_.is_object() ? block_size : backend().batch_size;
    for (std::uint64_t run = block * block_size; run < std::min((block + 1) * block_size, request_.end_run);
         run += size) {
      const std::uint64_t seed = hash_pair(request_.seed, run) >> 32;
      if (request_.options.soak) {
        // A block is one history. Short ones come first: a failure in them is easier to read.
        const auto bits = std::min<std::uint64_t>(shortest_soak_bits + 3 * block, longest_soak_bits);
        batches.push_back({source_.long_one(seed, std::size_t{1} << bits), seed, run});
      } else {
        batches.push_back(
            {source_.draw(seed, run / size), seed, run, std::min(size, request_.end_run - run)});
      }
    }
  }

  void search_tree() {
    std::string bounds;
    std::vector<Batch> batches;
    for (const Scenario& scenario : source_.all(bounds)) {
      // An odd seed judges histories; an even one looks for the races that this hides.
      if (target_.is_object() && target_.judged) batches.push_back({scenario, 1, 0, UINT64_MAX});
      batches.push_back({scenario, 0, 0, UINT64_MAX});
    }
    session_.most_runs = request_.end_run;
    if (batches.empty())
      summary().unknown =
          "every scenario may wait for ever, and Relacy's search cannot go on from a deadlock";
    if (batches.empty() || !run_batches(batches)) return;
    const int bound = request_.options.preemptions;
    summary().complete = bounds + (bounds.empty() ? "" : ", ") +
                         (bound < 0 ? "by Relacy's full search"
                                    : fmt::format("by Relacy's search within {} preemption(s)", bound));
  }

  bool run_batches(const std::vector<Batch>& batches) {
    return session_.run(batches, [&](Sighting sighting) {
      const Explanation& seen = sighting.explanation;
      const bool hung = seen.kind == Failure::hang;
      Finding finding{seen.kind.value_or(Failure::crash),
                      seen.place,
                      seen.sentence,
                      seen.seed,
                      sighting.run,
                      1,
                      sighting.doubt};
      if (!backend().repeats_exactly()) finding.explanation = std::move(sighting.explanation);
      keep(std::move(finding), std::move(sighting.recipe));
      if (hung && ++hangs_ == most_hangs) return false;
      return request_.keep_going || !sighting.doubt.empty();
    });
  }

  void keep(Finding finding, Recipe recipe) {
    std::vector<Finding>& findings = summary().findings;
    for (std::size_t i = 0; i < findings.size(); ++i) {
      const bool same = findings[i].kind == finding.kind && findings[i].place == finding.place;
      if (!same || findings[i].doubt.empty() || !finding.doubt.empty()) continue;
      finding.count += findings[i].count;  // Once seen beyond doubt, it is in doubt no more.
      findings[i] = std::move(finding);
      recipes_[i] = std::move(recipe);
      return;
    }
    add_finding(summary(), std::move(finding));
    if (recipes_.size() < findings.size()) recipes_.push_back(std::move(recipe));
  }

  const Target& target_;
  const SearchRequest& request_;
  Session session_;
  ScenarioSource source_;
  std::vector<Recipe> recipes_;  ///< One for each finding.
  int hangs_ = 0;
};

class ForkingRunner : public Runner {
 public:
  [[nodiscard]] Engine engine() const override { return backend().engine; }

  [[nodiscard]] std::string why_not(const Target& target) const override {
    if (has_early_threads_)
      return "a static initialiser of the suite starts a thread, which only sim can start afresh";
    return why_not_run(target, {});
  }

  SearchSummary search(const Target& target, const SearchRequest& request, const Announce&) override {
    if (has_early_threads_) return {.unknown = why_not(target)};
    SearchSummary summary = Search(target, request).run();
    if (summary.unknown.starts_with(skip_mark))
      summary.skipped = std::exchange(summary.unknown, "").substr(skip_mark.size());
    if (target.is_frameworks_case() && summary.runs > 0 && summary.concurrent_runs == 0 &&
        summary.findings.empty() && summary.unknown.empty() && summary.skipped.empty())
      summary.skipped = no_thread_reason;
    return summary;
  }

  void ask_main(const MainCall& call) override {
    const pid_t child = fork();
    if (child == 0) {
      is_asking_ = true;
      call(__real_main, program_name);
      std::fflush(nullptr);
      _exit(0);
    }
    waitpid(child, nullptr, 0);
  }
  void on_failed_check(Failure kind, std::string_view message, std::string_view place) override {
    fail_execution(kind, message, place);
  }
  void on_skip(std::string_view reason) override {
    if (is_asking_) _exit(0);
    give_up(std::string(skip_mark).append(reason));
  }

  ReplayReply replay(const Target& target, const ReplayRequest& request) override {
    return replay_by_trials(target, request);
  }

 private:
  bool is_asking_ = false;
  bool has_early_threads_ = sample_process(getpid()).threads.size() > 1;
};

}  // namespace

bool expects_only(const Target& target, std::initializer_list<Failure> kinds) {
  return !target.expected.empty() && std::ranges::all_of(target.expected, [&](Failure kind) {
    return std::ranges::find(kinds, kind) != kinds.end();
  });
}

int run_program(const Job& job) { return main_call_for(*job.target, job.options)(__real_main, program_name); }

}  // namespace snag::engines

snag::Engine snag::linked_engine() { return engines::backend().engine; }

extern "C" int __wrap_main(int count, char** words, char** environment) {
  using namespace snag::engines;
  if (snag::is_running_alone()) return __real_main(count, words, environment);
  snag::find_framework();
  program_name = words[0];
  if (backend().prepare != nullptr) backend().prepare();
  ForkingRunner runner;
  snag::serve(runner);
}
