// The reduced exhaustive searches against the unreduced one, the axioms and each other.
#include <numeric>

#include "harness/tests/axioms.hpp"
#include "harness/tests/random_litmus.hpp"

namespace snag {
namespace {

constexpr int memory_models = 3;
SearchOptions under(int memory) { return {.sequential_memory = memory == 1, .x86_memory = memory == 2}; }

/// What each family of instructions needs to finish is in it: see fixtures/litmus.cpp.
constexpr std::array<std::string_view, 8> families = {"WWWRRRXCFL", "WWRXKKQQ",  "WWWXRSSZ", "LLLTPWR",
                                                      "LLANNWR",    "DDEEUVVWR", "WWXYJJR",  "GGHHMWRX"};

/// SNAG_PROPERTY_SEED draws other programs than the usual.
Random drawing(std::uint64_t seed) {
  const char* given = std::getenv("SNAG_PROPERTY_SEED");
  return Random(given ? hash_text(given, seed) : seed);
}

/// Two that poll under a lock keep waking each other, so their livelock takes millions of steps to show.
std::string program_of(Random& random, int family, int instructions, int threads) {
  for (;;) {
    std::string program = random_program(random, families[family % families.size()], instructions,
                                         random.one_of({0, 0, 50, 100}), threads);
    if (std::ranges::count(program, 'P') < 2) return program;
  }
}

std::set<std::string> behaviours_in(const SearchSummary& summary) {
  std::set<std::string> behaviours = outcomes_in(summary);
  for (const Finding& finding : summary.findings) behaviours.emplace(name_of(finding.kind));
  if (summary.complete.empty()) behaviours.insert("not complete: " + summary.unknown);
  return behaviours;
}

std::uint64_t whole_runs_in(const SearchSummary& summary) {
  return std::accumulate(summary.outcomes.begin(), summary.outcomes.end(), std::uint64_t{0},
                         [](std::uint64_t sum, const auto& entry) { return sum + entry.second; });
}

TEST(Reduction, KeepsEveryOutcomeAndFailure) {
  Random random = drawing(2);
  std::uint64_t reduced_runs = 0, unreduced_runs = 0;
  for (int i = 0; i < 240; ++i) {
    SearchOptions options = under(i % memory_models);
    options.preemptions = i % 5 == 4 ? i / 5 % 3 : -1;
    const std::string program =
        program_of(random, i, options.preemptions < 0 ? 4 : 6, options.preemptions < 0 ? 2 : 0);
    if (options.preemptions >= 0 && program.find_first_of("SZP") != std::string::npos) continue;
    Suite suite = suite_for(program);
    const SearchSummary reduced = suite.exhaust("litmus/program", options, true);
    options.unreduced = true;
    const SearchSummary unreduced = suite.exhaust("litmus/program", options, true);
    ASSERT_NE(reduced.complete, "") << program << reduced.unknown;
    ASSERT_EQ(behaviours_in(reduced), behaviours_in(unreduced)) << program << ' ' << memory_model_of(options);
    reduced_runs += reduced.runs;
    unreduced_runs += unreduced.runs;
  }
  EXPECT_LT(2 * reduced_runs, unreduced_runs);
}

// These are too large for the unreduced search, which the search of states has just been held against.
TEST(Reduction, OfGraphsAgreesWithThatOfStates) {
  Random random = drawing(4);
  for (int i = 0; i < 320; ++i) {
    const std::string program = program_of(random, i, 6, i / 8 % 2 + 2);
    Suite suite = suite_for(program);
    SearchOptions options = under(i % 5 == 0);
    const SearchSummary graphs = suite.exhaust("litmus/program", options, true);
    options.keeps_states = true;
    ASSERT_EQ(behaviours_in(graphs), behaviours_in(suite.exhaust("litmus/program", options, true)))
        << program << ' ' << memory_model_of(options);
  }
}

TEST(Reduction, VisitsEachGraphOnce) {
  Random random = drawing(5);
  for (int i = 0; i < 150; ++i) {
    const std::string program = random_program(random, "WWWRRRXXF", 8, i % 3 * 50);
    std::map<std::string, std::uint64_t> visits;
    for (const auto& [json, count] : suite_for(program).exhaust("litmus/program").outcomes)
      visits[json.substr(1, json.size() - 2)] = count;
    ASSERT_EQ(visits, litmus::graphs_by_outcome(program)) << program;
  }
}

TEST(Reduction, BySymmetryKeepsEveryOutcome) {
  Random random = drawing(6);
  std::uint64_t symmetric_runs = 0, asymmetric_runs = 0;
  for (int i = 0; i < 120; ++i) {
    const std::string program = program_of(random, i, 4, 2);
    if (program.find('P') != std::string::npos) continue;
    Suite suite = suite_for(program);
    SearchOptions options = under(i % 5 == 0);
    options.scenario =
        random.one_of({"run(0) | run(0) | run(0)", "run(0) | run(1) | run(0)", "run(1) | run(0) | run(0)"});
    const SearchSummary symmetric = suite.exhaust("litmus/parts", options, true);
    options.ignores_symmetry = true;
    const SearchSummary asymmetric = suite.exhaust("litmus/parts", options, true);
    ASSERT_EQ(behaviours_in(symmetric), behaviours_in(asymmetric)) << program << ' ' << options.scenario;
    symmetric_runs += symmetric.runs;
    asymmetric_runs += asymmetric.runs;
  }
  EXPECT_LT(3 * symmetric_runs, 2 * asymmetric_runs);
}

TEST(Reduction, BySymmetryStopsAtThreadsThatAskWhichTheyAre) {
  Suite suite(FIXTURES);
  SearchOptions options{.scenario = "claim | claim"};
  const SearchSummary found = suite.exhaust("pass/lock-free", options);
  options.ignores_symmetry = true;
  EXPECT_GE(found.runs, suite.exhaust("pass/lock-free", options).runs);
}

TEST(Parts, TogetherMakeTheWholeSearch) {
  Random random = drawing(7);
  std::uint64_t whole_runs = 0, runs_in_parts = 0, largest_parts = 0;
  for (int i = 0; i < 24; ++i) {
    const std::string program = random_program(random, i % 2 ? "WWWWWXXCL" : "WWWWWRQKH", 12, i % 3 * 50, 4);
    Suite suite = suite_for(program);
    SearchRequest request{.options = {.strategy = StrategyKind::exhaustive}, .end_run = 40'000};
    const SearchSummary whole = suite.search("litmus/program", request);
    if (whole.complete.empty() || whole.outcomes.contains("\"(others)\"")) continue;
    std::map<std::string, std::uint64_t> visits;
    std::uint64_t largest = 0;
    for (request.part = {0, 3}; request.part.index < request.part.count; ++request.part.index) {
      const SearchSummary part = suite_for(program).search("litmus/program", request);
      ASSERT_NE(part.complete, "") << program;
      for (const auto& [outcome, count] : part.outcomes) visits[outcome] += count;
      runs_in_parts += whole_runs_in(part);
      largest = std::max(largest, whole_runs_in(part));
    }
    for (const auto& [outcome, count] : whole.outcomes) ASSERT_GE(visits[outcome], count) << program;
    ASSERT_EQ(visits.size(), whole.outcomes.size()) << program;
    whole_runs += whole_runs_in(whole);
    largest_parts += largest;
  }
  EXPECT_GT(whole_runs, 30'000);
  EXPECT_LT(runs_in_parts, whole_runs * 5 / 4);
  EXPECT_LT(largest_parts, whole_runs / 2);
}

TEST(Exhaustive, GuessesWhatIsLeft) {
  Suite suite = suite_for("X001|X002|X003|X004|X005|X006|X007");
  const SearchSummary begun =
      suite.search("litmus/program", {.options = {.strategy = StrategyKind::exhaustive}, .end_run = 1000});
  EXPECT_NEAR(begun.runs_left, 5040 - 1000, 400);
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
      for (int memory = 0; memory < memory_models; ++memory) {
        SearchOptions options = under(memory);
        options.preemptions = bound;
        options.scenario = scenario;
        options.ignores_symmetry = true;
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
  EXPECT_THAT(endless.unknown, testing::HasSubstr(".cpp:"));
  EXPECT_EQ(suite.search("pass/lock-order", {.options = {.strategy = StrategyKind::exhaustive}, .end_run = 1})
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
