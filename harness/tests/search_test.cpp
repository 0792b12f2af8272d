// Resets that cost little, and the search that learns.
#include "harness/tests/suite.hpp"

namespace snag {
namespace {

SearchRequest guided_request(std::uint64_t runs, std::uint64_t seed = 1) {
  return {.seed = seed, .blocks = Blocks(true).needed_for(runs), .end_run = runs, .has_long_blocks = true};
}

TEST(Reset, ARestoredSnapshotEqualsAFreshProcess) {
  SearchRequest request = guided_request(1500);
  request.keep_going = true;
  const SearchSummary summary = Suite(SEARCH_FIXTURES).search("reset/scribbles", request);
  ASSERT_GT(summary.findings.size(), 1400) << summary.unknown;
  for (const Finding& finding : summary.findings) ASSERT_EQ(finding.message, "the end") << finding.seed;
  for (std::size_t i = 0; i < summary.findings.size(); i += 197) {
    const Finding& finding = summary.findings[i];
    EXPECT_EQ(Suite(SEARCH_FIXTURES).replay("reset/scribbles", {.seed = finding.seed}).explanation.place,
              finding.place)
        << finding.seed;
  }
}

TEST(Search, TheClockDropsALongExecutionButNotAStuckOne) {
  Suite suite(SEARCH_FIXTURES);
  const SearchRequest overdue{.options = {.hang_seconds = 100}, .seed = 1, .blocks = 4, .most_seconds = 1e-9};
  const SearchSummary stuck = suite.search("late/sometimes-stuck", overdue);
  EXPECT_NE(finding_of(stuck, Failure::livelock), nullptr) << stuck.unknown;
  SearchRequest impatient = overdue;
  impatient.options.hang_seconds = 0.2;
  const SearchSummary endless = suite.search("late/sometimes-counts-on", impatient);
  EXPECT_THAT(endless.unknown, testing::HasSubstr("may never end; it was at resets.cpp:"));
  EXPECT_NE(endless.unknown_seed, "");
  const SearchSummary slow = suite.search("late/sometimes-longer", overdue);
  EXPECT_GT(slow.runs, 0);
  EXPECT_GT(slow.unfinished_steps, 0);
  EXPECT_THAT(slow.findings, testing::IsEmpty());
  EXPECT_EQ(slow.unknown, "");
}

TEST(Search, CatchesEachBugWithASeedThatReplaysAloneAndPassesItsTwin) {
  Suite suite(SEARCH_FIXTURES);
  for (const TargetInfo& target : suite.targets()) {
    SCOPED_TRACE(target.name);
    if (target.name.starts_with("pass/")) {
      const SearchSummary summary = suite.search(target.name, guided_request(1500));
      EXPECT_EQ(summary.runs, 1500) << summary.unknown;
      EXPECT_THAT(summary.findings, testing::IsEmpty());
    }
    if (target.expected.empty()) continue;
    const SearchSummary summary = suite.search(target.name, guided_request(200'000));
    const Finding* finding = finding_of(summary, target.expected[0]);
    ASSERT_NE(finding, nullptr);
    EXPECT_EQ(Suite(SEARCH_FIXTURES).replay(target.name, {.seed = finding->seed}).explanation.kind,
              finding->kind);
  }
}

TEST(Search, MissesTheCombinationWithNoGuidance) {
  EXPECT_THAT(Suite(SEARCH_FIXTURES).sample("catch/combination", 50'000).findings, testing::IsEmpty());
}

TEST(Search, ALongBlockDoesNotDependOnWhatRanBefore) {
  constexpr std::uint64_t long_block = 7;
  ASSERT_TRUE(Blocks(true)[long_block].is_long());
  for (const auto& [path, target] :
       {std::pair(FIXTURES, "pass/own-spec"), {SEARCH_FIXTURES, "pass/combination"}}) {
    const SearchRequest request{
        .first_block = long_block, .has_long_blocks = true, .corpus = std::vector<CorpusEntry>{}};
    Suite used(path);
    used.search(target, guided_request(1200, 9));
    const SearchSummary late = used.search(target, request), alone = Suite(path).search(target, request);
    EXPECT_EQ(late.runs, Blocks(true)[long_block].runs);
    EXPECT_EQ(late.behaviours.first_runs, alone.behaviours.first_runs);
    EXPECT_THAT(late.corpus, testing::SizeIs(testing::Gt(10)));
    EXPECT_EQ(late.corpus, alone.corpus);
  }
}

TEST(Search, NoCorpusEntryMakesARightTargetFail) {
  std::vector<CorpusEntry> corpus = {{"no numbers"}, {"0*99999"}, {"4294967295 4294967294 7*50"}};
  for (const std::int64_t value : {INT64_MIN, std::int64_t{0}, std::int64_t{1}, INT64_MAX}) {
    CorpusEntry& entry = corpus.emplace_back(CorpusEntry{"2 4 3 2"});
    for (const char* name :
         {"scenario_size", "scenario_seed", "any_timeout", "freezes", "looping", "join_views",
          "spins_before_parking", "steps_before_timeout", "quiet_set_up", "spurious"})
      entry.settings[name] = value;
  }
  SearchRequest request = guided_request(1024);
  request.corpus = corpus;
  const SearchSummary summary = Suite(FIXTURES).search("pass/own-spec", request);
  EXPECT_EQ(summary.runs, 1024) << summary.unknown;
  EXPECT_THAT(summary.findings, testing::IsEmpty());
}

TEST(Behaviours, AreWhatTheThreadsSawAndNotTheOrderOfUnrelatedSteps) {
  Suite suite(SEARCH_FIXTURES);
  const Behaviours six = suite.sample("behaviours/six", 2000).behaviours;
  EXPECT_EQ(six.count(), 6);
  EXPECT_EQ(six.recent(), 0);
  EXPECT_EQ(suite.sample("behaviours/independent", 2000).behaviours.count(), 1);
  EXPECT_GT(suite.sample("pass/combination", 2000).behaviours.recent(), 200);
}

TEST(Blocks, HoldEachRunOnce) {
  for (const bool has_long_ones : {false, true}) {
    const Blocks blocks(has_long_ones);
    std::uint64_t run = 0, long_runs = 0;
    for (std::uint64_t number = 0; number < 2000; run += blocks[number++].runs) {
      ASSERT_EQ(blocks[number].first_run, run);
      ASSERT_EQ(blocks.needed_for(run), number);
      ASSERT_EQ(blocks.needed_for(run + 1), number + 1);
      long_runs += blocks[number].is_long() ? blocks[number].runs : 0;
    }
    EXPECT_NEAR(static_cast<double>(long_runs) / static_cast<double>(run), has_long_ones ? 0.5 : 0, 0.05);
  }
}

}  // namespace
}  // namespace snag
