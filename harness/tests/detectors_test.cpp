// Every detector against its fixtures, as each compiler builds them.
#include "harness/tests/suite.hpp"

namespace snag {
namespace {

using testing::HasSubstr;
using testing::IsEmpty;

class Detectors : public testing::TestWithParam<const char*> {
 protected:
  Suite suite_{std::string(FIXTURES) + GetParam()};
};

TEST_P(Detectors, CatchEachBugAndItsSeedReplays) {
  int count = 0;
  for (const TargetInfo& target : suite_.targets()) {
    if (!target.name.starts_with("catch/")) continue;
    ++count;
    const SearchSummary summary = suite_.sample(target.name, 100'000);
    const Finding* finding = finding_of(summary, target.expected.at(0));
    EXPECT_TRUE(finding) << target.name << ": " << summary.unknown
                         << (summary.findings.empty() ? "" : summary.findings[0].message);
    // Those that run to the step limit are slow to explain, and the kind is covered by another.
    if (!finding || summary.steps / summary.runs > 100'000) continue;
    const Explanation again = suite_.replay(target.name, {.seed = finding->seed}).explanation;
    EXPECT_EQ(again.kind, finding->kind) << target.name;
    EXPECT_EQ(again.place, finding->place) << target.name;
  }
  EXPECT_GT(count, 30);
}

TEST_P(Detectors, PassEachTwin) {
  int count = 0;
  for (const TargetInfo& target : suite_.targets()) {
    if (!target.name.starts_with("pass/")) continue;
    ++count;
    const SearchSummary summary = suite_.sample(target.name, 1500);
    for (const Finding& finding : summary.findings)
      ADD_FAILURE() << target.name << ": " << finding.message << ' ' << finding.seed;
    EXPECT_EQ(summary.unknown, "") << target.name;
    EXPECT_GT(summary.concurrent_runs, 0) << target.name;
  }
  EXPECT_GT(count, 30);
}

TEST_P(Detectors, SayWhatTheyCannotTell) {
  EXPECT_THAT(suite_.sample("unknown/257-threads", 1).unknown, HasSubstr("more than 256 threads"));
  EXPECT_THAT(suite_.sample("unknown/alarm", 1).unknown, HasSubstr("calls alarm"));
  EXPECT_THAT(suite_.sample("unknown/blocked", 1).unknown, HasSubstr("it blocks in"));
  EXPECT_THAT(suite_.sample("unknown/assembly", 1).unknown, HasSubstr("no hook at "));
  EXPECT_THAT(suite_.sample("catch/counted-spin", 1, {.max_steps = 1000}).unknown,
              HasSubstr("after 1,000 steps"));
}

INSTANTIATE_TEST_SUITE_P(Builds, Detectors, testing::Values("", "_clang_O0", "_gcc_O0", "_clang"),
                         [](const auto& info) { return *info.param ? info.param + 1 : "gcc"; });

TEST(Simulator, RunsCrowds) {
  Suite suite(FIXTURES);
  for (const char* target : {"crowd/256-threads", "crowd/600-threads-in-turn"}) {
    const SearchSummary summary = suite.sample(target, 20);
    EXPECT_EQ(summary.runs, 20) << summary.unknown;
    EXPECT_THAT(summary.findings, IsEmpty());
  }
}

TEST(Simulator, CountsABlockingCallThatNeverReturns) {
  Suite suite(FIXTURES);
  EXPECT_EQ(suite.sample("unknown/never-returns", 100).successes.at("wait"), 0);
  EXPECT_GT(suite.sample("pass/polling", 100).successes.at("acquire"), 0);
}

TEST(Simulator, TellsPollingFromLongWork) {
  Suite suite(FIXTURES);
  EXPECT_THAT(suite.sample("pass/polling", 100).notes, testing::Contains(HasSubstr("kept polling")));
  const SearchSummary work = suite.sample("long/blocking-call", 20);
  EXPECT_EQ(work.successes.at("work"), 40);
  EXPECT_THAT(work.findings, IsEmpty());
  EXPECT_THAT(work.notes, IsEmpty());
}

TEST(Simulator, ProvesASpinWhateverItsAddresses) {
  const SearchSummary summary =
      Suite(FIXTURES).search("spin/any-two-words", {.blocks = 2, .keep_going = true});
  ASSERT_EQ(summary.findings.size(), 1);
  EXPECT_EQ(summary.findings[0].count, summary.runs);
  EXPECT_LT(summary.steps / summary.runs, 10'000);
}

TEST(Simulator, NamesAHangAndAStackOverflow) {
  Suite suite(FIXTURES);
  const SearchSummary summary = suite.sample("hang/empty-loop", 1, {.hang_seconds = 0.1});
  ASSERT_TRUE(finding_of(summary, Failure::hang));
  EXPECT_EQ(
      suite.replay("hang/empty-loop", {.seed = summary.findings[0].seed, .options = {.hang_seconds = 0.1}})
          .explanation.kind,
      Failure::hang);
  EXPECT_THAT(suite.sample("catch/stack-overflow", 1).findings.at(0).message, HasSubstr("stack overflow"));
}

TEST(Simulator, KeepsTheOutputOfTheFailingExecutionAlone) {
  Suite suite(FIXTURES);
  const SearchSummary summary = suite.search("output/printing", {.keep_going = true});
  EXPECT_EQ(suite.replay("output/printing", {.seed = summary.findings.at(0).seed}).explanation.output,
            "last was 2\n");
}

TEST(Simulator, RunsCWithAThreadFromBeforeMain) {
  const SearchSummary right = Suite(C_PROGRAM).sample("main", 500);
  EXPECT_THAT(right.findings, IsEmpty());
  EXPECT_EQ(right.runs, 500);
  setenv("LOSE_UPDATES", "1", 1);
  EXPECT_TRUE(finding_of(Suite(C_PROGRAM).sample("main", 500), Failure::assertion));
  unsetenv("LOSE_UPDATES");
}

TEST(Simulator, NamesMistakesInDescriptions) {
  std::map<std::string, std::string> errors;
  for (const TargetInfo& target : Suite(FIXTURES).targets()) {
    if (!target.error.empty()) errors[target.name] = target.error;
  }
  EXPECT_THAT(errors, testing::ElementsAre(
                          testing::Pair("mistake/bad-scenario", HasSubstr("column 14: expected an int")),
                          testing::Pair("mistake/no-such-operation", HasSubstr("no operation \"add\"")),
                          testing::Pair("mistake/no-values", HasSubstr("needs a snag::between()"))));
}

TEST(Simulator, TellsAMemoryOrderBugFromALogicBug) {
  Suite suite(FIXTURES);
  const auto under_sc = [&](const std::string& target) {
    return suite.replay(target, {.seed = suite.sample(target, 10'000).findings.at(0).seed})
        .explanation.fails_under_sc;
  };
  EXPECT_EQ(under_sc("catch/release-sequence"), false);
  EXPECT_EQ(under_sc("catch/built-in-spec"), true);
  EXPECT_THAT(suite.sample("catch/atomic-of-2", 2000, {.sequential_memory = true}).findings, IsEmpty());
}

}  // namespace
}  // namespace snag
