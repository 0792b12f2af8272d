#include <fmt/format.h>
#include <gmock/gmock.h>

#include "harness/sim/testing.hpp"

namespace snag::sim::testing {
namespace {

using ::testing::ElementsAre;

TEST(Scheduler, AStrategyIsToldWhatEachStepIs) {
  struct Spy : Uneventful {
    [[nodiscard]] bool sees_every_step() const override { return true; }
    Task* pick(const SchedulingPoint& at) override {
      return steps.push_back(at.current.next), at.by_default();
    }
    std::vector<Step> steps;
  } spy;
  std::uint64_t x = 0;
  execute([&](Thread& main) { load(main, x, Order::acquire, 7), add(main, x, Order::relaxed, 8); }, spy);
  const auto facts = [](const Step& step) {
    return std::tuple(step.kind, step.object, step.size, step.order, step.site);
  };
  EXPECT_EQ(facts(spy.steps.at(0)), std::tuple(Step::Kind::load, address_of(&x), 8, Order::acquire, 7U));
  EXPECT_EQ(facts(spy.steps.at(1)), std::tuple(Step::Kind::update, address_of(&x), 8, Order::relaxed, 8U));
  EXPECT_TRUE(spy.steps[0].conflicts_with(spy.steps[1]));
  EXPECT_FALSE(spy.steps[0].conflicts_with(spy.steps[0]));
}

TEST(Scheduler, AWaitForSeveralThingsEndsWithAnyOfThemAndNothingElse) {
  const auto woken_by = [](Address object, Nanoseconds timeout) {
    return every_result([&](Thread& main) {
      Execution& execution = *main.execution;
      const Address awaited[] = {16, 32, 48};
      const Nanoseconds start = execution.time.now();
      Address cause = 1;
      in_parallel(main, {[&](Thread& t) {
                           cause = execution.scheduler.block_on_any(
                               t, "poll", awaited, timeout > 0 ? start + timeout : no_deadline);
                         },
                         [&](Thread& t) {
                           while (execution.scheduler.thread(1).state != Thread::State::blocked && cause == 1)
                             execution.scheduler.yield(t, 1);
                           execution.scheduler.wake(object);
                         }});
      return std::to_string(cause);
    });
  };
  EXPECT_THAT(woken_by(16, 0), ElementsAre("16"));
  EXPECT_THAT(woken_by(48, 0), ElementsAre("48"));
  EXPECT_THAT(woken_by(64, 0), ElementsAre("deadlock"));
  EXPECT_THAT(woken_by(64, 1000), ElementsAre("0"));
}

TEST(Scheduler, NothingOfOneExecutionReachesTheNext) {
  Uneventful strategy;
  const auto leave_a_mess = [](Thread& main) {
    main.execution->time.sleep_until(main, 0, main.execution->time.now() + 5);
    ++main.ignored_races;
    main.execution->outcomes.emplace_back("1");
    main.execution->fail(Failure::misuse, "on purpose");
  };
  const auto look = [](Thread& main) {
    return fmt::format("{} {} {}", main.execution->time.now(), main.ignored_races,
                       main.execution->outcomes.size());
  };
  const std::set<std::string> before = every_result(look);
  EXPECT_TRUE(execute(leave_a_mess, strategy).failed());
  EXPECT_EQ(every_result(look), before);
}

TEST(SpinDetector, ASpinEndsWhenItsStoreComesAndIsALivelockIfNoneDoes) {
  const auto spin = [](std::uint64_t stored) {
    Uneventful strategy;
    return execute(
        [&](Thread& main) {
          std::uint64_t flag = 0;
          in_parallel(main, {[&](Thread& t) {
                               while (load(t, flag, Order::acquire) != 1) {
                               }
                             },
                             [&](Thread& t) { store(t, flag, stored, Order::release); }});
        },
        strategy);
  };
  EXPECT_EQ(spin(1).ending, Ending::finished);
  EXPECT_EQ(spin(2).kind, Failure::livelock);
}

TEST(Limits, AnExecutionThatIsCutShortHasNoVerdict) {
  const auto count_to = [](int last) {
    Uneventful strategy;
    return execute(
               [&](Thread& main) {
                 std::uint64_t count = 0;
                 for (int i = 0; i < last; ++i) add(main, count, Order::relaxed);
               },
               strategy, {{.max_steps = 100}})
        .ending;
  };
  EXPECT_EQ(count_to(90), Ending::finished);
  EXPECT_EQ(count_to(110), Ending::unknown);
}

}  // namespace
}  // namespace snag::sim::testing
