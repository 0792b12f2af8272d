// Drives each engine's build of targets.cpp through the worker protocol. Budgets count executions, never
// time, and a search for a bug stops when it is found, so a generous one costs nothing.
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sched.h>

#include <fstream>

#include "harness/driver/campaign/worker.hpp"

namespace snag {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using enum Failure;

constexpr double longest_silence = 500;
constexpr std::uint64_t plenty = 1'000'000;

std::string executable(Engine engine) {
  return engine == Engine::sim ? SNAG_TEST_SUITE : SNAG_TEST_SUITE "." + std::string(name_of(engine));
}

class Suite {
 public:
  explicit Suite(Engine engine) : worker_(executable(engine)) {}

  SearchSummary search(const std::string& target, std::uint64_t runs, const SearchOptions& options = {},
                       bool keep_going = false) {
    const SearchRequest request{options, 1, 0, (runs + block_size - 1) / block_size, 1, runs, 0, keep_going};
    return worker_.ask({.target = target, .search = request}, longest_silence)
        .search.value_or(SearchSummary{});
  }

  Finding find(const std::string& target, const SearchOptions& options = {}) {
    const SearchSummary summary = search(target, plenty, options);
    EXPECT_EQ(summary.unknown, "");
    if (summary.findings.empty()) throw std::runtime_error("nothing was found in " + target);
    return summary.findings.front();
  }

  SearchSummary pass(const std::string& target, std::uint64_t runs = 64, const SearchOptions& options = {}) {
    SearchSummary summary = search(target, runs, options);
    for (const Finding& finding : summary.findings) ADD_FAILURE() << target << ": " << finding.message;
    EXPECT_EQ(summary.unknown, "") << target;
    EXPECT_EQ(summary.runs, runs) << target;
    return summary;
  }

  ReplayReply replay(const std::string& target, const ReplayRequest& request) {
    return worker_.ask({.target = target, .replay = request}, longest_silence).replay.value_or(ReplayReply{});
  }

  Explanation explain(const std::string& target, const Finding& finding) {
    return finding.explanation ? *finding.explanation : replay(target, {.seed = finding.seed}).explanation;
  }

  std::string skipped(const std::string& target) {
    return std::ranges::find(worker_.hello().targets, target, &TargetInfo::name)->skipped;
  }

 private:
  campaign::Worker worker_;
};

/// "targets.cpp:12" for the line that holds this text.
std::string place_of(const std::string& text) {
  std::ifstream source(SNAG_TEST_SOURCE);
  int number = 1;
  for (std::string line; std::getline(source, line) && line.find(text) == std::string::npos;) ++number;
  return "targets.cpp:" + std::to_string(number);
}

class EveryEngine : public testing::TestWithParam<Engine> {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(executable(GetParam()))) GTEST_SKIP() << "this engine is not built";
  }
  Suite suite{GetParam()};
};
class RealThreads : public EveryEngine {};
class RaceDetectors : public EveryEngine {};
class Relacy : public EveryEngine {};

TEST_P(EveryEngine, ChecksHistoriesAgainstASpec) {
  const SearchSummary summary = suite.pass("queue", 300);
  EXPECT_EQ(summary.whole_blocks, 2);
  EXPECT_GE(summary.checked_histories, 100);
  EXPECT_GT(summary.scenarios.count(), 5);
  EXPECT_GE(summary.histories.count(), summary.scenarios.count());

  const Finding finding = suite.find("queue-that-is-a-stack");
  EXPECT_EQ(finding.kind, not_linearizable);
  const Explanation explanation = suite.explain("queue-that-is-a-stack", finding);
  EXPECT_THAT(explanation.scenario, HasSubstr("push(1)"));
  EXPECT_THAT(explanation.history, HasSubstr("\"pop\""));
  EXPECT_THAT(explanation.verdict.value_or(HistoryVerdict{}).core, Not(IsEmpty()));
}

TEST_P(EveryEngine, TakesAnObjectAsItsOwnSpec) {
  suite.pass("counter");
  EXPECT_EQ(suite.find("counter-loses-updates").kind, not_linearizable);
}

TEST_P(EveryEngine, FindsALostWakeUp) {
  suite.pass("blocking-queue");
  EXPECT_EQ(suite.find("blocking-queue-never-signals").kind, deadlock);
  suite.pass("futex");
  EXPECT_EQ(suite.find("futex-never-wakes").kind, deadlock);
}

TEST_P(EveryEngine, LetsACallWaitForEverWhereTheSpecDoes) {
  suite.pass("blocking-queue", 4, {.scenario = "take | take | push(1)"});
  EXPECT_EQ(suite.find("blocking-queue-never-signals", {.scenario = "take | take | push(1)"}).kind, deadlock);
}

TEST_P(EveryEngine, SaysWhereADeadlockIs) {
  const Finding finding = suite.find("deadlocks");
  EXPECT_EQ(finding.kind, deadlock);
  const Explanation explanation = suite.explain("deadlocks", finding);
  EXPECT_THAT(explanation.waits, Contains(HasSubstr(place_of("again(mutex)"))));
  EXPECT_EQ(explanation.threads, 2);
}

TEST_P(EveryEngine, KeepsTheHistoryOfACrash) {
  const Finding finding = suite.find("crashes");
  EXPECT_EQ(finding.kind, crash);
  EXPECT_EQ(finding.place, place_of("reinterpret_cast<volatile int*>"));
  EXPECT_THAT(suite.explain("crashes", finding).history,
              testing::AllOf(HasSubstr("\"plain\""), HasSubstr("\"crash\"")));
  EXPECT_EQ(suite.find("overflows").kind, crash);
}

TEST_P(EveryEngine, ReportsAssertionsAndExceptions) {
  const Finding failed = suite.find("asserts");
  EXPECT_EQ(failed.kind, assertion);
  EXPECT_EQ(failed.place, place_of("assert(executions < 0)"));
  EXPECT_THAT(suite.explain("asserts", failed).output, HasSubstr("last words"));
  const Finding thrown = suite.find("throws");
  EXPECT_EQ(thrown.kind, exception);
  EXPECT_THAT(thrown.message, HasSubstr("no good"));
}

TEST_P(EveryEngine, KeepsGoingIfAsked) {
  const SearchSummary summary = suite.search("asserts", 5, {}, true);
  EXPECT_EQ(summary.runs, 5);
  ASSERT_EQ(summary.findings.size(), 1);
  EXPECT_EQ(summary.findings[0].count, 5);
}

TEST_P(EveryEngine, TellsAHangFromSlowness) {
  const Finding finding = suite.find("spins", {.hang_seconds = 0.5});
  EXPECT_EQ(finding.kind, GetParam() == Engine::relacy ? livelock : hang);
  EXPECT_THAT(suite.explain("spins", finding).waits, Contains(HasSubstr("T2")));
  suite.pass("sleeps", 1, {.hang_seconds = 0.25});
  EXPECT_THAT(suite.pass("spinner", 16).notes, Contains(HasSubstr("progress claims")));
}

TEST_P(EveryEngine, StartsStaticsAndThreadLocalsAfresh) {
  suite.pass("statics", 8);
  suite.pass("thread-locals", 16);
}

TEST_P(EveryEngine, RunsAProgram) {
  const SearchSummary summary = suite.search("main", 24, {}, true);
  ASSERT_EQ(summary.findings.size(), 1);
  EXPECT_THAT(summary.findings[0].message, HasSubstr("status 3"));
  EXPECT_LT(summary.findings[0].count, 24);
  EXPECT_EQ(summary.concurrent_runs, 24);
}

TEST_P(EveryEngine, RunsTheStandardPrimitives) {
  suite.pass("primitives");
  suite.pass("mutex");
  EXPECT_THAT(suite.pass("chooses").outcomes,
              testing::ElementsAre(testing::Key("0"), testing::Key("1"), testing::Key("2")));
}

TEST_P(EveryEngine, SaysWhatItCannotDo) {
  EXPECT_THAT(suite.skipped("starves"), HasSubstr("progress claims"));
  EXPECT_THAT(suite.skipped("blocking-without-spec"), HasSubstr("no built-in spec"));
  EXPECT_EQ(suite.skipped("queue"), "");
  EXPECT_THAT(suite.search("chooses", 1, {.soak = true}).unknown, Not(IsEmpty()));
}

TEST_P(EveryEngine, ShrinksByTrials) {
  const std::string target = "queue-that-is-a-stack";
  const Finding finding =
      suite.find(target, {.scenario = "push(1); push(2); push(3) => pop | pop; push(4) => pop"});
  const ReplayReply reply = suite.replay(target, {.seed = finding.seed, .shrink_seconds = 200});
  EXPECT_EQ(reply.explanation.kind, not_linearizable);
  EXPECT_EQ(reply.explanation.operations, 3);
  if (GetParam() != Engine::relacy) {
    EXPECT_THAT(reply.explanation.notes,
                Contains(testing::ContainsRegex("from 7 to 3 operations.*before.*after")));
  }
  EXPECT_EQ(suite.replay(target, {.stored = reply.stored}).explanation.kind, not_linearizable);

  StoredExecution stale = reply.stored;
  stale.build = "000000";
  const ReplayReply refusal = suite.replay(target, {.stored = stale});
  EXPECT_TRUE(refusal.other_build);
  EXPECT_EQ(refusal.scenario, reply.explanation.scenario);
  EXPECT_THROW(suite.replay(target, {.seed = finding.seed + "0"}), std::runtime_error);
}

TEST_P(RealThreads, SayHowOftenAFailureRecurs) {
  const Explanation explanation = suite.explain("asserts", suite.find("asserts"));
  EXPECT_THAT(explanation.notes, Contains(testing::AnyOf(HasSubstr("(100%)"), HasSubstr("not measured"))));
}

TEST(Native, TheClockDoesNotHideAHang) {
  // The watchdog needs longer than the grace that follows the cut-off.
  const SearchRequest overdue{.options = {.hang_seconds = 2.5}, .end_run = 1, .most_seconds = 1e-9};
  campaign::Worker worker(executable(Engine::native));
  const auto findings = worker.ask({.target = "spins", .search = overdue}, longest_silence)
                            .search.value_or(SearchSummary{})
                            .findings;
  ASSERT_EQ(findings.size(), 1);
  EXPECT_EQ(findings[0].kind, hang);
}

TEST_P(RaceDetectors, NameBothSidesOfARace) {
  suite.pass("published");
  const Finding finding = suite.find("published-relaxed");
  EXPECT_EQ(finding.kind, data_race);
  EXPECT_EQ(finding.doubt, "");
  EXPECT_THAT(finding.place,
              testing::AllOf(HasSubstr(place_of("The writer")), HasSubstr(place_of("The reader"))));
  EXPECT_EQ(suite.explain("published-relaxed", finding).stacks.size(), 2);
}

TEST_P(RaceDetectors, TolerateOnlyTheRacesThatAreNamed) {
  suite.pass("published-tolerated", 8);
  suite.pass("published-relaxed", 8, {.tolerate_races = true});
  suite.pass("published-relaxed", 8, {.sequential_memory = true});
  EXPECT_EQ(suite.find("published-misnamed").kind, data_race);
}

TEST_P(RaceDetectors, FindAUseAfterFree) {
  suite.pass("frees-last");
  EXPECT_EQ(suite.find("frees-first").kind, use_after_free);
}

TEST(Tsan, PlacesACallOnItsOwnLineAndTellsAFreeFromAWrite) {
  Suite suite(Engine::tsan);
  for (const auto& [target, deed, line] : {std::tuple{"deletes-unordered", "freed the memory", "The deleter"},
                                           {"frees-unordered", "freed the memory", "The freer"},
                                           {"fills-unordered", "wrote . bytes?", "The filler"}}) {
    const Explanation explanation = suite.explain(target, suite.find(target));
    EXPECT_THAT(explanation.sentence, testing::ContainsRegex(deed + (" at " + place_of(line))));
    std::vector<std::string> places;
    for (const Frame& frame : explanation.stacks.at(0).frames)
      if (frame.line != 0) places.push_back("targets.cpp:" + std::to_string(frame.line));
    places.resize(2);
    EXPECT_THAT(places, testing::ElementsAre(place_of(line), place_of("The caller")));
  }
}

TEST(Tsan, LeavesOutAStackWithOnlySnagsFrames) {
  Suite suite(Engine::tsan);
  const Explanation explanation = suite.explain("relaxed-lock", suite.find("relaxed-lock"));
  EXPECT_THAT(explanation.sentence, HasSubstr("at the critical section"));
  EXPECT_THAT(explanation.stacks, IsEmpty());
}

TEST(Tsan, DoubtsARaceAfterAFence) {
  const SearchSummary summary = Suite(Engine::tsan).search("published-by-fences", 8);
  EXPECT_EQ(summary.runs, 8);
  ASSERT_EQ(summary.findings.size(), 1);
  EXPECT_THAT(summary.findings[0].doubt, HasSubstr("fence"));
}

TEST(Tsan, HonoursSuppressions) {
  const std::string file = testing::TempDir() + "snag-suppressions-" + std::to_string(getpid());
  std::ofstream(file) << "race:targets.cpp\n";
  setenv("TSAN_OPTIONS", ("suppressions=" + file).c_str(), 1);
  Suite(Engine::tsan).pass("published-relaxed", 8);
  unsetenv("TSAN_OPTIONS");
  std::filesystem::remove(file);
}

TEST(Tsan, ARaceBecomesASeedThatSimReplays) {
  const Capture output;
  const std::string folder = testing::TempDir() + "snag-engines-" + std::to_string(getpid());
  Process run({.words = {SNAG_PROGRAM, "run", "unguarded", "--suite", SNAG_TEST_SUITE, "--engine", "tsan",
                         "--runs", "10000", "--seed", "1", "--jobs", "1", "--json", "--out", folder},
               .output = output.descriptor()});
  EXPECT_EQ(WEXITSTATUS(run.wait()), 1);
  std::filesystem::remove_all(folder);
  const std::string report = output.text(1 << 20), key = "\"sim_seed\"";
  ASSERT_THAT(report, HasSubstr(key));
  const std::size_t start = report.find('"', report.find(key) + key.size()) + 1;
  const std::string seed = report.substr(start, report.find('"', start) - start);

  Suite sim(Engine::sim);
  for (int time = 0; time < 3; ++time) {
    const Explanation explanation = sim.replay("unguarded", {.seed = seed}).explanation;
    EXPECT_EQ(explanation.kind, data_race);
    EXPECT_THAT(explanation.sentence, HasSubstr(place_of("++plain.value")));
  }
}

TEST(Native, SoaksLongHistories) {
  Suite suite(Engine::native);
  const SearchSummary summary = suite.search("queue", 3 * block_size, {.soak = true});
  EXPECT_THAT(summary.findings, IsEmpty());
  EXPECT_EQ(summary.checked_histories, 3);
  const Finding finding = suite.find("queue-that-is-a-stack", {.soak = true});
  EXPECT_EQ(finding.kind, not_linearizable);
  EXPECT_GT(suite.explain("queue-that-is-a-stack", finding).operations, 4000);
}

#ifdef __x86_64__
TEST(Native, PreemptsWithinAnOperationOnOneCore) {
  cpu_set_t all, one;
  sched_getaffinity(0, sizeof all, &all);
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
  EXPECT_EQ(Suite(Engine::native).find("counter-loses-updates-unprompted").kind, not_linearizable);
  sched_setaffinity(0, sizeof all, &all);
}
#endif

TEST_P(Relacy, ModelsWeakMemory) {
  EXPECT_EQ(suite.find("buffered").kind, assertion);
  suite.pass("buffered", 2000, {.sequential_memory = true});
  for (const char* target : {"unbuffered", "unbuffered-by-one-fence", "published-by-fences"})
    suite.pass(target, 2000);
}

TEST_P(Relacy, SearchesExhaustively) {
  for (const int bound : {-1, 2}) {
    const SearchOptions options{.strategy = StrategyKind::exhaustive, .preemptions = bound};
    const SearchSummary summary = suite.search("unbuffered", plenty, options);
    EXPECT_THAT(summary.findings, IsEmpty());
    EXPECT_THAT(summary.complete, HasSubstr(bound < 0 ? "full" : "2 preemption"));
    EXPECT_EQ(suite.search("unbuffered", summary.runs - 1, options).complete, "");
    EXPECT_EQ(suite.explain("buffered", suite.find("buffered", options)).kind, assertion);
    EXPECT_EQ(suite.explain("counter-loses-updates", suite.find("counter-loses-updates", options)).kind,
              not_linearizable);
  }
  EXPECT_EQ(suite.search("chooses", plenty, {.strategy = StrategyKind::exhaustive}).runs, 3);
}

TEST_P(Relacy, SeedsReplayAloneInANewProcess) {
  for (const char* target :
       {"buffered", "blocking-queue-never-signals", "frees-first", "counter-loses-updates"}) {
    const Finding finding = suite.find(target);
    const Explanation first = suite.explain(target, finding),
                      second = Suite(Engine::relacy).explain(target, finding);
    EXPECT_EQ(first.kind, finding.kind) << target;
    EXPECT_EQ(first.seed, finding.seed) << target;
    EXPECT_THAT(first.steps, Not(IsEmpty())) << target;
    EXPECT_EQ(encode(Reply{.replay = ReplayReply{.explanation = first}}),
              encode(Reply{.replay = ReplayReply{.explanation = second}}));
  }
}

std::string engine_name(const testing::TestParamInfo<Engine>& info) {
  return std::string(name_of(info.param));
}
INSTANTIATE_TEST_SUITE_P(, EveryEngine, testing::Values(Engine::native, Engine::tsan, Engine::relacy),
                         engine_name);
INSTANTIATE_TEST_SUITE_P(, RealThreads, testing::Values(Engine::native, Engine::tsan), engine_name);
INSTANTIATE_TEST_SUITE_P(, RaceDetectors, testing::Values(Engine::tsan, Engine::relacy), engine_name);
INSTANTIATE_TEST_SUITE_P(, Relacy, testing::Values(Engine::relacy), engine_name);

}  // namespace
}  // namespace snag
