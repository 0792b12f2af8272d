// Each strategy against the property that its paper promises, and against one that lacks it.
#include <gmock/gmock.h>

#include <map>

#include "harness/explore/sampler.hpp"
#include "harness/sim/testing.hpp"

namespace snag::sim::testing {
namespace {

constexpr std::uint32_t trials = 6000;

/// Each thread's steps: 'x' updates the one shared location, and '.' one of the thread's own.
using Shape = std::vector<std::string>;
std::uint64_t shared_location;

/// How often each order of the updates of the shared location came about, as the threads' numbers.
std::map<std::string, double> sample(Sampler& sampler, const Shape& shape, std::uint32_t depth) {
  Profile profile{{{address_of(&shared_location), {0}}}};
  Draw draw{.depth = depth};
  for (const std::string& steps : shape) {
    profile.locations[0].total += profile.locations[0].accesses.emplace_back(std::ranges::count(steps, 'x'));
    draw.steps += steps.size() + 1;
  }
  std::map<std::string, double> shares;
  for (draw.seed = 0; draw.seed < trials; ++draw.seed) {
    std::string order;
    std::vector<Body> bodies;
    for (const std::string& steps : shape) {
      bodies.emplace_back([&](Thread& t) {
        std::uint64_t own = 0;
        for (const char step : steps) {
          add(t, step == 'x' ? shared_location : own, Order::seq_cst);
          if (step == 'x') order += std::to_string(t.id);
        }
      });
    }
    sampler.start(draw, profile);
    execute([&](Thread& main) { in_parallel(main, bodies); }, sampler,
            {.merged_starts = false, .stale_reads = false});
    shares[order] += 1.0 / trials;
  }
  return shares;
}

std::map<std::string, double> sample(Scheduling scheduling, const Shape& shape, std::uint32_t depth = 0) {
  return sample(*info_of(scheduling).make(), shape, depth);
}

// Burckhardt et al.: with n threads and k steps, a bug of depth d is found with a chance of at
// least 1 / (n * k^(d - 1)). Draw::depth counts the changes of priority, which are d - 1.
TEST(Pct, FindsABugOfDepthDAsOftenAsItsTheoremSays) {
  const std::string wait(20, '.');
  const Shape late = {wait + "x", "x"}, between = {wait + "xx", "x"};
  constexpr double threads = 2, steps = 25, slack = 0.9;
  EXPECT_GT(sample(Scheduling::pct, late, 0)["12"], slack / threads);
  EXPECT_GT(sample(Scheduling::pct, between, 1)["121"], slack / (threads * steps));
  EXPECT_EQ(sample(Scheduling::pct, between, 0)["121"], 0);
  EXPECT_LT(sample(Scheduling::random, late)["12"], 0.001);
}

// Yuan et al.: a pending step keeps its priority while independent steps run, so being last of m +
// 1 has a chance of 1 / (m + 1), where a random walk gives 1 / 2^m. A thread's start counts as a step.
TEST(Pos, DelaysAStepPastMOthersWithAChanceThatFallsOnlyLinearly) {
  for (const int others : {4, 9, 19}) {
    const Shape shape = {std::string(others - 1, '.') + "x", "x"};
    EXPECT_GT(sample(Scheduling::pos, shape)["12"], 1.0 / (others + 1));
  }
  EXPECT_LT(sample(Scheduling::random, {std::string(18, '.') + "x", "x"})["12"], 0.001);
}

// A step that conflicts with the one that ran draws afresh, so having lost does not count against it. It
// loses four times running once in 16, and an independent one once in 5.
TEST(Pos, ForgetsThatAConflictingStepHasLost) {
  const auto loses_four_times = [](Address other_object) {
    Task tasks[2] = {{0, true, Step::on_primitive(8, 0)}, {1, true, Step::on_primitive(other_object, 0)}};
    Task* const runnable[] = {&tasks[0], &tasks[1]};
    const auto sampler = info_of(Scheduling::pos).make();
    double share = 0;
    for (std::uint32_t seed = 0; seed < trials; ++seed) {
      sampler->start({.seed = seed}, {});
      int losses = 0;
      while (losses < 4 && sampler->pick({runnable, tasks[0], 0}) == &tasks[0]) ++losses;
      share += losses == 4 ? 1.0 / trials : 0;
    }
    return share;
  };
  EXPECT_NEAR(loses_four_times(8), 1.0 / 16, 0.015);
  EXPECT_NEAR(loses_four_times(16), 1.0 / 5, 0.015);
}

// Zhao et al.: every interleaving of the selected steps is equally likely, whatever lies between
// them.
TEST(Surw, IsUniformOverTheOrdersOfTheSelectedLocation) {
  const Shape shape = {"xxx", "......x......x"};
  constexpr double orders = 10;
  const auto shares = sample(Scheduling::surw, shape);
  EXPECT_EQ(shares.size(), orders);
  for (const auto& [order, share] : shares) EXPECT_NEAR(share, 1 / orders, 0.015) << order;
  EXPECT_GT(sample(Scheduling::random, shape)["11122"], 0.8);
}

TEST(RandomWalk, PicksEvenlyAtDepthZeroAndRunsInBurstsBeyond) {
  const Shape shape = {"xxxxxxxx", "xxxxxxxx"};
  const std::string one_then_other = "1111111122222222";
  double first_is_one = 0;
  for (const auto& [order, share] : sample(Scheduling::random, shape))
    first_is_one += order[0] == '1' ? share : 0;
  EXPECT_NEAR(first_is_one, 0.5, 0.03);
  EXPECT_LT(sample(Scheduling::random, shape)[one_then_other], 0.02);
  EXPECT_GT(sample(Scheduling::random, shape, 5)[one_then_other], 0.2);
}

/// How often a thread's update comes just when the other has changed the location and changed it back.
double share_of_aba(Scheduling scheduling) {
  const auto sampler = info_of(scheduling).make();
  double share = 0;
  for (std::uint32_t seed = 0; seed < trials; ++seed) {
    std::uint64_t& location = shared_location = 0;
    bool is_restored = false;
    const Body update = [&](Thread& t) {
      const bool saw_the_first = load(t, location, Order::seq_cst) == 0 && !is_restored;
      if (add(t, location, Order::seq_cst) == 0 && saw_the_first && is_restored) share += 1.0 / trials;
    };
    const Body go_round = [&](Thread& t) {
      for (std::uint64_t value = 1; value <= 30; ++value) store(t, location, value, Order::seq_cst);
      store(t, location, 0, Order::seq_cst), is_restored = true;
      store(t, location, 1, Order::seq_cst);
    };
    sampler->start({.depth = 1, .seed = seed}, {});
    execute([&](Thread& main) { in_parallel(main, {update, go_round}); }, *sampler, {.stale_reads = false});
  }
  return share;
}

TEST(Aba, ReleasesAnUpdateWhenItsLocationIsRestored) {
  EXPECT_GT(share_of_aba(Scheduling::aba), 0.1);
  EXPECT_LT(share_of_aba(Scheduling::random), 0.001);
}

TEST(Aba, DoesNotLetABusyThreadSlowAnotherToACrawl) {
  constexpr std::uint64_t updates = 2000;
  const auto sampler = info_of(Scheduling::aba).make();
  for (std::uint32_t seed = 0; seed < 20; ++seed) {
    std::uint64_t &count = shared_location = 0, turns = 0;
    const Body update = [&](Thread& t) {
      for (std::uint64_t i = 0; i < updates; ++i) add(t, count, Order::seq_cst);
    };
    const Body keep_busy = [&](Thread& t) {
      while (count < updates) store(t, turns, turns + 1, Order::seq_cst);
    };
    sampler->start({.depth = 1, .seed = seed}, {});
    execute([&](Thread& main) { in_parallel(main, {update, keep_busy}); }, *sampler, {.stale_reads = false});
    EXPECT_LT(turns, 10 * updates) << seed;
  }
}

TEST(Lockstep, KeepsARhythmThatARandomWalkDoesNot) {
  const std::string lap = ".x.";
  const Shape shape = {lap + lap + lap + lap + lap + lap, lap + lap + lap + lap + lap + lap, "x"};
  const std::string in_step = "1212121212123";
  EXPECT_GT(sample(Scheduling::lockstep, shape, 3)[in_step], 0.02);
  EXPECT_LT(sample(Scheduling::random, shape, 3)[in_step], 0.001);
}

TEST(Lockstep, LetsThreadsThatOutbidEachOtherFinish) {
  constexpr int too_many = 20'000;
  const auto sampler = info_of(Scheduling::lockstep).make();
  int most_bids = 0;
  for (std::uint32_t seed = 0; seed < 200; ++seed) {
    std::uint64_t ballot = 0;
    int bids = 0;
    const Body bid = [&](Thread& t) {
      while (++bids < too_many) {
        const std::uint64_t own = add(t, ballot, Order::seq_cst) + 1;
        if (load(t, ballot, Order::seq_cst) == own) return;
      }
    };
    sampler->start({.depth = 2, .seed = seed}, {});
    execute([&](Thread& main) { in_parallel(main, {bid, bid}); }, *sampler, {.stale_reads = false});
    most_bids = std::max(most_bids, bids);
  }
  EXPECT_GT(most_bids, 100);
  EXPECT_LT(most_bids, too_many);
}

TEST(Sparse, PreemptsNoMoreOftenThanItsDepth) {
  for (const std::uint32_t depth : {0, 1, 3}) {
    std::size_t most_switches = 0;
    for (const auto& [order, share] : sample(*make_sparse(), {"xxxxxx", "xxxxxx"}, depth)) {
      std::string turns = order;
      most_switches =
          std::max<std::size_t>(most_switches, std::unique(turns.begin(), turns.end()) - turns.begin() - 1);
    }
    EXPECT_EQ(most_switches, depth + 1);
  }
}

TEST(Periodic, SettlesIntoAPatternThatRepeats) {
  constexpr std::size_t from = 40, length = 150, longest_period = 48;
  const auto repeats = [](const std::string& order) {
    for (std::size_t period = 1; period <= longest_period; ++period) {
      if (order.compare(from, length, order, from + period, length) == 0) return true;
    }
    return false;
  };
  const Shape shape(2, std::string(240, 'x'));
  for (const auto& [order, share] : sample(Scheduling::periodic, shape)) ASSERT_TRUE(repeats(order)) << order;
  EXPECT_FALSE(repeats(sample(Scheduling::random, shape).begin()->first));
}

}  // namespace
}  // namespace snag::sim::testing
