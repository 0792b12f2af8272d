// Shrinking and proofs, on the bundled targets.
#include <fmt/format.h>

#include "harness/tests/suite.hpp"

namespace snag {
namespace {

ReplayReply find_and_shrink(Suite& suite, const TargetInfo& target, std::uint64_t seed) {
  const SearchSummary summary = suite.sample(target.name, 1'000'000, {}, seed);
  return suite.replay(target.name, {.seed = summary.findings.back().seed, .shrink_seconds = unhurried});
}

TargetInfo info_of(Suite& suite, const std::string& name) {
  const std::vector<TargetInfo> targets = suite.targets();
  return *std::ranges::find(targets, name, &TargetInfo::name);
}

/// Every way to write `calls` calls as a prefix, two threads and a suffix.
std::vector<std::string> scenarios_of(const std::vector<std::string>& operations, int calls) {
  std::vector<std::string> scenarios;
  const auto extend = [&](const auto& self, const std::string& text, int part, int in_part,
                          int left) -> void {
    constexpr const char* separators[] = {" => ", " | ", " => "};
    if (part == 3 && left == 0) scenarios.push_back(text);
    if (part < 3 && (part == 0 || in_part > 0)) self(self, text + separators[part], part + 1, 0, left);
    for (std::size_t i = 0; left > 0 && i < operations.size(); ++i) {
      const std::string call = fmt::format(fmt::runtime(operations[i]), left);
      self(self, fmt::format("{}{}{}", text, in_part > 0 ? "; " : "", call), part, in_part + 1, left - 1);
    }
  };
  extend(extend, "", 0, 0, calls);
  return scenarios;
}

struct Bug {
  const char* target;
  std::vector<std::string> operations;
};
void PrintTo(const Bug& bug, std::ostream* out) { *out << bug.target; }

class Shrinking : public testing::TestWithParam<Bug> {};

TEST_P(Shrinking, IsAsSmallAsExhaustiveSearchCanFind) {
  Suite suite(CATALOGUE);
  const TargetInfo target = info_of(suite, GetParam().target);
  const ReplayReply shrunk = find_and_shrink(suite, target, 1);
  const Explanation& found = shrunk.explanation;
  const auto fails = [&](const std::string& scenario, int preemptions) {
    // A failure that needs no stale read is shown with none, even if one would save a preemption.
    const SearchSummary summary =
        suite.exhaust(target.name,
                      {.sequential_memory = found.fails_under_sc == true && found.kind != Failure::data_race,
                       .preemptions = preemptions,
                       .scenario = scenario},
                      true);
    EXPECT_NE(summary.complete, "") << scenario << ": " << summary.unknown;
    return std::ranges::any_of(summary.findings, [&](const Finding& it) {
      return it.kind == found.kind && it.place == found.place;
    });
  };
  ASSERT_EQ(found.threads, 2);
  EXPECT_TRUE(fails(found.scenario, found.preemptions));
  if (found.preemptions > 0) {
    EXPECT_FALSE(fails(found.scenario, found.preemptions - 1));
  }
  for (int calls = 2; calls < found.operations; ++calls) {
    for (const std::string& scenario : scenarios_of(GetParam().operations, calls))
      EXPECT_FALSE(fails(scenario, -1)) << scenario;
  }
  for (int i = 0; i < 3; ++i) {
    const Explanation again = Suite(CATALOGUE).replay(target.name, {.stored = shrunk.stored}).explanation;
    EXPECT_EQ(std::tie(again.kind, again.history, again.preemptions),
              std::tie(found.kind, found.history, found.preemptions));
  }
}

INSTANTIATE_TEST_SUITE_P(Bugs, Shrinking,
                         testing::Values(Bug{"bugs/lamport-fast-no-wait", {"lock"}},
                                         Bug{"bugs/hazard-no-fence", {"push({})", "pop"}},
                                         Bug{"bugs/bounded-mpmc-strict", {"push({})", "pop"}},
                                         Bug{"bugs/bad-spin-lock", {"lock"}},
                                         Bug{"bugs/peterson-acq-rel", {"lock"}},
                                         Bug{"bugs/mcs-unlock-no-wait", {"lock"}}),
                         [](const auto& info) { return std::to_string(info.index); });

TEST(Shrinker, ShortensCyclesAndHandWrittenScenarios) {
  Suite suite(CATALOGUE);
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const auto shrunk = [&](const char* target) {
      return find_and_shrink(suite, info_of(suite, target), seed).explanation;
    };
    EXPECT_LE(shrunk("bugs/tryl-no-first-test").preemptions, 5);
    EXPECT_EQ(shrunk("bugs/condition-split-wait").operations, 6);
    EXPECT_EQ(shrunk("bugs/map-resize-race").operations, 3);
  }
}

TEST(Seeds, OfEveryPlantedBugReplay) {
  Suite searcher(CATALOGUE), replayer(CATALOGUE);
  std::vector<std::string> slow;
  for (const TargetInfo& target : searcher.targets()) {
    if (target.expected.empty()) continue;
    if (target.slow) slow.push_back(target.name);
    for (std::uint64_t seed = 1; seed <= 3 && !target.slow; ++seed) {
      const SearchSummary summary = searcher.sample(target.name, 5'000'000, {}, seed);
      EXPECT_THAT(summary.findings, testing::Not(testing::IsEmpty())) << target.name << " with seed " << seed;
      for (const Finding& finding : summary.findings) {
        const ReplayReply first = replayer.replay(target.name, {.seed = finding.seed});
        EXPECT_EQ(first.explanation.kind, finding.kind) << target.name << ' ' << finding.seed;
        EXPECT_EQ(replayer.replay(target.name, {.stored = first.stored}).stored.choices, first.stored.choices)
            << target.name;
      }
    }
  }
  EXPECT_THAT(slow, testing::ElementsAre("bugs/safe-stack")) << "these need the guided search";
  const SearchRequest guided{.seed = 1, .blocks = 200, .has_long_blocks = true};
  EXPECT_NE(finding_of(searcher.search("bugs/safe-stack", guided), Failure::assertion), nullptr);
}

TEST(Proofs, Finish) {
  Suite suite(CATALOGUE);
  for (const auto& [target, calls] :
       {std::pair("lock/peterson", 2), std::pair("lock/tryl", 1), std::pair("clock/two-word", 3)}) {
    const SearchSummary summary = suite.exhaust(target, {.operations = calls});
    EXPECT_NE(summary.complete, "") << target << ": " << summary.unknown;
    EXPECT_THAT(summary.findings, testing::IsEmpty());
  }
}

}  // namespace
}  // namespace snag
