// Exhaustive searches that are split, and `snag orders`, from the command line.
#include <nlohmann/json.hpp>

#include "harness/driver/cli/program_test.hpp"

namespace snag::cli {
namespace {

using testing::ElementsAre;

// It has 7! graphs. With -DBUG, one of them fails.
constexpr std::string_view queue_of_seven = R"(#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
atomic_long order;
static void* enter(void* me) {
  long seen = atomic_fetch_add_explicit(&order, 1, memory_order_relaxed);
  return (void*)(seen == (3 * (long)me + 5) % 7 ? 1L : 0L);
}
int main(void) {
  pthread_t threads[7];
  long hits = 0;
  for (long i = 0; i < 7; ++i) pthread_create(&threads[i], 0, enter, (void*)i);
  for (int i = 0; i < 7; ++i) {
    void* hit;
    pthread_join(threads[i], &hit);
    hits += (long)hit;
  }
#ifdef BUG
  assert(hits < 7);
#endif
}
)";

constexpr std::string_view handoff = R"(#include <atomic>
#include <cassert>
#include <memory>
#include <thread>
std::atomic<int> visits;
std::atomic<bool> ready;
int parcel;
int& first_use() { static int count = parcel + visits.load(std::memory_order_acquire); return count; }
int main() {
  auto shared = std::make_shared<int>(first_use());
  std::thread sender([shared] {
    parcel = 7;
    std::atomic_thread_fence(std::memory_order_acquire);
    ready.store(true);
  });
  int none = 0;
  visits.compare_exchange_strong(none, 1);
  if (ready.load(std::memory_order_relaxed)) assert(parcel == WANTED);
  sender.join();
}
)";

class Proofs : public ProgramTest {
 protected:
  Proofs() { write("seven.c", queue_of_seven), write("handoff.cpp", handoff); }

  [[nodiscard]] std::vector<std::string> sites() const {
    std::vector<std::string> lines;
    const nlohmann::json advice = nlohmann::json::parse(out);
    for (const nlohmann::json& site : advice.at("sites")) {
      lines.push_back(
          site.at("line").dump() + ' ' + site.value("operation", "") + ' ' + site.value("order", "") + ' ' +
          (site.at("least").is_null() ? "?" : site.value("least", "")) + ' ' + site.value("evidence", ""));
    }
    return lines;
  }
};

TEST_F(Proofs, AreWholeOnlyWhenEveryPartIs) {
  ASSERT_EQ(shell("snag build seven.c -o right && snag build seven.c -o wrong -- -DBUG"), 0) << err;
  const std::string run = "snag run --strategy exhaustive --seed 1 ";
  for (const char* jobs : {"1", "3"}) {
    ASSERT_EQ(shell(run + "--suite right --jobs " + jobs), 0) << out << err;
    EXPECT_THAT(out, HasSubstr("5,040 executions; complete: any number of preemptions, weak memory (RC11"));
    EXPECT_EQ(shell(run + "--suite wrong --jobs " + jobs), 1) << out << err;
  }

  ASSERT_EQ(shell("for i in 0 1 2; do " + run +
                  "--suite right --shard $i/3 --jobs $((i + 1)) --out s$i || exit; done"),
            0)
      << out << err;
  EXPECT_THAT(text("s1/report.json"), Not(HasSubstr("\"complete\"")));
  EXPECT_NEAR(saved("s1/report.json").results.at(0).covered.runs, 1680, 400);
  EXPECT_EQ(shell("snag merge s0 s1 s2 --out all"), 0) << out << err;
  EXPECT_THAT(out, HasSubstr("5,040 executions; complete"));
  EXPECT_EQ(shell("snag merge s0 s2 --out some"), 3) << out << err;
  EXPECT_THAT(out, Not(HasSubstr("complete")));

  ASSERT_EQ(shell("for i in 0 1; do " + run +
                  "--suite right --shard $i/2 --runs 2000 --out t$i; done; snag merge t0 t1 --out short"),
            3)
      << out << err;
  EXPECT_THAT(out, HasSubstr("executions are left"));
}

TEST_F(Proofs, ThatShardsDivideDifferentlyAreNone) {
  ASSERT_EQ(shell("for i in 0 1; do snag run seven.c --strategy exhaustive --seed 1 --shard $i/2 --out s$i "
                  "|| exit; done"),
            0)
      << err;
  nlohmann::json report = nlohmann::json::parse(text("s1/report.json"));
  report.at("results").at(0).at("internal").at("walks").at(0) = 1;
  write("s1/report.json", report.dump());
  EXPECT_EQ(shell("snag merge s0 s1 --out all"), 3) << out << err;
  EXPECT_THAT(out, HasSubstr("divided the"));
}

TEST_F(Proofs, DoNotBlameAUserForTheLibrarysNotify) {
  write("notify.cpp", R"(#include <atomic>
#include <thread>
std::atomic<int> flag;
int main() {
  std::jthread waiter([] { flag.wait(0); });
  flag.store(1, std::memory_order_release);
  flag.notify_one();
})");
  EXPECT_EQ(shell("snag run notify.cpp --strategy exhaustive"), 0) << out << err;
  EXPECT_THAT(saved().results.at(0).covered.unseen, testing::Contains(HasSubstr("notify")));
  EXPECT_EQ(shell("snag run --suite snag-out/suite/notify --memory x86 --seed 1"), 1) << out << err;
}

TEST_F(Proofs, OfOrdersNameTheUsersOwnLines) {
  for (const std::string flags : {"CXX=g++ snag orders handoff.cpp --json -- -O2",
                                  "CXX=clang++ snag orders handoff.cpp --json -- -O0"}) {
    ASSERT_EQ(shell(flags + " -DWANTED=7"), 1) << flags << err;
    EXPECT_THAT(sites(), ElementsAre("8 load acquire relaxed complete", "13 fence acquire relaxed complete",
                                     "14 store seq_cst release complete",
                                     "17 compare_exchange seq_cst relaxed complete",
                                     "18 load relaxed acquire complete"))
        << flags;
  }
  const std::string repro = nlohmann::json::parse(out).at("sites").at(2).at("repro");
  EXPECT_EQ(shell("snag replay " + repro), 1) << err;
  EXPECT_THAT(out, HasSubstr("store(true, relaxed)"));
  EXPECT_THAT(out, HasSubstr("other memory orders than the source's"));

  EXPECT_EQ(shell("snag orders --suite snag-out/suite/handoff --seed 1"), 1) << err;
  EXPECT_THAT(out, HasSubstr("\n+    ready.store(true, std::memory_order_release);\n"));
  EXPECT_THAT(out, HasSubstr("only as good as the tests"));
  EXPECT_EQ(shell("snag run --suite snag-out/suite/handoff --seed 1"), 1) << err;
  EXPECT_THAT(first_failure().strengthen, ElementsAre("acquire for the load at handoff.cpp:18"));
  EXPECT_EQ(shell("snag replay " + first_failure().repro), 1) << err;
  EXPECT_THAT(out, HasSubstr("nor with acquire for the load at handoff.cpp:18."));
}

TEST_F(Proofs, EndALoopThatSleeps) {
  write("sleeps.c", R"(#include <pthread.h>
#include <unistd.h>
_Atomic int done;
static void* finish(void* unused) { done = 1; return unused; }
int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, finish, 0);
  while (!done) usleep(1000);
  return pthread_join(thread, 0);
})");
  EXPECT_EQ(shell("snag run sleeps.c --strategy exhaustive"), 0) << out << err;
}

TEST_F(Proofs, OfOrdersTakeAWaitAndIgnoreACaseWithOneThread) {
  write("cases.cpp", R"(#include <gtest/gtest.h>
#include <atomic>
#include <thread>
std::atomic<int> ready;
int parcel;
void send() { parcel = 7, ready.store(1), ready.notify_one(); }
TEST(Parcel, IsSent) { send(); }
TEST(Parcel, Arrives) {
  std::jthread sender(send);
  ready.wait(0, std::memory_order_relaxed);
  EXPECT_EQ(parcel, 7);
})");
  ASSERT_EQ(shell("snag orders cases.cpp --json --seed 1 --runs 5000 -- -lgtest -lgtest_main"), 1) << err;
  EXPECT_THAT(sites(), ElementsAre(testing::StartsWith("6 store seq_cst release"),
                                   testing::StartsWith("10 load relaxed acquire")));
}

TEST_F(Proofs, OfOrdersSayWhenNoneCanHelp) {
  ASSERT_EQ(shell("snag orders handoff.cpp --seed 1 -- -DWANTED=8"), 1) << err;
  EXPECT_THAT(out, HasSubstr("Stronger orders cannot help main"));
  out = text("snag-out/orders.json");
  EXPECT_THAT(sites(), testing::Contains("18 load relaxed ? sampled"));

  EXPECT_EQ(shell("snag orders seven.c --seed 1 --runs 6000"), 0) << err;
  EXPECT_THAT(out, HasSubstr("1 site: 0 too weak, 0 stronger than needed, 1 right."));
  write("forks.c", "#include <unistd.h>\nint main(void) { return fork() < 0; }\n");
  EXPECT_EQ(shell("snag orders forks.c"), 3) << out << err;
  expect_refused("snag orders seven.c --engine tsan", "only --engine sim");
  expect_refused("snag orders seven.c --memory sc", "cannot tell");
  expect_refused("snag orders seven.c --shard 0/2", "cannot split");
}

}  // namespace
}  // namespace snag::cli
