#include "harness/tests/projects/project_test.hpp"

namespace snag::cli {
namespace {

class Programs : public ProjectTest {
 protected:
  std::string verdict(const std::string& program, const std::string& flags = "--runs 2000") {
    run("timed_programs", "--arg " + program + ' ' + flags);
    return verdicts().at("main");
  }
};

TEST_F(Programs, AWaitEndsEarlyOnlyWithinTheStall) {
  EXPECT_EQ(verdict("short-watchdog"), "assertion") << out;
  EXPECT_EQ(verdict("short-sleep"), "assertion") << out;
  EXPECT_EQ(verdict("short-sleep", "--runs 2000 --stall 5ms"), "pass") << out;
  EXPECT_EQ(verdict("long-sleep"), "pass") << out;
  EXPECT_EQ(verdict("long-sleep", "--stall 1s"), "assertion") << out;
  EXPECT_EQ(verdict("long-watchdog", "--stall unbounded"), "assertion") << out;
  EXPECT_EQ(shell("snag replay " + first_failure().repro), 1) << out << err;
}

TEST_F(Programs, WorkThatTakesManyStepsDoesNotFireItsWatchdog) {
  EXPECT_EQ(verdict("long-watchdog", "--runs 300"), "pass") << out;
  EXPECT_EQ(verdict("clock-watchdog", "--runs 300"), "pass") << out;
}

TEST_F(Programs, AShortLeaseRunsOut) {
  EXPECT_EQ(verdict("short-lease"), "assertion") << out;
  EXPECT_EQ(verdict("long-lease"), "pass") << out;
}

TEST_F(Programs, ALostWakeUpIsFoundBehindItsTimeOut) {
  EXPECT_EQ(verdict("lost-wake-up", "--no-shrink"), "assertion") << out;
  EXPECT_EQ(verdict("sure-wake-up"), "pass") << out;
}

TEST_F(Programs, ATimeOutHandlerIsJudgedForRacesAlone) {
  EXPECT_EQ(verdict("racy-handler"), "data-race") << out;
  EXPECT_EQ(verdict("careful-handler"), "pass") << out;
  EXPECT_EQ(verdict("racy-handler", "--strategy exhaustive"), "data-race") << out;
  EXPECT_EQ(verdict("careful-handler", "--strategy exhaustive"), "pass") << out;
}

TEST_F(Programs, AStressTestByTheClockEnds) {
  EXPECT_EQ(verdict("stress-by-the-clock", "--runs 300"), "pass") << out;
}

TEST_F(Programs, ALongExecutionRunsOnAndItsPassSaysHowThinItIs) {
  EXPECT_EQ(verdict("long", "--runs 1"), "pass") << out;
  EXPECT_THAT(out, HasSubstr("thin evidence: only 1 execution"));
  EXPECT_EQ(verdict("long", "--runs 1 --max-steps 1e6"), "unknown") << out;
  EXPECT_EQ(verdict("endless", "--time 1s"), "unknown") << out;
  EXPECT_THAT(out, HasSubstr("give it more --time"));
}

TEST_F(Programs, FreedAtomicsTakeNoMemory) { EXPECT_EQ(verdict("many-atomics", "--runs 2"), "pass") << out; }

TEST_F(Programs, EveryExecutionReadsItsInputAndAFailureShowsItsOutput) {
  write("my input", "1 2\n3\n");
  EXPECT_EQ(verdict("sum", "--arg 6 --stdin 'my input' --runs 300"), "pass") << out;
  EXPECT_EQ(verdict("sum", "--arg 7 --stdin 'my input'"), "assertion") << out;
  EXPECT_THAT(out, HasSubstr("the sum is 12"));
  EXPECT_EQ(shell("snag replay main " + first_failure().finding.seed + " --suite " +
                  shell_quote(BUILT "/timed_programs")),
            1);
  EXPECT_THAT(out, HasSubstr("the sum is 12"));
  expect_refused("snag run --stdin absent", "--stdin: cannot read absent");
  expect_refused("snag run --stdin .", "not a regular file");
}

}  // namespace
}  // namespace snag::cli
