#include "harness/engines/common/watchdog.hpp"

#include <gtest/gtest.h>

#include <functional>

namespace snag::engines {
namespace {

using State = ThreadSample::State;
using Threads = std::map<pid_t, ThreadSample>;

constexpr double cpu_allowance = 2, sleep_allowance = 10;

/// The first verdict on a process whose threads are `at(time)`, sampled every `step` seconds for an hour.
Stall watch(const std::function<Threads(double)>& at, double step = 0.01) {
  Watchdog watchdog(cpu_allowance, sleep_allowance);
  for (int tick = 0; tick * step < 3600; ++tick) {
    ProcessSample sample{.time = tick * step, .threads = at(tick * step)};
    for (const auto& [id, thread] : sample.threads) sample.cpu_seconds += thread.cpu_seconds;
    if (const Stall stall = watchdog.judge(sample); stall != Stall::none) return stall;
  }
  return Stall::none;
}

TEST(Watchdog, ThreadsThatAllWaitAreDeadlocked) {
  EXPECT_EQ(watch([](double) {
              return Threads{{1, {State::waiting}}, {2, {State::waiting}}};
            }),
            Stall::deadlock);
}

TEST(Watchdog, ThreadsThatWakeBetweenSamplesAreNotDeadlocked) {
  const auto at = [](double time) {
    return Threads{{1, {State::waiting, 0, static_cast<std::uint64_t>(time * 1000)}}};
  };
  EXPECT_EQ(watch(at), Stall::dormant);
}

TEST(Watchdog, ASleeperMayYetWakeTheOthers) {
  EXPECT_EQ(watch([](double) {
              return Threads{{1, {State::waiting}}, {2, {State::sleeping}}};
            }),
            Stall::dormant);
}

TEST(Watchdog, SpinningUsesUpTheAllowance) {
  EXPECT_EQ(watch([](double time) {
              return Threads{{1, {State::runnable, time}}, {2, {State::waiting}}};
            }),
            Stall::spinning);
}

TEST(Watchdog, AProcessThatGetsNoProcessorIsOnlySlow) {
  EXPECT_EQ(watch([](double time) { return Threads{{1, {State::runnable, time / 3600}}}; }), Stall::none);
}

TEST(Watchdog, ASpinnerMayBeWaitingForAThreadThatGetsNoProcessor) {
  EXPECT_EQ(watch([](double time) {
              return Threads{{1, {State::runnable, time}}, {2, {State::runnable, 0}}};
            }),
            Stall::none);
}

TEST(Watchdog, TimeForWhichTheWatchdogWasStoppedDoesNotCount) {
  EXPECT_EQ(watch([](double) { return Threads{{1, {State::sleeping}}}; }, 600), Stall::none);
}

TEST(Watchdog, ProgressStartsTheAllowanceAgain) {
  Watchdog watchdog(cpu_allowance, sleep_allowance);
  for (int second = 0; second < 10; ++second) {
    if (second % 2 == 0) watchdog.note_progress();
    const double time = second;
    EXPECT_EQ(watchdog.judge({time, time, {{1, {State::runnable, time}}}}), Stall::none);
  }
}

}  // namespace
}  // namespace snag::engines
