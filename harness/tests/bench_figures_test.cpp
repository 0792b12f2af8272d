#include <gtest/gtest.h>

#include <atomic>
#include <numeric>
#include <random>
#include <set>

#include "harness/core/random.hpp"
#include "harness/driver/bench/statistics.hpp"
#include "harness/worker/bench/coherence.hpp"
#include "harness/worker/bench/histogram.hpp"
#include "harness/worker/bench/measure.hpp"

namespace snag::bench {
namespace {

TEST(BenchHistogram, QuantilesAreWithinFourPercentOfASortedList) {
  Random random(1);
  for (int round = 0; round < 200; ++round) {
    Histogram halves[2];
    std::vector<std::uint64_t> values(random.between(1, 2000));
    for (std::uint64_t& value : values)
      halves[random.below(2)].add(value = random.next() >> random.below(64));
    halves[0].merge(halves[1]);
    std::sort(values.begin(), values.end());
    for (const double share : {0.5, 0.99, 0.999}) {
      const auto exact =
          static_cast<double>(values[static_cast<std::size_t>(std::ceil(share * values.size())) - 1]);
      ASSERT_NEAR(halves[0].quantile(share), exact, exact * 0.04);
    }
  }
  EXPECT_EQ(Histogram().quantile(0.5), 0);
}

std::vector<double> noisy(std::mt19937& random, double mean, double noise, int count = 5) {
  std::vector<double> samples(count);
  for (double& sample : samples) sample = std::lognormal_distribution(std::log(mean), noise)(random);
  return samples;
}

TEST(BenchStatistics, TheIntervalHoldsTheTruthNineteenTimesInTwenty) {
  std::mt19937 random(1);
  for (const int count : {2, 5, 10, 11, 40}) {
    int held = 0;
    for (int round = 0; round < 4000; ++round) {
      const Estimate found = estimate(noisy(random, 1e6, 0.2, count));
      held += found.low < 1e6 && 1e6 < found.high ? 1 : 0;
    }
    EXPECT_NEAR(held / 4000.0, 0.95, 0.012) << count;
  }
}

TEST(BenchStatistics, EqualsTieAndUnequalsDoNot) {
  std::mt19937 random(2);
  int parted_equals = 0, parted_unequals = 0;
  for (int round = 0; round < 2000; ++round) {
    const Estimate a = estimate(noisy(random, 1e6, 0.1)), b = estimate(noisy(random, 1e6, 0.1));
    parted_equals += clearly_above(a, b) || clearly_above(b, a) ? 1 : 0;
    parted_unequals += clearly_above(a, estimate(noisy(random, 5e5, 0.1))) ? 1 : 0;
  }
  EXPECT_LT(parted_equals, 20);
  EXPECT_GT(parted_unequals, 1980);
}

TEST(BenchStatistics, OneSampleOrATinyDifferenceIsATie) {
  EXPECT_FALSE(clearly_above(estimate({100}), estimate({1})));
  EXPECT_FALSE(clearly_above(estimate({100, 100}), estimate({97, 97})));
  EXPECT_TRUE(clearly_above(estimate({100, 100}), estimate({90, 90})));
}

TEST(BenchStatistics, Fairness) {
  EXPECT_DOUBLE_EQ(jain_index({5, 5, 5, 5}), 1);
  EXPECT_DOUBLE_EQ(jain_index({8, 0, 0, 0}), 0.25);
  EXPECT_DOUBLE_EQ(jain_index({1, 3}), 0.8);
  EXPECT_DOUBLE_EQ(least_share({1, 3}), 0.5);
  EXPECT_DOUBLE_EQ(least_share({8, 0}), 0);
}

TEST(BenchCoherence, AgreesWithACacheForEachCore) {
  Random random(3);
  Coherence model;
  std::vector<std::set<std::uintptr_t>> caches(64);
  std::uint64_t transfers = 0;
  for (int step = 0; step < 20'000; ++step) {
    const int thread = static_cast<int>(random.one_in(2) ? 63 : random.below(64));
    const std::uintptr_t address = random.below(4096), line = address / 64;
    const bool writes = random.one_in(3);
    bool elsewhere = false;
    for (int other = 0; other < 64; ++other) {
      if (other != thread && (writes ? caches[other].erase(line) : caches[other].count(line)) != 0)
        elsewhere = true;
    }
    const bool missed = caches[thread].insert(line).second;
    transfers += elsewhere && (writes || missed) ? 1 : 0;
    model.access(thread, address, writes);
    ASSERT_EQ(model.transfers(), transfers);
  }
}

TEST(BenchOvertakes, OnlyCallsThatBeganAfterTheWaitCount) {
  Overtakes counter(3);
  counter.calls(1);
  counter.calls(0);
  counter.waits(0);
  counter.acquires(1);
  EXPECT_EQ(counter.most(), 0);
  for (const int thread : {2, 1}) {
    counter.calls(thread);
    counter.acquires(thread);
  }
  counter.acquires(0);
  counter.calls(2);
  counter.acquires(2);
  EXPECT_EQ(counter.most(), 2);
}

TEST(BenchMessages, SurviveTheWire) {
  const Measurement sent{2, true, {1, std::uint64_t{1} << 40}, 0.25, 1e-7, 1, 2, 3.5, false};
  const auto received = decode<Measurement>(encode(sent));
  EXPECT_EQ(received.acquisitions, sent.acquisitions);
  EXPECT_EQ(received.cpu_seconds, 1e-7);
  EXPECT_EQ(encode(received), encode(sent));
  EXPECT_EQ(decode<Measurement>("[2, true, [1], 1, 1, 1, 2, 7, true]").p999, 7);
  EXPECT_THROW(decode<Measurement>("[1, 2]"), std::runtime_error);
}

std::atomic<int> exclusive_calls, shared_calls;

const detail::LockFunctions counting_lock{
    .factory = {{[](const void*, int) -> void* { return nullptr; }}, [](void*) {}},
    .lock = [](void*, int) { ++exclusive_calls; },
    .unlock = [](void*, int) {},
    .lock_shared = [](void*, int) { ++shared_calls; },
    .unlock_shared = [](void*, int) {},
    .max_threads = 2};

TEST(BenchMeasure, TakesTheAskedShareOfReadsAndTimesOnlyWhenAsked) {
  Measurement result;
  while (exclusive_calls + shared_calls < 10'000) {
    result = measure(counting_lock, {.setting = {.readers = 90}, .seconds = 0.02});
  }
  EXPECT_NEAR(1.0 * shared_calls / (shared_calls + exclusive_calls), 0.9, 0.02);
  EXPECT_TRUE(result.excluded);
  EXPECT_EQ(result.p999, 0);
  EXPECT_LE(result.acquisitions.at(0), shared_calls + exclusive_calls);
}

TEST(BenchMeasure, SeesUpdatesLostByALockThatDoesNothing) {
  const auto loses_updates = [](bool reference) {
    for (int attempt = 0; attempt < (reference ? 5 : 500); ++attempt) {
      const MeasureRequest request{
          .setting = {.inside = 1000, .threads = 2}, .seconds = 0.02, .reference = reference};
      if (!measure(counting_lock, request).excluded) return true;
    }
    return false;
  };
  EXPECT_TRUE(loses_updates(false));
  EXPECT_FALSE(loses_updates(true));
}

TEST(BenchMeasure, RefusesMoreThreadsThanTheLockServes) {
  EXPECT_THROW(measure(counting_lock, {.setting = {.threads = 3}, .seconds = 0.01}), std::runtime_error);
}

}  // namespace
}  // namespace snag::bench
