// What shrinking prefers, and the failures that are slow to confirm.
#include "harness/tests/suite.hpp"

namespace snag {
namespace {

Explanation shrunk(Suite& suite, const std::string& target, std::uint64_t seed,
                   const SearchOptions& options = {}) {
  const SearchSummary summary = suite.sample(target, 1'000'000, options, seed);
  const ReplayReply reply = suite.replay(
      target, {.seed = summary.findings.back().seed, .options = options, .shrink_seconds = unhurried});
  const Explanation again = suite.replay(target, {.stored = reply.stored, .options = options}).explanation;
  EXPECT_EQ(again.kind, summary.findings.back().kind) << target;
  EXPECT_EQ(again.preemptions, reply.explanation.preemptions) << target;
  return reply.explanation;
}

TEST(Shrinker, ShowsALogicBugWithNoStaleRead) {
  Suite suite(FIXTURES);
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    const Explanation logic = shrunk(suite, "shrink/lost-update", seed);
    EXPECT_EQ(std::tie(logic.stale_reads, logic.preemptions, logic.fails_under_sc), std::tuple(0, 1, true));
  }
  const Explanation order = shrunk(suite, "shrink/relaxed-flag", 1);
  EXPECT_EQ(std::tie(order.stale_reads, order.fails_under_sc), std::tuple(1, false));
}

TEST(Shrinker, ShrinksAHang) {
  Suite suite(FIXTURES);
  const Explanation hang =
      shrunk(suite, "shrink/hang", 1, {.hang_seconds = 0.1, .threads = 4, .operations = 4});
  EXPECT_EQ(hang.operations, 2) << hang.scenario;
  EXPECT_EQ(hang.fails_under_sc, true);
}

// The bounded victim looks just like the starved one for as long as a hasty attempt watches.
TEST(Shrinker, ConfirmsACycleInFull) {
  Suite suite(FIXTURES);
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const Explanation cycle = shrunk(suite, "shrink/cycle", seed);
    EXPECT_THAT(cycle.sentence, testing::HasSubstr("repeated 20000 times"));
    EXPECT_THAT(cycle.scenario, testing::AnyOf("enter(1) | enter(0)", "enter(0) | enter(1)"));
  }
}

}  // namespace
}  // namespace snag
