#include <sys/resource.h>

#include "harness/tests/suite.hpp"

namespace snag {
namespace {

TEST(Seeds, FromDeepInARunReplayAloneInNewProcesses) {
  Suite suite(FIXTURES);
  suite.sample("pass/lost-wake-up", 2000);
  const SearchSummary summary = suite.search("replay/fussy", {.seed = 7, .blocks = 24, .keep_going = true});
  ASSERT_GT(summary.findings.size(), 2000);
  for (std::size_t i = 0; i < 100; ++i) {
    const Finding& finding = summary.findings[summary.findings.size() - 1 - 7 * i];
    ASSERT_GT(finding.first_run, 3000);
    const Explanation alone = Suite(FIXTURES).replay("replay/fussy", {.seed = finding.seed}).explanation;
    // The place is a digest of the history that the search saw.
    EXPECT_EQ(alone.place, finding.place) << finding.seed;
    EXPECT_EQ(alone.history, suite.replay("replay/fussy", {.seed = finding.seed}).explanation.history);
  }
}

TEST(Seeds, ABlockDoesNotDependOnWhatRanBefore) {
  Suite suite(FIXTURES);
  SearchSummary apart;
  for (const std::uint64_t block : {2, 0, 1}) {
    const SearchSummary part = Suite(FIXTURES).search("pass/own-spec", {.seed = 3, .first_block = block});
    apart.histories.merge(part.histories);
    apart.steps += part.steps;
  }
  const SearchSummary together = suite.search("pass/own-spec", {.seed = 3, .blocks = 3});
  EXPECT_EQ(together.histories.smallest, apart.histories.smallest);
  EXPECT_EQ(together.steps, apart.steps);
}

TEST(Seeds, ThatAreMistypedOrAnotherTargetsAreRefused) {
  Suite suite(FIXTURES);
  const std::string seed = suite.sample("catch/model", 100).findings.at(0).seed;
  const auto refusal = [&](const std::string& target, const std::string& word) {
    try {
      return std::string(suite.replay(target, {.seed = word}).other_build ? "other build" : "accepted");
    } catch (const std::runtime_error& error) {
      return std::string(error.what());
    }
  };
  EXPECT_EQ(refusal("catch/model", seed), "accepted");
  EXPECT_THAT(refusal("catch/model", seed.substr(0, seed.size() - 1)), testing::HasSubstr("cut short"));
  EXPECT_THAT(refusal("catch/model", "42"), testing::HasSubstr("--seed"));
  EXPECT_THAT(refusal("pass/model", seed), testing::HasSubstr("another target's"));
  EXPECT_EQ(refusal("catch/model", std::string(seed).replace(0, 1, 1, 'z')), "other build");
}

TEST(Memory, StaysFlatOverAMillionExecutions) {
  // The peak of the largest child that has ended, in KiB.
  const auto peak_after = [](std::uint64_t runs) {
    EXPECT_EQ(Suite(FIXTURES).sample("pass/built-in-spec", runs).runs, runs);
    rusage usage{};
    getrusage(RUSAGE_CHILDREN, &usage);
    return usage.ru_maxrss;
  };
  const long early = peak_after(50'000);
  EXPECT_GT(early, 0);
  EXPECT_LT(peak_after(1'000'000), early + 2048);
}

}  // namespace
}  // namespace snag
