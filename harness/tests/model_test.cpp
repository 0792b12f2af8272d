// The memory model against its axioms, and the reduced exhaustive search against the unreduced.
#include <fmt/format.h>

#include "harness/core/random.hpp"
#include "harness/tests/axioms.hpp"
#include "harness/tests/store_buffers.hpp"
#include "harness/tests/suite.hpp"

namespace snag {
namespace {

std::string random_program(Random& random, std::string_view kinds, int most_instructions) {
  const auto one_of = [&](std::string_view letters) { return letters[random.below(letters.size())]; };
  const int threads = random.between(2, 3);
  std::string text;
  int written = 0;
  for (int thread = 0; thread < threads; ++thread) {
    if (thread > 0) text += '|';
    int location = random.between(0, 1);
    for (int left = random.between(2, most_instructions / threads); left > 0; --left) {
      const char kind = one_of(kinds);
      const char order = one_of(kind == 'W' ? "035" : kind == 'R' ? "025" : kind == 'F' ? "23455" : "002345");
      text += fmt::format("{}{}{}{}", kind, location, order, kind == 'R' || kind == 'F' ? 0 : ++written);
      if (kind != 'F' && !random.one_in(4)) location = 1 - location;
    }
  }
  return text;
}

std::set<std::string> outcomes_in(const SearchSummary& summary) {
  std::set<std::string> outcomes;
  for (const auto& [json, count] : summary.outcomes) outcomes.insert(json.substr(1, json.size() - 2));
  return outcomes;
}

Suite suite_for(const std::string& program) {
  setenv("LITMUS", program.c_str(), 1);
  return Suite(FIXTURES);
}

TEST(Axioms, AgreeWithPublishedVerdicts) {
  using litmus::allowed_outcomes;
  EXPECT_TRUE(allowed_outcomes("W031R120|W132R020").contains("000012"));             // Store buffering.
  EXPECT_FALSE(allowed_outcomes("W051R150|W152R050").contains("000012"));            // With seq_cst.
  EXPECT_FALSE(allowed_outcomes("W001F050R100|W102F050R000").contains("00000012"));  // With fences.
  EXPECT_TRUE(allowed_outcomes("W001W102|R100R000").contains("002012"));             // Message passing.
  EXPECT_FALSE(allowed_outcomes("W001W132|R120R000").contains("002012"));  // With release and acquire.
}

TEST(MemoryModel, AllowsExactlyWhatTheAxiomsDo) {
  std::vector<std::string> programs = {"W031|W132|R020R120|R120R020", "W001|W102|R050R150|R150R050",
                                       "W001|W102|R000F050R100|R100F050R000", "W001W102|R100X003",
                                       "W001W132|X103|R120R000"};
  Random random(1);
  while (programs.size() < 250) programs.push_back(random_program(random, "WWWRRRXCFF", 8));
  int weak = 0;
  for (const std::string& program : programs) {
    Suite suite = suite_for(program);
    const SearchSummary summary = suite.exhaust("litmus/program");
    ASSERT_NE(summary.complete, "") << program;
    ASSERT_EQ(outcomes_in(summary), litmus::allowed_outcomes(program)) << program;
    EXPECT_THAT(outcomes_in(suite.sample("litmus/program", 300)), testing::IsSubsetOf(outcomes_in(summary)))
        << program;
    weak += suite.exhaust("litmus/program", {.sequential_memory = true}).outcomes.size() <
            summary.outcomes.size();
  }
  EXPECT_GT(weak, 40);
}

TEST(MemoryModel, OfX86AllowsExactlyWhatStoreBuffersDo) {
  std::vector<std::string> programs = {"W001R100|W102R000",     "W001R000R100|W102R100R000",
                                       "W001W102|R100R000",     "W001|W102|R000R100|R100R000",
                                       "W001R000R100|W102W003", "W001R100|W102W003|R000R000"};
  Random random(3);
  while (programs.size() < 200) programs.push_back(random_program(random, "WWWWRRRRXCF", 8));
  int weak = 0;
  for (const std::string& program : programs) {
    Suite suite = suite_for(program);
    const std::set<std::string> allowed = litmus::StoreBufferMachine::outcomes_of(program);
    const SearchSummary atomics = suite.exhaust("litmus/program", {.x86_memory = true});
    ASSERT_THAT(atomics.complete, testing::HasSubstr("x86")) << program;
    ASSERT_EQ(outcomes_in(atomics), allowed) << program;
    ASSERT_EQ(outcomes_in(suite.exhaust("litmus/assembly")), allowed) << program;
    EXPECT_THAT(outcomes_in(suite.sample("litmus/assembly", 100)), testing::IsSubsetOf(allowed)) << program;
    weak += suite.exhaust("litmus/program", {.sequential_memory = true}).outcomes.size() < allowed.size();
  }
  EXPECT_GT(weak, 10);
}

TEST(Reduction, KeepsEveryOutcome) {
  Random random(2);
  std::uint64_t reduced_runs = 0, unreduced_runs = 0;
  for (int i = 0; i < 60; ++i) {
    const std::string program = random_program(random, "WWWRRRXCFL", 6);
    Suite suite = suite_for(program);
    SearchOptions options{.sequential_memory = i % 3 == 0, .preemptions = i % 4 - 1};
    const SearchSummary reduced = suite.exhaust("litmus/program", options);
    options.unreduced = true;
    if (options.preemptions < 0 && std::ranges::count(program, '|') > 1) continue;  // Too many to list.
    const SearchSummary unreduced = suite.exhaust("litmus/program", options);
    ASSERT_EQ(outcomes_in(reduced), outcomes_in(unreduced)) << program;
    reduced_runs += reduced.runs;
    unreduced_runs += unreduced.runs;
  }
  EXPECT_LT(2 * reduced_runs, unreduced_runs);
}

TEST(Reduction, KeepsEveryHistory) {
  Suite suite(FIXTURES);
  const std::pair<const char*, const char*> cases[] = {
      {"catch/built-in-spec", "add(1); read | add(2)"},
      {"pass/built-in-spec", "add(1) | read | read"},
      {"catch/read-window", "tick => tick | read => read"},
      {"pass/sequential-consistency", "raise(0); look(1) | raise(1); look(0)"},
      {"catch/lost-wake-up", "push(1) | take"},
      {"pass/blocked-by-spinning", "release | acquire"}};
  for (const auto& [target, scenario] : cases) {
    for (const int bound : {-1, 1, 2}) {
      for (const bool sequential : {false, true}) {
        SearchOptions options{.sequential_memory = sequential, .preemptions = bound, .scenario = scenario};
        const SearchSummary reduced = suite.exhaust(target, options, true);
        options.unreduced = true;
        const SearchSummary unreduced = suite.exhaust(target, options, true);
        ASSERT_NE(reduced.complete, "") << target << reduced.unknown;
        ASSERT_TRUE(unreduced.histories.exact());
        EXPECT_GT(reduced.histories.count(), 1);
        EXPECT_EQ(reduced.histories.smallest, unreduced.histories.smallest) << target << " bound " << bound;
        EXPECT_EQ(reduced.findings.size(), unreduced.findings.size()) << target;
      }
    }
  }
}

TEST(Exhaustive, IsCompleteOnlyWhenItIs) {
  Suite suite(FIXTURES);
  EXPECT_THAT(suite.exhaust("pass/spin").complete, testing::HasSubstr("any number of preemptions"));
  EXPECT_TRUE(finding_of(suite.exhaust("catch/spin"), Failure::livelock));
  const SearchSummary endless = suite.exhaust("pass/counted-spin");
  EXPECT_EQ(endless.complete, "");
  EXPECT_THAT(endless.unknown, testing::HasSubstr("not complete"));
  EXPECT_EQ(suite.search("pass/lock-order", {.options = {.strategy = StrategyKind::exhaustive}, .end_run = 3})
                .complete,
            "");
  EXPECT_THAT(suite.exhaust("catch/lock-order", {.preemptions = 0}).complete,
              testing::HasSubstr("at most 0"));
  const SearchSummary found = suite.exhaust("catch/lock-order", {.preemptions = 1});
  EXPECT_EQ(suite.replay("catch/lock-order", {.seed = found.findings.at(0).seed}).explanation.kind,
            Failure::deadlock);
}

}  // namespace
}  // namespace snag
