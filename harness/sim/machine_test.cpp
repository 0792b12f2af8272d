// Each quick way of resetting, against the whole copy.
#include <gtest/gtest.h>

#include "harness/platform/system_call_trap.hpp"
#include "harness/sim/testing.hpp"

namespace snag::sim::testing {
namespace {

TEST(DirtyPages, RestoreWhatAWholeCopyDoesAndForgetPagesThatCool) {
  constexpr std::size_t size = 1'000'000;
  const Address base = address_of(reserve(size));
  Random random(1);
  for (std::size_t i = 0; i < size; ++i) at<std::uint8_t>(base + i) = random.next();
  const Snapshot snapshot(
      {{base + 5, base + 700'001}, {base + 700'100, base + 701'000}, {base + 800'000, base + size}});
  DirtyPages pages;
  int tracked = 0;
  for (int round = 0; round < 1500; ++round) {
    const bool is_cooling = round >= 1000;
    for (std::uint32_t writes = is_cooling ? 0 : random.below(4); writes > 0; --writes) {
      const Range range = snapshot.ranges()[random.below(3)];
      const std::size_t offset = random.below(range.size());
      ++at<std::uint8_t>(random.one_in(8) ? range.end - 1 - offset % 4096 : range.begin + offset);
    }
    if (round == 300) pages.stop();
    pages.restore(snapshot);
    ASSERT_FALSE(snapshot.changed()) << round;
    tracked += pages.is_tracking();
  }
  EXPECT_EQ(tracked > 1400, can_watch_system_calls());
  EXPECT_EQ(pages.hot_pages(), 0);
}

TEST(Heap, ReturnsToALayoutAsIfItWereAdoptedAgain) {
  Heap& heap = the_machine().heap;
  const Heap::Layout before = heap.layout();
  Random random(1);
  const auto churn = [&](std::uint32_t steps) {
    while (steps-- > 0) {
      const std::size_t size = random.one_in(200) ? 1 << 20 : 1 + random.below(100);
      const Heap::Block& old = heap.layout().blocks[random.below(heap.layout().blocks.size())];
      if (old.address != 0 && !old.freed && random.one_in(2)) {
        heap.release(*heap.block_at(old.address));
      } else {
        heap.can_reuse(size, 16) && random.one_in(2) ? heap.reuse(size)
                                                     : heap.allocate(size, 16 << random.below(3));
      }
    }
  };
  churn(60);
  const Heap::Layout kept = heap.layout();
  heap.adopt(kept);
  for (int round = 0; round < 300; ++round) {
    churn(random.below(round % 10 == 0 ? 2000 : 30));
    heap.return_to(kept);
    const Heap::Layout& now = heap.layout();
    ASSERT_EQ(std::tie(now.large, now.low_top, now.high_bottom, now.free_lists, now.any_freed),
              std::tie(kept.large, kept.low_top, kept.high_bottom, kept.free_lists, kept.any_freed));
    ASSERT_EQ(now.blocks.size(), kept.blocks.size());
    for (const Heap::Block& block : std::span(kept.blocks).subspan(1)) {
      const Heap::Block& found = *heap.block_at(block.address + block.capacity - 1);
      ASSERT_EQ(std::tie(found.address, found.size, found.freed, found.next_free),
                std::tie(block.address, block.size, block.freed, block.next_free));
    }
  }
  heap.adopt(before);
}

TEST(SetUp, IsRunOnceIfItIsLongAndQuiet) {
  struct Counting : Program {
    void run(Thread& main) override {
      ++set_ups;
      if (arena > 0) std::memset(&at<char>(main.execution->heap.allocate(arena, 16)->address), 1, touched);
      std::uint64_t word = 0;
      for (int i = 0; i < steps; ++i) add(main, word, Order::relaxed);
      const auto body = [](void*) -> void* { return nullptr; };
      main.execution->scheduler.join(main, main.execution->scheduler.spawn(&main, body, nullptr));
      total += add(main, word, Order::relaxed);
      finish_test(main);
    }
    int steps = 0, set_ups = 0;
    std::size_t arena = 0, touched = 0;
    std::uint64_t total = 0;
  };
  static const Checkpoint blank;
  const auto set_ups_in_ten = [](int steps, bool is_quiet, std::size_t arena = 0, std::size_t touched = 0) {
    Counting program;
    program.steps = steps;
    program.arena = arena;
    program.touched = touched;
    Uneventful strategy;
    static Settings settings;
    settings.quiet_set_up = is_quiet;
    for (int i = 0; i < 10; ++i) the_machine().execute(program, settings, strategy);
    EXPECT_EQ(program.total, 10 * steps);
    the_machine().start_from(blank);
    return program.set_ups;
  };
  EXPECT_EQ(set_ups_in_ten(10, true), 10);
  EXPECT_EQ(set_ups_in_ten(500, false), 10);
  EXPECT_EQ(set_ups_in_ten(500, true), can_watch_system_calls() ? 1 : 10);
  EXPECT_EQ(set_ups_in_ten(0, true, 1 << 22, 1 << 22), can_watch_system_calls() ? 1 : 10);
  EXPECT_EQ(set_ups_in_ten(500, true, 1 << 22, 5000), 10);
}

}  // namespace
}  // namespace snag::sim::testing
