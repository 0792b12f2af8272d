#include "harness/tests/projects/project_test.hpp"

namespace snag::cli {
namespace {

using Frameworks = ProjectTest;

TEST_F(Frameworks, EachCaseOfGoogleTestIsATarget) {
  EXPECT_EQ(run("googletest_cases", "--runs 300"), 1) << out << err;
  EXPECT_EQ(verdicts(), (Verdicts{{"Both/Splitting.Counts/0", "pass"},
                                  {"Both/Splitting.Counts/1", "assertion"},
                                  {"Counter.Alone", "skipped"},
                                  {"Counter.Crashes", "crash"},
                                  {"Counter.DISABLED_Wrong", "skipped"},
                                  {"Counter.Right", "pass"},
                                  {"Counter.Skips", "skipped"},
                                  {"Counter.Wrong", "assertion"},
                                  {"Counter.WrongOnAnotherThread", "assertion"},
                                  {"CounterDeathTest.Aborts", "skipped"},
                                  {"Journal.StartsAfresh", "pass"},
                                  {"Mock.IsCalledFromTwoThreads", "pass"},
                                  {"own/right", "pass"},
                                  {"own/wrong", "assertion"}}))
      << out;
  EXPECT_FALSE(exists(folder / "journal"));
}

TEST_F(Frameworks, AFailedCheckHasItsMessageAndLineAndReplays) {
  ASSERT_EQ(run("googletest_cases", "Counter.Wrong"), 1) << out << err;
  EXPECT_THAT(flowed(), HasSubstr("googletest_cases.cpp:11: Expected equality of these values: "
                                  "count_to_two(true) Which is: 1 2 an update was lost"));
  EXPECT_THAT(out, Not(HasSubstr("testing::")));
  const campaign::FailureGroup failure = first_failure();
  EXPECT_EQ(shell("snag replay " + failure.repro), 1) << err;
  EXPECT_EQ(shell("snag replay Counter.Wrong " + failure.finding.seed + " --suite " +
                  shell_quote(BUILT "/googletest_cases")),
            1)
      << err;
  EXPECT_EQ(shell("snag replay --gdb " + failure.repro), 1) << err;
  EXPECT_THAT(out, HasSubstr("Counter_Wrong_Test::TestBody"));
}

TEST_F(Frameworks, ASkippedCaseFailsNothingUnlessAllAre) {
  EXPECT_EQ(run("googletest_cases", "Counter.Alone Counter.Right --runs 100"), 0) << out;
  EXPECT_EQ(run("googletest_cases", "Counter.Alone 'CounterDeathTest.*'"), 3) << out;
  EXPECT_THAT(out, HasSubstr("nothing was tested"));
}

TEST_F(Frameworks, MainRunsOnlyWhenNamedAndArgumentsSelectCases) {
  EXPECT_EQ(run("googletest_cases", "main --arg --gtest_filter=Counter.Right --runs 50"), 0) << out << err;
  EXPECT_EQ(run("googletest_cases", "main --arg --gtest_filter=Counter.Wrong"), 1) << out << err;
  EXPECT_EQ(run("googletest_cases", "'[A-Zm]*' --arg '--gtest_filter=*Right' --runs 50"), 0) << out << err;
  EXPECT_EQ(verdicts(), (Verdicts{{"Counter.Right", "pass"}}));
}

TEST_F(Frameworks, CasesRunUnderTheOtherEngines) {
  EXPECT_EQ(run("googletest_cases",
                "Counter.Right Counter.Alone CounterDeathTest.Aborts --engine native --runs 60"),
            0)
      << out << err;
  EXPECT_EQ(verdicts(), (Verdicts{{"Counter.Right", "pass"},
                                  {"Counter.Alone", "skipped"},
                                  {"CounterDeathTest.Aborts", "skipped"}}));
}

Verdicts common_verdicts(const char* of_an_exception) {
  return {{"right, [really]", "pass"}, {"wrong", "assertion"}, {"alone", "skipped"},
          {"throws", of_an_exception}, {"crashes", "crash"},   {"wrong in its second part", "assertion"},
          {"may fail", "skipped"},     {"only warns", "pass"}, {"own/right", "pass"},
          {"own/wrong", "assertion"}};
}

TEST_F(Frameworks, EachCaseOfDoctestIsATarget) {
  EXPECT_EQ(run("doctest_cases", "--runs 300"), 1) << out << err;
  EXPECT_EQ(verdicts(), common_verdicts("exception")) << out;
  EXPECT_THAT(flowed(), HasSubstr("doctest_cases.cpp:10: REQUIRE( count_to_two(true) == 2 ) is NOT correct! "
                                  "values: REQUIRE( 1 == 2 )"));
  EXPECT_THAT(out, Not(HasSubstr("doctest::")));
  EXPECT_EQ(run("doctest_cases", "'[^o]*' --arg --test-case=wrong --arg --reporters=xml"), 1) << out << err;
  EXPECT_EQ(verdicts(), (Verdicts{{"wrong", "assertion"}}));
}

TEST_F(Frameworks, EachCaseOfCatch2IsATarget) {
  EXPECT_EQ(run("catch2_cases", "--runs 300"), 1) << out << err;
  EXPECT_EQ(verdicts(), common_verdicts("assertion")) << out;
  EXPECT_THAT(flowed(),
              HasSubstr("catch2_cases.cpp:13: REQUIRE( count_to_two(true) == 2 ) with expansion: 1 == 2"));
  EXPECT_THAT(out, Not(HasSubstr("Catch::")));
  EXPECT_EQ(run("catch2_cases", "'[^o]*' --arg alone,wrong --arg -r --arg xml"), 1) << out << err;
  EXPECT_EQ(verdicts(), (Verdicts{{"alone", "skipped"}, {"wrong", "assertion"}}));
}

}  // namespace
}  // namespace snag::cli
