#include "harness/driver/campaign/worker_pool.hpp"

namespace snag::campaign {
namespace {

constexpr int most_attempts = 5;

}  // namespace

Worker& WorkerPool::worker(Engine engine) {
  if (!workers_.contains(engine)) {
    Worker& added = workers_.try_emplace(engine, plan_.suite.executable(engine), cancelled_).first->second;
    added.start_with(plan_.options);
    added.require_build(plan_.engines.at(engine).build);
  }
  return workers_.at(engine);
}

SearchSummary WorkerPool::search(Engine engine, const std::string& target, const SearchRequest& search) {
  using enum WorkerLost::Cause;
  Request request{.target = target, .search = search};
  // An exhaustive search that has no time limit is silent for as long as it takes.
  const bool unbounded = search.options.strategy == StrategyKind::exhaustive && search.seconds == 0;
  std::string crash;
  std::optional<std::uint64_t> last_fatal_run;
  for (int attempt = 1;; ++attempt) {
    std::optional<Starting> last;
    std::uint64_t started = 0;
    try {
      const double silence = plan_.longest_silence(request.search->announce ? 0
                                                   : unbounded              ? 3600
                                                                            : search.seconds);
      SearchSummary summary = *worker(engine)
                                   .ask(request, silence,
                                        [&](const Starting& starting) {
                                          last = starting;
                                          ++started;
                                        })
                                   .search;
      if (!crash.empty() && summary.unknown.empty())
        summary.unknown = "once, and not when tried again, " + crash;
      return summary;
    } catch (const WorkerLost& lost) {
      if (lost.cause == too_large) return {.unknown = lost.what()};
      if (lost.cause == crashed) crash = lost.what();
      // An outside signal is the execution's doing (it may exhaust memory) only if it strikes there twice.
      if (last && (lost.cause != killed || last_fatal_run == last->run)) {
        SearchSummary summary = search_up_to(engine, request, *last, started);
        if (!summary.unknown.empty()) return summary;
        summary.findings.push_back({.kind = lost.cause == silent ? Failure::hang : Failure::crash,
                                    .place = std::string(lost_worker_place),
                                    .message = lost.what(),
                                    .seed = last->seed,
                                    .first_run = last->run});
        return summary;
      }
      if (attempt == most_attempts || (request.search->announce && lost.cause != killed))
        return {.unknown = lost.what()};
      if (last) last_fatal_run = last->run;
      request.search->announce = true;
    }
  }
}

// What the executions before the fatal one found died with the worker, so they are run again.
SearchSummary WorkerPool::search_up_to(Engine engine, Request request, const Starting& fatal,
                                       std::uint64_t started) {
  SearchSummary summary;
  request.search->end_run = fatal.run;
  try {
    if (started > 1) summary = *worker(engine).ask(request, plan_.longest_silence(0)).search;
  } catch (const WorkerLost&) {
    // Real threads need not die at the same execution twice.
  }
  summary.runs = started;
  summary.whole_blocks = blocks_begun(*request.search, started) - 1;
  summary.complete.clear();
  return summary;
}

ReplayReply WorkerPool::replay(Engine engine, const std::string& target, ReplayRequest request) {
  request.options.hang_seconds = plan_.options.hang_seconds;
  for (int attempt = 1;; ++attempt) {
    try {
      return *worker(engine)
                  .ask({.target = target, .replay = request}, plan_.longest_silence(request.shrink_seconds))
                  .replay;
    } catch (const WorkerLost& lost) {
      if (lost.cause != WorkerLost::Cause::killed || attempt == 3) throw;
    }
  }
}

}  // namespace snag::campaign
