#include <snag/recorder.hpp>

#include <atomic>
#include <thread>

#include <gtest/gtest.h>

#include <snag/read.hpp>

namespace snag::histories {
namespace {

TEST(Recorder, NeverOrdersOperationsAgainstTheirEffects) {
  Recorder recorder("counter");
  std::atomic<int> counter = 0;
  {
    std::vector<std::jthread> threads(4);
    for (std::jthread& thread : threads) {
      thread = std::jthread([&] {
        for (int round = 0; round < 2000; ++round) recorder.record("add", {1}, [&] { return counter++; });
      });
    }
    EXPECT_NO_THROW(parse_history(to_json_lines(recorder.history())));
  }
  const History history = parse_history(to_json_lines(recorder.history()));
  ASSERT_EQ(history.operations.size(), 8000);
  std::vector<const Operation*> by_effect(8000);
  for (const Operation& operation : history.operations)
    by_effect.at(*operation.result.integer()) = &operation;
  for (std::int64_t latest_call = 0; const Operation* operation : by_effect) {
    latest_call = std::max(latest_call, operation->call);
    ASSERT_GT(operation->return_time, latest_call);
  }
}

TEST(Recorder, LeavesAThrowingCallPendingAndGoesOn) {
  Recorder recorder;
  EXPECT_THROW(recorder.record("push", {1}, [] { throw std::runtime_error("timed out"); }),
               std::runtime_error);
  EXPECT_EQ(recorder.record("pop", {}, [] { return std::optional(1); }), 1);
  const History history = parse_history(to_json_lines(recorder.history()));
  EXPECT_EQ(describe(history.operations.at(0)), "push(1) pending");
  EXPECT_EQ(describe(history.operations.at(1)), "pop() -> 1");
}

}  // namespace
}  // namespace snag::histories
