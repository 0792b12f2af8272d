// The command line, with real compilers and runtimes.
#include "harness/driver/cli/program_test.hpp"

namespace snag::cli {
namespace {

// In C, which compiles quickly. ADD is a race by default, a lost update with -DSPLIT, and right with -DFIXED.
constexpr std::string_view counter = R"(#include <assert.h>
#include <pthread.h>
#if defined FIXED
_Atomic int count;
static void* add(void* unused) { ++count; return unused; }
#elif defined SPLIT
_Atomic int count;
static void* add(void* unused) { count = count + 1; return unused; }
#else
int count;
static void* add(void* unused) { ++count; return unused; }
#endif
int main(void) {
  pthread_t threads[2];
  for (int i = 0; i < 2; ++i) pthread_create(&threads[i], 0, add, 0);
  for (int i = 0; i < 2; ++i) pthread_join(threads[i], 0);
  assert(count == 2);
}
)";

class RealSuite : public ProgramTest {
 protected:
  RealSuite() { write("counter.c", counter); }
};

TEST_F(RealSuite, FindsABugReplaysItAndConfirmsTheFix) {
  ASSERT_EQ(shell("snag run counter.c --seed 1 -- -DSPLIT -DNDEBUG -std=c++17"), 1) << out << err;
  const campaign::FailureGroup failure = first_failure();
  EXPECT_EQ(failure.finding.kind, Failure::assertion);
  EXPECT_THAT(out, HasSubstr("counter.c:8"));
  const std::string by_seed = "snag replay main " + failure.finding.seed + " --suite snag-out/suite/counter";
  EXPECT_EQ(shell(by_seed), 1) << err;
  EXPECT_EQ(shell("snag replay " + failure.repro), 1) << err;
  EXPECT_EQ(shell("mkdir away && cd away && snag shrink ../" + failure.repro + " --time 1s"), 1) << err;
  EXPECT_EQ(shell("ls snag-out/failures/*.shrunk.repro.json"), 0);
  expect_refused("snag replay main " + failure.finding.seed.substr(2) + " --suite snag-out/suite/counter",
                 "seed");

  ASSERT_EQ(shell("snag build counter.c -o snag-out/suite/counter -- -DFIXED"), 0) << err;
  EXPECT_EQ(shell("snag replay --runs 2000 " + failure.repro), 0) << out << err;
  EXPECT_THAT(out, HasSubstr("the code has changed"));
  expect_refused(by_seed, "another build");
}

TEST_F(RealSuite, ASeedReplaysInABuildFromAnotherFolder) {
  ASSERT_EQ(shell("snag run \"$PWD/counter.c\" --seed 1"), 1) << err;
  const std::string seed = first_failure().finding.seed;
  EXPECT_EQ(shell("mkdir other && cp counter.c other && cd other && snag build \"$PWD/counter.c\" -o again "
                  "&& snag replay main " +
                  seed + " --suite again"),
            1)
      << err;
}

// Only one order of 20 turns fails. With -DFIXED none does, and with -DSHORT there are only six orders.
constexpr std::string_view combination = R"(#include <assert.h>
#include <pthread.h>
#ifndef SHORT
#define SHORT 0
#endif
pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
int turns, is_wrong = FIXED;
static void* take_turns(void* me) {
  for (int i = 0; i < (SHORT ? 2 : 10); ++i) {
    pthread_mutex_lock(&mutex);
    if ("01101001110010100011"[turns++] != *(char*)me) is_wrong = 1;
    pthread_mutex_unlock(&mutex);
  }
  return 0;
}
int main(void) {
  pthread_t threads[2];
  for (int i = 0; i < 2; ++i) pthread_create(&threads[i], 0, take_turns, &"01"[i]);
  for (int i = 0; i < 2; ++i) pthread_join(threads[i], 0);
  assert(is_wrong);
}
)";

TEST_F(RealSuite, ACorpusSurvivesARebuildAndIsNeverOverwrittenUnread) {
  write("lock.c", combination);
  const std::string run = "snag run lock.c --no-shrink --strategy guided --corpus kept ";
  ASSERT_EQ(shell(run + "--seed 1 --runs 200000 -- -DFIXED=0"), 1) << out << err;
  EXPECT_GT(first_failure().finding.first_run, 50);
  write("lock.c", "int unrelated(int x) { return x * x; }\n" + std::string(combination));
  ASSERT_EQ(shell(run + "--seed 2 -- -DFIXED=0"), 1) << out << err;
  EXPECT_EQ(first_failure().finding.first_run, 0);

  EXPECT_EQ(shell("for file in kept/*; do echo '{\"snag_corpus\": 2}' >$file; done; " + run +
                  "--runs 1000 -- -DFIXED=1 && cat kept/*"),
            0);
  EXPECT_THAT(err, HasSubstr("format version 2"));
  EXPECT_THAT(out, testing::EndsWith("{\"snag_corpus\": 2}\n"));
}

TEST_F(RealSuite, APassSaysWhetherItWasStillFindingNewBehaviour) {
  write("lock.c", combination);
  EXPECT_EQ(shell("snag run lock.c --seed 1 --runs 3000 -- -DFIXED=1"), 0) << err;
  EXPECT_THAT(out, HasSubstr("still finding new behaviour"));
  EXPECT_EQ(shell("snag run lock.c --seed 1 --runs 3000 -- -DFIXED=1 -DSHORT"), 0) << err;
  EXPECT_THAT(out, HasSubstr("nothing new in the later half"));
  EXPECT_THAT(text("snag-out/report.json"), HasSubstr("\"behaviours\": 6,"));
}

TEST_F(RealSuite, JobsAndShardsChangeNothing) {
  ASSERT_EQ(shell("snag build counter.c -o suite -- -DSPLIT"), 0) << err;
  const std::string run = "snag run --suite suite --seed 3 --runs 5000 --keep-going --no-shrink ";
  EXPECT_EQ(shell(run + "--jobs 1 --out one; " + run + "--jobs 2 --out two; for i in 0 1 2 3; do " + run +
                  "--shard $i/4 --out shard-$i; done; snag merge shard-* --out merged"),
            1)
      << err;
  const Finding expected = first_failure("one/report.json").finding;
  EXPECT_GT(expected.count, 1);
  for (const char* report : {"two/report.json", "merged/report.json"}) {
    EXPECT_EQ(first_failure(report).finding.seed, expected.seed);
    EXPECT_EQ(first_failure(report).finding.count, expected.count);
  }
}

TEST_F(RealSuite, ShowsTheCompilersAndLinkersMessages) {
  write("broken.cpp", "int main() { return undeclared; }\n");
  expect_refused("snag run broken.cpp", "undeclared");
  write("unlinked.c", "int absent(void);\nint main(void) { return absent(); }\n");
  expect_refused("snag build unlinked.c -o suite", "absent");
  expect_refused("CC=no-such-compiler snag build counter.c -o suite", "cannot run no-such-compiler");
  expect_refused("snag build counter.c -o counter.c", "is a source file");
  EXPECT_EQ(text("counter.c"), counter);
  EXPECT_FALSE(std::filesystem::exists(folder / "suite"));
}

TEST_F(RealSuite, LinksTheUsersLibraries) {
  write("prebuilt.c", "int answer(void) { return 0; }\n");
  write("uses.c", "int answer(void);\nint main(void) { return answer(); }\n");
  EXPECT_EQ(shell("cc -c prebuilt.c && ar rc libprebuilt.a prebuilt.o && snag build uses.c -o suite -- -L . "
                  "-lprebuilt"),
            0)
      << err;
  EXPECT_EQ(shell("snag list --suite suite"), 0) << err;
  EXPECT_EQ(out, "main\n");
}

TEST_F(RealSuite, GdbStopsAtTheFailingStep) {
  ASSERT_EQ(shell("snag run counter.c --seed 1"), 1) << err;
  EXPECT_EQ(shell("snag replay --gdb " + first_failure().repro), 1) << err;
  EXPECT_THAT(out, testing::ContainsRegex("#[0-9]+ .* add \\(.*counter.c:11")) << err;
}

TEST_F(RealSuite, GdbStopsInEachThreadOfADeadlock) {
  write("stuck.c", R"(#include <pthread.h>
pthread_mutex_t lock;
pthread_cond_t never;
void* sleeper(void* unused) { pthread_mutex_lock(&lock), pthread_cond_wait(&never, &lock); return unused; }
void* leaver(void* unused) { return unused; }
int main(void) {
  pthread_t threads[3];
  for (int i = 0; i < 3; ++i) pthread_create(&threads[i], 0, i < 2 ? sleeper : leaver, 0);
  pthread_join(threads[0], 0);
}
)");
  ASSERT_EQ(shell("snag run stuck.c --seed 1"), 1) << err;
  EXPECT_EQ(shell("snag replay --gdb " + first_failure().repro + " | grep -c '^#.* sleeper (.*stuck.c:4'"), 0)
      << err;
  EXPECT_EQ(out, "2\n");
}

TEST_F(RealSuite, WhatAnEarlierExecutionLeftIsNotAFailure) {
  write("leftover.c", R"(#include <assert.h>
#include <stdlib.h>
#include <sys/stat.h>
int main(void) { assert(umask(0111) != 0111 && !getenv("SEEN")); }
)");
  EXPECT_EQ(shell("snag run leftover.c --seed 1 --jobs 1"), 3) << out << err;
  EXPECT_THAT(out, HasSubstr("a failure that is in doubt"));
  EXPECT_EQ(shell("SEEN=1 snag run --suite snag-out/suite/leftover --seed 1"), 1) << out << err;
}

TEST_F(RealSuite, RunsAProgramThatOpensALogBeforeMainAndHasNamesOfItsOwn) {
  write("names.c", "_Atomic int kill;\nint __wrap_puts(const char* text) { return *text; }\n");
  write("log.cpp", R"(#include <cassert>
#include <cstdio>
#include <iostream>
#include <pthread.h>
std::FILE* const log_file = std::fopen("log.txt", "w");
void* work(void*) { return assert(std::cout << std::fputc('x', log_file) && std::puts("!") == '!'), nullptr; }
int main() {
  pthread_t thread;
  pthread_create(&thread, nullptr, work, nullptr);
  pthread_join(thread, nullptr);
  return std::fclose(log_file);
}
)");
  EXPECT_EQ(shell("snag run log.cpp names.c --seed 1 --runs 20"), 0) << out << err;
}

TEST_F(RealSuite, FindsTheSourceInAnotherCheckout) {
  ASSERT_EQ(shell("mkdir first && mv counter.c first && snag run \"$PWD/first/counter.c\" --seed 1"), 1)
      << err;
  const std::string replay = "snag replay " + first_failure().repro;
  EXPECT_EQ(shell("mv first/counter.c . && " + replay), 1) << err;
  EXPECT_THAT(out, HasSubstr("{ ++count; return unused; }"));
  EXPECT_EQ(shell("rm counter.c && " + replay), 1) << err;
  EXPECT_THAT(out, HasSubstr("cannot be read"));
}

TEST_F(RealSuite, ARaceGoesFromThreadSanitizerToASimSeed) {
  ASSERT_EQ(shell("snag run counter.c --engine tsan --seed 1 --runs 100000"), 1) << out << err;
  const campaign::FailureGroup failure = first_failure();
  EXPECT_EQ(failure.finding.kind, Failure::data_race);
  EXPECT_THAT(text(failure.observed_page), HasSubstr("counter.c"));
  EXPECT_THAT(out, testing::Not(HasSubstr("SUMMARY: ThreadSanitizer")));
  ASSERT_NE(failure.sim_seed, "");
  EXPECT_EQ(shell("snag replay main " + failure.sim_seed + " --suite snag-out/suite/counter --json"), 1)
      << err;
  EXPECT_EQ(first_failure("stdout").finding.kind, Failure::data_race);
}

}  // namespace
}  // namespace snag::cli
