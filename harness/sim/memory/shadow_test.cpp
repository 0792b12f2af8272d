// The shadow, which forgets redundant accesses, against a list of all of them.
#include "harness/sim/memory/shadow.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <vector>

#include "harness/core/random.hpp"

namespace snag::sim {
namespace {

TEST(Shadow, FindsTheFirstRaceJustWhenAllPairsDo) {
  constexpr int threads = 6;
  constexpr Address address = heap_range.begin;
  const PoolMemory pool_memory;
  ShadowMemory shadow_memory;
  Random random(1);
  int races = 0, spills = 0, renewals = 0, successions = 0, followers = 0;
  for (int round = 0; round < 20'000; ++round) {
    Pool pool(pool_memory);
    Shadow shadow(shadow_memory, pool);
    Cell& cell = shadow.cell(address);
    ASSERT_FALSE(shadow.is_live(cell));
    shadow.revive(cell, address);
    std::array<std::array<Tick, threads>, threads> clocks{};
    for (int lane = 0; lane < threads; ++lane) clocks[lane][lane] = 1;
    std::vector<Access> all;
    for (bool raced = false; !raced && all.size() < 30;) {
      const auto lane = static_cast<std::uint16_t>(random.below(threads));
      auto& clock = clocks[lane];
      for (int other = 0; other < threads; ++other) {
        if (other == lane || !random.one_in(2)) continue;
        for (int i = 0; i < threads; ++i) clock[i] = std::max(clock[i], clocks[other][i]);
        ++clocks[other][other];
      }
      // Half of the rounds keep to a few shapes, so that accesses repeat.
      const std::uint32_t unit = round % 2 == 0 ? 1 : 4, offset = random.below(8 / unit) * unit;
      const Access access{clock[lane], 0, lane,
                          byte_mask(offset, unit * (1 + random.below((8 - offset) / unit))),
                          random.one_in(5)};
      raced = std::ranges::any_of(all, [&](const Access& earlier) {
        return earlier.time > clock[earlier.lane] && (earlier.bytes & access.bytes) &&
               (earlier.writes || access.writes);
      });
      if (random.one_in(40)) shadow.attach(cell, 1), cell.links.atomics = cell.links.primitives = UINT32_MAX;
      const bool succeeds = Shadow::succeed(cell, shadow.accesses(cell), clock.data(), access);
      const bool follows = !succeeds && cell.doublings == 0 && Shadow::follow(cell, clock.data(), access);
      const bool is_renewed = succeeds || follows || Shadow::renew(cell, shadow.accesses(cell), access);
      successions += succeeds;
      followers += follows && !all.empty();
      renewals += is_renewed && !succeeds && !follows;
      ASSERT_EQ(!is_renewed && shadow.record(cell, clock.data(), access), raced) << round;
      all.push_back(access);
      races += raced;
    }
    ASSERT_EQ(cell.atomics() & cell.primitives(), cell.attached != 0 ? UINT32_MAX : 0);
    spills += cell.doublings > 0;
  }
  EXPECT_GT(races, 1000);
  EXPECT_GT(spills, 1000);
  EXPECT_GT(renewals, 1000);
  EXPECT_GT(successions, 1000);
  EXPECT_GT(followers, 1000);
}

TEST(Shadow, StaysSmallWhenOnlyOneReaderHearsFromTheOther) {
  const PoolMemory pool_memory;
  ShadowMemory shadow_memory;
  Pool pool(pool_memory);
  Shadow shadow(shadow_memory, pool);
  Cell& cell = shadow.cell(heap_range.begin);
  shadow.revive(cell, heap_range.begin);
  for (Tick time = 1; time < 100; ++time) {
    const Tick clocks[2][2] = {{time, 0}, {time, time}};
    for (const std::uint16_t lane : {0, 1}) {
      const Access read{time, 0, lane, 0xff, false};
      if (!Shadow::succeed(cell, shadow.accesses(cell), clocks[lane], read))
        shadow.record(cell, clocks[lane], read);
    }
  }
  EXPECT_LE(cell.count, 3);
}

}  // namespace
}  // namespace snag::sim
