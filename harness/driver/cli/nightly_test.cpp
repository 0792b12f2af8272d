// What a job that runs every night relies on.
#include "harness/driver/cli/program_test.hpp"
#include "harness/platform/resources.hpp"
#include "histories/memory.hpp"

namespace snag::cli {
namespace {

class Nightly : public ProgramTest {
 protected:
  const std::string fake = " snag run --suite \"$FAKE\" ";
};

TEST_F(Nightly, ARunThatCannotStartWithdrawsTheLastReportAndKeepsItsBaseline) {
  ASSERT_EQ(shell("SNAG_COMMIT=abc123" + fake + "bad/rare --seed 1"), 1);
  EXPECT_EQ(saved().origin.commit, "abc123");
  EXPECT_THAT(text("snag-out/junit.xml"), testing::AllOf(HasSubstr("abc123"), HasSubstr("timestamp=\"2")));
  EXPECT_THAT(saved().origin.started, testing::MatchesRegex("2...-..-..T..:..:..Z"));
  for (int night = 0; night < 2; ++night) expect_refused(fake + "no/such-target", "no target matches");
  EXPECT_FALSE(saved().finished);
  EXPECT_THAT(saved().results, testing::IsEmpty());
  EXPECT_THAT(text("snag-out/junit.xml"),
              testing::AllOf(HasSubstr("<error"), HasSubstr("no target matches")));
  ASSERT_EQ(shell(fake + "bad/rare --seed 1 --baseline snag-out"), 1);
  EXPECT_EQ(first_failure().known, true);
}

TEST_F(Nightly, TheScriptWithdrawsTheLastReportEvenIfSnagNeverRuns) {
  ASSERT_EQ(shell(fake + "bad/rare --seed 1 --out night"), 1);
  EXPECT_NE(shell("SNAG=./absent " + shell_quote(NIGHTLY_SCRIPT) + " --out night"), 0);
  for (const char* file : {"night/report.json", "night/junit.xml", "night/index.html"})
    EXPECT_FALSE(std::filesystem::exists(folder / file)) << file;
  ASSERT_EQ(shell(fake + "bad/rare --seed 1 --baseline night"), 1);
  EXPECT_EQ(first_failure().known, true);
}

TEST_F(Nightly, TwoRunsNeverShareAFolder) {
  const std::string while_taken = "mkdir -p snag-out && flock snag-out/.lock" + fake + "ok/own-budget";
  expect_refused(while_taken + " --out snag-out", "another run is using snag-out");
  ASSERT_EQ(shell(while_taken), 0) << err;
  EXPECT_TRUE(saved("snag-out/run-2/report.json").finished);
  EXPECT_FALSE(std::filesystem::exists(folder / "snag-out/report.json"));
}

TEST_F(Nightly, MergeRefusesAShardOfAnotherNight) {
  const auto shard = [&](const std::string& run, int index) {
    return shell("SNAG_RUN_ID=" + run + fake + "ok/plain --runs 600 --seed 1 --out s" +
                 std::to_string(index) + " --shard " + std::to_string(index) + "/2");
  };
  ASSERT_EQ(shard("monday", 0) + shard("tuesday", 1), 0);
  expect_refused("snag merge s0 s1", "different runs");
  ASSERT_EQ(shard("monday", 1), 0);
  EXPECT_EQ(shell("SNAG_RUN_ID=monday snag merge s0 s1"), 0) << err;
  expect_refused("SNAG_RUN_ID=tuesday snag merge s0 s1", "is from the run 'monday'");
  ASSERT_EQ(shard("monday SNAG_COMMIT=a", 0) + shard("monday SNAG_COMMIT=b", 1), 0);
  expect_refused("snag merge s0 s1", "different commits");
  ASSERT_EQ(shard("", 0) + shard("", 1), 0);
  EXPECT_EQ(shell("snag merge s0 s1"), 0);
  expect_refused(R"(sed -i -E 's/ed": "2[0-9]*/ed": "2001/' s0/report.json; snag merge s0 s1)",
                 "left from an earlier run");
  EXPECT_FALSE(saved().finished);
  EXPECT_EQ(shell("snag merge s0 s1 --any-age"), 0);
}

TEST_F(Nightly, AListOfTasksIsAnArrayAndATaskThatRunsAgainKeepsItsSeed) {
  const std::string list =
      "SLURM_ARRAY_TASK_MIN=0 SLURM_ARRAY_TASK_MAX=6 SLURM_ARRAY_TASK_STEP=1 SLURM_ARRAY_TASK_COUNT=4 ";
  ASSERT_EQ(shell(list + "SLURM_ARRAY_TASK_ID=6 SLURM_ARRAY_JOB_ID=71 SNAG_RUN_ID=70" + fake +
                  "ok/plain --runs 2000"),
            0)
      << err;
  EXPECT_EQ(saved("snag-out/shard-3/report.json").seed, 70);
  expect_refused(list + "SLURM_ARRAY_TASK_ID=1" + fake + "ok/plain", "not evenly spaced");
  ASSERT_EQ(shell("SNAG_SHARDS=0,2,4,6 SLURM_ARRAY_TASK_ID=4 SNAG_RUN_ID=70" + fake + "ok/plain --runs 2000"),
            0)
      << err;
  EXPECT_EQ(saved("snag-out/shard-2/report.json").shard.count, 4);
  expect_refused("SNAG_SHARDS=0,2 SLURM_ARRAY_TASK_ID=4" + fake + "ok/plain",
                 "not a list of numbers with this task's");
}

TEST_F(Nightly, AnEngineThatCannotStartIsUnknownAlone) {
  // The variable's name makes it look like a suite.
  write("broken.c", R"(#include <stdio.h>
int main(void) { return fputs("ThreadSanitizer: unexpected memory mapping\n", stderr), puts("SNAG_WORKER_FD"); })");
  ASSERT_EQ(shell("cp \"$FAKE\" suite && cc broken.c -o suite.tsan && snag run --suite suite ok/own-budget "
                  "--engine all"),
            3)
      << err;
  EXPECT_THAT(out, testing::AllOf(HasSubstr("pass     unknown"), HasSubstr("vm.mmap_rnd_bits")));
  EXPECT_EQ(shell("truncate -s 100 suite.tsan && snag run --suite suite ok/own-budget --engine all"), 3)
      << err;
  EXPECT_THAT(out, testing::AllOf(HasSubstr("pass     unknown"), HasSubstr("is not a suite")));
}

TEST_F(Nightly, AFailureIsKnownAfterItsLineMovesButNotAfterItChanges) {
  const auto run = [&](const std::string& head, const std::string& check, const std::string& flags) {
    write("check.c", head + R"(#include <assert.h>
#include <pthread.h>
_Atomic int count;
static void* add(void* unused) { count = count + 1; return unused; }
int main(void) {
  pthread_t other;
  pthread_create(&other, 0, add, 0);
  add(0), pthread_join(other, 0);
  assert()" + check + ");\n}\n");
    return shell("snag run check.c --seed 1 --runs 300 --no-shrink " + flags);
  };
  const std::string flags = "--baseline snag-out --fail-on new";
  EXPECT_EQ(run("", "count == 2", flags), 1);
  EXPECT_EQ(run("// A comment.\n", "count == 2", flags), 0) << out;
  EXPECT_THAT(out, HasSubstr("known since 2"));
  EXPECT_EQ(run("// A comment.\n", "count > 1", flags), 1);
  EXPECT_THAT(out,
              testing::AllOf(HasSubstr(", new"), HasSubstr("No longer seen: main: assertion (check.c:10)")));
}

TEST_F(Nightly, AKnownFailureDoesNotExcuseALineThatReadsTheSame) {
  const auto run = [&](const std::string& head, const std::string& second) {
    write("twice.cpp", head + R"(#include <cassert>
#include <snag/snag.hpp>
SNAG_TEST("twice") {
  int value = snag::choose(2);
  assert(value == 0);
  value = )" + second + ";\n  assert(value == 0);\n}\n");
    return shell("snag run twice.cpp --seed 1 --runs 300 --no-shrink --baseline snag-out --fail-on new");
  };
  EXPECT_EQ(run("", "0"), 1) << err;
  EXPECT_EQ(run("// A comment.\n", "snag::choose(2)"), 1) << out;
  EXPECT_THAT(out, testing::AllOf(HasSubstr(", new"), HasSubstr("known since 2")));
  EXPECT_EQ(run("// A comment\n// of\n// three lines.\n", "snag::choose(2)"), 0) << out;
}

TEST_F(Nightly, TheIndexHasARowForEachProblem) {
  ASSERT_EQ(shell(fake + "bad/rare empty/unknown --seed 1 --runs 20000 --keep-going --engine all"), 1);
  EXPECT_THAT(text("snag-out/index.html"), HasSubstr("<h2>2 problems</h2>"));
  EXPECT_THAT(text(first_failure().page), HasSubstr("../index.html"));
  EXPECT_THAT(text("snag-out/junit.xml"), HasSubstr(">it called poll\n"));
}

TEST_F(Nightly, RealThreadsKeepToTheLimitsAndOutliveAKill) {
  write("greedy.c", R"(#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
char* volatile block;
static void* work(void* unused) {
  if (getenv("KILL") && unlink("alive") == 0) raise(SIGKILL);
  for (int i = 0; getenv("GROW") && i < 100; ++i) memset(block = malloc(1 << 22), 1, 1 << 22), usleep(20000);
  for (int i = 0; getenv("SHARE") && i < 100; ++i)
    memset(mmap(0, 1 << 22, PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0), 1, 1 << 22), usleep(20000);
  while (getenv("PRINT")) puts("still here");
  return unused;
}
int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, 0);
  return pthread_join(other, 0);
})");
  ASSERT_EQ(shell("snag build greedy.c -o greedy --engine native"), 0) << err;
  const std::string run = " snag run --suite greedy --engine native ";
  EXPECT_EQ(shell("touch alive && KILL=1" + run + "--runs 5 && ! test -e alive"), 0) << out;
  EXPECT_EQ(shell("GROW=1" + run + "--runs 1 --max-memory 64M"), 3);
  EXPECT_THAT(out, HasSubstr("raise --max-memory"));
  EXPECT_EQ(shell("SHARE=1" + run + "--runs 1 --max-memory 64M"), 3);
  EXPECT_EQ(shell("PRINT=1" + run + "--time 100ms --hang-time 100s"), 3) << out;
  EXPECT_THAT(out, HasSubstr("no execution ended in time"));
}

TEST_F(Nightly, EndlessPrintingEndsWithItsTimeAndHasAPlace) {
  write("talks.c", "#include <stdio.h>\nint main(void) {\n  for (;;) puts(\"still here\");\n}\n");
  EXPECT_EQ(shell("timeout 100 snag run talks.c --time 500ms --hang-time 100s"), 3) << err;
  EXPECT_THAT(out, HasSubstr("at talks.c:3; give it more --time"));
  EXPECT_EQ(saved().results.at(0).covered.unfinished_place, "talks.c:3");
}

TEST_F(Nightly, LimitsComeFromEveryControlGroupAbove) {
  make_folder(folder / "proc/self");
  make_folder(folder / "sys/fs/cgroup/jobs/mine");
  make_folder(folder / "sys/fs/cgroup/memory/old");
  write("proc/self/cgroup", "0::/jobs/mine\n");
  write("sys/fs/cgroup/jobs/mine/memory.max", "max\n");
  write("sys/fs/cgroup/jobs/mine/cpu.max", "max 100000\n");
  EXPECT_GT(available_memory(folder), 5000);
  write("sys/fs/cgroup/jobs/memory.max", "5000\n");
  write("sys/fs/cgroup/jobs/cpu.max", "50000 100000\n");
  EXPECT_EQ(available_memory(folder), 5000);
  EXPECT_EQ(histories::default_memory_limit(folder.c_str()), 2500);
  EXPECT_EQ(available_cores(folder), 1);
  write("proc/self/cgroup", "4:memory:/old\n3:cpu,cpuacct:/\n");
  write("sys/fs/cgroup/memory/old/memory.limit_in_bytes", "7000\n");
  EXPECT_EQ(available_memory(folder), 7000);
}

TEST_F(Nightly, ACommandWithControlCharactersSurvivesBeingShown) {
  const std::string word = "it's\t\x1b[2J\\\xff\n";
  ASSERT_EQ(shell("printf %s " + printable(shell_quote(word)) + " | od -An -tx1"), 0);
  EXPECT_EQ(out, " 69 74 27 73 09 1b 5b 32 4a 5c ff 0a\n");
}

}  // namespace
}  // namespace snag::cli
