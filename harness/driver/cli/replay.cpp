// `snag replay` and `snag shrink`.
#include "harness/driver/campaign/replay.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "harness/core/results/verdict.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/campaign/output.hpp"
#include "harness/driver/cli/console.hpp"
#include "harness/platform/process.hpp"

namespace snag::cli {
namespace {

using namespace campaign;
namespace fs = std::filesystem;

Repro repro_named_by(const CommonOptions& common, const ReplayOptions& options) {
  Repro repro{.target = options.subject, .engine = common.one_engine(), .seed = options.seed};
  if (options.seed.empty()) {
    if (!fs::exists(options.subject)) {
      throw std::runtime_error(fmt::format(
          "there is no repro file {}; if that is a target, a seed must follow it", options.subject));
    }
    repro = read_repro(options.subject);
    if (!common.engine.empty() && common.one_engine() != repro.engine) {
      throw std::runtime_error(fmt::format("{} was recorded under {}, and replays only there",
                                           options.subject, name_of(repro.engine)));
    }
  }
  if (!common.plan.suite.path().empty()) {
    repro.suite = common.plan.suite.path();
  } else if (!repro.suite.empty() && !Suite(repro.suite).has(repro.engine)) {
    throw std::runtime_error(
        fmt::format("{} was recorded with the suite {}, which is not there: name one with --suite",
                    options.subject, repro.suite.string()));
  }
  repro.hang_seconds = options.hang_seconds.value_or(repro.hang_seconds);
  return repro;
}

// Else someone who has just fixed the bug would see it again, and doubt the fix.
void warn_if_stale(const Suite& suite, const Result& result) {
  if (suite.path().empty()) return;
  const auto built = fs::last_write_time(suite.file(result.engine));
  std::set<std::string> files = {result.target.file};
  for (const FailureGroup& group : result.groups) {
    for (const ExplainedStep& step : group.diagnosis->explanation.steps) files.insert(step.file);
  }
  for (const std::string& file : files) {
    std::error_code missing;
    if (const auto edited = fs::last_write_time(file, missing); !missing && edited > built) {
      return warn(fmt::format("{} is newer than the suite {}; build that again to check a fix", file,
                              suite.path().string()));
    }
  }
}

void debug(const Suite& suite, const Diagnosis& diagnosis) {
  const Repro& repro = diagnosis.repro;
  Request request{.target = repro.target, .replay = replay_request(repro)};
  request.replay->trap = true;
  const bool interactive = ::isatty(STDIN_FILENO) != 0;
  std::vector<std::string> words = {"gdb", "-q"};
  if (!interactive) words.emplace_back("-batch");
  for (const char* command : {"handle SIGVTALRM SIGSYS SIGILL nostop noprint pass", "run", "backtrace"})
    words.insert(words.end(), {"-ex", command});
  // It stops once in each thread that is stuck, and at a terminal the user goes on at their own pace.
  for (std::size_t i = 1; !interactive && i < diagnosis.explanation.debugger_stops; ++i)
    words.insert(words.end(), {"-ex", "continue", "-ex", "backtrace"});
  words.insert(words.end(), {"--args", fs::absolute(suite.file(repro.engine))});
  for (const std::string& word : starting_options(repro).arguments) words.push_back(word);
  const TemporaryFolder scratch;

  std::fflush(stdout);
  Process gdb({.words = words,
               .environment = {"SNAG_WORKER_REQUEST=" + encode(request),
                               "SNAG_WORKER_SCRATCH=" + canonical(scratch.path()).string()},
               .interactive = true});
  // At a terminal, Ctrl-C is meant for gdb.
  while (interactive && !gdb.ended(60)) {
  }
  if (const int status = gdb.wait(); status != 0) throw std::runtime_error("gdb " + describe_status(status));
}

}  // namespace

int replay(CommonOptions common, const ReplayOptions& options) {
  const Repro repro = repro_named_by(common, options);
  if (options.gdb && uses_real_threads(repro.engine))
    throw std::runtime_error("real threads do not repeat, so --gdb needs a failure from sim or relacy");
  Plan& plan = common.plan;
  plan.suite = Suite(repro.suite);
  plan.options.hang_seconds = repro.hang_seconds;
  plan.engines[repro.engine] = plan.suite.describe(repro.engine, starting_options(repro));
  if (!options.shrink) plan.shrink_seconds = 0;

  const bool from_file = options.seed.empty();
  Report report{.seed = plan.seed, .builds = {{repro.engine, plan.engines[repro.engine].build}}};
  Result& result = report.results.emplace_back(campaign::replay(plan, repro, !from_file));
  report.finished = result.finished;
  if (options.shrink && result.groups.empty() && result.covered.unknown.empty())
    warn("it does not fail, so there is nothing to shrink");

  // Unless asked to, a replay leaves alone the folder of the run that it came from.
  if (options.shrink || !common.out.empty()) {
    const fs::path folder = fs::path(options.subject).parent_path();
    const bool beside_the_first = from_file && common.out.empty() && folder.filename() == "failures";
    Output output(beside_the_first ? (folder / "..").lexically_normal() : common.out_or_default(),
                  common.program);
    output.save_failures(report, options.shrink ? ".shrunk" : "");
    if (!common.out.empty()) output.save_report(report);
  } else if (from_file) {
    for (FailureGroup& group : result.groups) {
      group.repro = options.subject;
      group.replay = fmt::format("{} replay {}", shell_quote(common.program), shell_quote(options.subject));
      if (!plan.suite.path().empty() && read_repro(options.subject).suite != plan.suite.path()) {
        group.replay += " --suite " + shell_quote(plan.suite.path().string());
      }
    }
  }
  Console(common).end_replay(report);
  warn_if_stale(plan.suite, result);

  if (options.gdb) {
    if (result.groups.empty())
      throw std::runtime_error("it does not fail, so there is no step for gdb to stop at");
    debug(plan.suite, *result.groups.front().diagnosis);
  }
  return exit_code(report);
}

}  // namespace snag::cli
