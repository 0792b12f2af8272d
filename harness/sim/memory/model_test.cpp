// Litmus tests, each beside its nearest neighbour with the other answer.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "harness/sim/testing.hpp"

namespace snag::sim::testing {
namespace {

using ::testing::ElementsAre;
using enum trace::Order;

std::set<std::string> message_passing(Order write, Order read, bool has_fences = false) {
  return every_result([&](Thread& main) {
    std::uint64_t data = 0, flag = 0;
    std::string seen;
    in_parallel(main, {[&](Thread& t) {
                         store(t, data, 1, relaxed);
                         if (has_fences) fence(t, release, 0);
                         store(t, flag, 1, write);
                       },
                       [&](Thread& t) {
                         seen = std::to_string(load(t, flag, read));
                         if (has_fences) fence(t, acquire, 0);
                         seen += std::to_string(load(t, data, relaxed));
                       }});
    return seen;
  });
}

std::set<std::string> store_buffering(Order write, Order read) {
  return every_result([&](Thread& main) {
    std::uint64_t x = 0, y = 0, first = 0, second = 0;
    in_parallel(main, {[&](Thread& t) { store(t, x, 1, write), first = load(t, y, read); },
                       [&](Thread& t) { store(t, y, 1, write), second = load(t, x, read); }});
    return fmt::format("{}{}", first, second);
  });
}

TEST(MemoryModel, AMessageArrivesOnlyWithBothReleaseAndAcquire) {
  EXPECT_THAT(message_passing(release, acquire), ElementsAre("00", "01", "11"));
  EXPECT_THAT(message_passing(relaxed, relaxed, true), ElementsAre("00", "01", "11"));
  EXPECT_THAT(message_passing(release, relaxed), ElementsAre("00", "01", "10", "11"));
  EXPECT_THAT(message_passing(relaxed, acquire), ElementsAre("00", "01", "10", "11"));
}

TEST(MemoryModel, OnlySeqCstForbidsStoreBuffering) {
  EXPECT_THAT(store_buffering(seq_cst, seq_cst), ElementsAre("01", "10", "11"));
  EXPECT_THAT(store_buffering(release, acquire), ElementsAre("00", "01", "10", "11"));
}

TEST(MemoryModel, ReadsOfOneLocationNeverGoBack) {
  const auto results = every_result([](Thread& main) {
    std::uint64_t x = 0;
    std::string seen;
    in_parallel(main, {[&](Thread& t) { store(t, x, 1, relaxed), store(t, x, 2, relaxed); },
                       [&](Thread& t) {
                         seen = std::to_string(load(t, x, relaxed));
                         seen += std::to_string(load(t, x, relaxed));
                       }});
    return seen;
  });
  EXPECT_THAT(results, ElementsAre("00", "01", "02", "11", "12", "22"));
}

TEST(MemoryModel, AnUpdateIsNeverLostButALoadAndStoreIs) {
  const auto total = [](const std::function<void(Thread&, std::uint64_t&)>& increment) {
    return every_result([&](Thread& main) {
      std::uint64_t x = 0;
      const Body body = [&](Thread& t) { increment(t, x); };
      in_parallel(main, {body, body});
      return std::to_string(load(main, x, relaxed));
    });
  };
  EXPECT_THAT(total([](Thread& t, std::uint64_t& x) { add(t, x, relaxed); }), ElementsAre("2"));
  EXPECT_THAT(total([](Thread& t, std::uint64_t& x) { store(t, x, load(t, x, seq_cst) + 1, seq_cst); }),
              ElementsAre("1", "2"));
}

TEST(MemoryModel, PlainDataRacesUnlessItsFlagOrdersIt) {
  const auto published = [](Order write) {
    return every_result([&](Thread& main) {
      int data = 0, seen = 0;
      std::uint64_t flag = 0;
      in_parallel(main, {[&](Thread& t) { plain(t, data) = 1, store(t, flag, 1, write); },
                         [&](Thread& t) { seen = load(t, flag, acquire) == 1 ? plain(t, data, false) : 0; }});
      return std::to_string(seen);
    });
  };
  EXPECT_THAT(published(release), ElementsAre("0", "1"));
  EXPECT_THAT(published(relaxed), ElementsAre("0", "data-race"));
}

}  // namespace
}  // namespace snag::sim::testing
