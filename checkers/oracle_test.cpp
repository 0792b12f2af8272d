// Every spec and consistency against brute force. SNAG_ORACLE_CASES raises the number of histories.
#include <gtest/gtest.h>

#include <algorithm>

#include "checkers/guides/guide.hpp"
#include "checkers/monitors/monitors.hpp"
#include "checkers/relax.hpp"
#include "checkers/split.hpp"
#include "checkers/testing/workloads.hpp"

namespace snag::checkers::testing {
namespace {

int cases(int usual) {
  const char* asked = std::getenv("SNAG_ORACLE_CASES");
  return asked == nullptr ? usual : std::atoi(asked);
}

class AgainstOracle : public ::testing::TestWithParam<std::size_t> {
 protected:
  void expect_agreement(Consistency consistency) {
    const int count = cases(800);
    int failures = 0;
    for (int index = 0; index < count; ++index) {
      const History history = random_history(workload, 3 + index % 7, 2 + index % 3, random);
      const bool legal = oracle::consistent(workload.rules, history, consistency);
      const Verdict expected = legal ? Verdict::pass : Verdict::fail;
      ASSERT_EQ(check(history, spec, {.consistency = consistency, .explain = false}).verdict, expected)
          << to_json_lines(history);
      const Result result = check(history, spec, {.consistency = consistency});
      ASSERT_EQ(result.verdict, expected) << to_json_lines(history);
      if (legal) continue;
      ++failures;
      expect_sound_core(history, result, consistency);
      ASSERT_FALSE(HasFailure()) << to_json_lines(history) << ::testing::PrintToString(result.core)
                                 << result.explanation;
    }
    EXPECT_GT(failures, count / 100);
    EXPECT_LT(failures, count * 9 / 10);
  }

  void expect_sound_core(const History& history, const Result& result, Consistency consistency) const {
    EXPECT_FALSE(result.explanation.empty());
    std::vector<bool> free(history.operations.size(), true);
    for (const std::size_t index : result.core) free.at(index) = false;
    EXPECT_FALSE(oracle::consistent(workload.rules, history, consistency, free));
  }

  const Workload& workload = workloads()[GetParam()];
  const Spec spec = builtin_spec(workload.rules.spec, workload.rules.parameters);
  std::mt19937 random{static_cast<unsigned>(GetParam())};
};

TEST_P(AgainstOracle, Linearizable) { expect_agreement(Consistency::linearizable); }
TEST_P(AgainstOracle, Window) { expect_agreement(Consistency::window); }
TEST_P(AgainstOracle, Sequential) { expect_agreement(Consistency::sequential); }

// Too long for brute force, but long enough for deep stacks and several pending pops.
TEST_P(AgainstOracle, MonitorAgreesWithSearch) {
  Limits limits(0, 0);
  int decided = 0;
  const int count = cases(400);
  for (int index = 0; index < count; ++index) {
    const History history = random_history(workload, 10 + index % 23, 2 + index % 5, random);
    Budget budget(limits, 100'000);
    const Parts parts(history, spec.definition(), true, budget);
    const Finding finding = run_monitor({spec.definition(), parts[0]}, budget);
    if (finding.verdict == Verdict::unknown) continue;
    try {
      ASSERT_EQ(finding.verdict == Verdict::pass, search({spec.definition(), parts[0]}, budget))
          << to_json_lines(history);
      ++decided;
      const auto& core = finding.violation.core;
      std::vector<Item> loosened;
      for (Item item : parts[0]) {
        const bool in_core = std::count(core.begin(), core.end(), item.operation) != 0;
        if (!in_core) item.need = Need::optional;
        if (in_core || !item.operation->blocked) loosened.push_back(item);
      }
      ASSERT_TRUE(core.empty() || !search({spec.definition(), loosened}, budget)) << to_json_lines(history);
    } catch (const OutOfSteps&) {
      continue;
    }
  }
  const std::set<std::string> monitored = {
      "register", "map",        "clock",    "set",           "set_elements", "queue",          "queue_peek",
      "stack",    "stack_peek", "priority", "priority_peek", "set_growing",  "deque_as_queue", "lists"};
  if (monitored.contains(workload.label)) {
    EXPECT_GT(decided, count * 9 / 10);
  }
}

// Only long histories reach these methods, so they are called here directly.
TEST_P(AgainstOracle, OneSidedMethodsNeverErr) {
  Limits limits(0, 0);
  Budget budget(limits);
  int legal_count = 0, found = 0, refuted = 0;
  for (int index = 0; index < cases(200); ++index) {
    const History history = random_history(workload, 4 + index % 7, 2 + index % 3, random);
    const Parts parts(history, spec.definition(), false, budget);
    const Problem problem{spec.definition(), parts[0], Consistency::linearizable, true};
    if (!has_guide(problem)) continue;
    const bool legal = oracle::consistent(workload.rules, history, Consistency::linearizable);
    const bool has_order = find_order(problem, 3, budget);
    const std::optional<Violation> violation = refute_by_relaxing(problem, budget);
    ASSERT_FALSE(legal ? violation.has_value() : has_order) << to_json_lines(history);
    legal_count += legal, found += has_order, refuted += violation.has_value();
    if (!violation) continue;
    Result result{.explanation = violation->sentence};
    for (const Operation* member : violation->core) result.core.push_back(member - history.operations.data());
    expect_sound_core(history, result, Consistency::linearizable);
  }
  // A collection that holds null gets no advice.
  if (std::ranges::none_of(workload.values, &Value::is_null)) {
    EXPECT_GE(found, legal_count * 9 / 10);
  }
  if (workload.label.ends_with("bounded") || workload.label == "set_whole") {
    EXPECT_GT(refuted, 10);
  }
}

INSTANTIATE_TEST_SUITE_P(, AgainstOracle, ::testing::Range<std::size_t>(0, workloads().size()),
                         [](const auto& info) { return workloads()[info.param].label; });

// The oracle's own rules make a user's spec: nondeterministic, with == but no hash.
struct OracleAsSpec {
  using State = oracle::World;
  oracle::Rules rules;

  State initial() const { return rules.initial(); }
  void step(const State& world, const Operation& operation, std::vector<State>& next) const {
    for (const oracle::Outcome& outcome : rules.outcomes(world, operation, 0)) {
      if (!operation.returned() || outcome.result == operation.result) next.push_back(outcome.world);
    }
  }
  bool is_read(const Operation& operation) const { return operation.name == "size"; }
  Value read(const State& world, const Operation& /*operation*/) const { return world.elements.size(); }
};

TEST(UserSpec, AgreesWithBruteForceAndGivesLeastCores) {
  const Workload& workload = *std::ranges::find(workloads(), "priority_bounded", &Workload::label);
  const Spec spec = make_spec(OracleAsSpec{workload.rules});
  std::mt19937 random(1);
  int cores = 0;
  for (int index = 0; index < 3 * cases(400); ++index) {
    const auto consistency = static_cast<Consistency>(index % 3);
    const History history = random_history(workload, 3 + index % 7, 2 + index % 2, random);
    const Result result = check(history, spec, {.consistency = consistency});
    ASSERT_EQ(result.verdict == Verdict::pass, oracle::consistent(workload.rules, history, consistency))
        << to_json_lines(history);
    if (result.verdict == Verdict::pass) continue;
    ++cores;
    std::vector<bool> free(history.operations.size(), true);
    for (const std::size_t member : result.core) free[member] = false;
    ASSERT_FALSE(oracle::consistent(workload.rules, history, consistency, free)) << to_json_lines(history);
    for (const std::size_t member : result.core) {
      free[member] = true;
      ASSERT_TRUE(oracle::consistent(workload.rules, history, consistency, free)) << to_json_lines(history);
      free[member] = false;
    }
  }
  EXPECT_GT(cores, 100);
}

TEST(Core, OfAShortHistoryStandsWhenAllElseIsPending) {
  std::mt19937 random(2);
  int cores = 0;
  for (const Workload& workload : workloads()) {
    if (workload.rules.parameters.capacity || workload.rules.spec == "condition") continue;
    const Spec spec = builtin_spec(workload.rules.spec, workload.rules.parameters);
    for (int index = 0; index < 40; ++index) {
      History history = random_history(workload, 7, 3, random);
      const Result result = check(history, spec);
      if (result.verdict == Verdict::pass) continue;
      ++cores;
      for (std::size_t at = 0; at < history.operations.size(); ++at) {
        if (std::count(result.core.begin(), result.core.end(), at) != 0) continue;
        history.operations[at].pending = true;
        history.operations[at].blocked = false;
      }
      ASSERT_FALSE(oracle::consistent(workload.rules, history, Consistency::linearizable))
          << to_json_lines(history);
    }
  }
  EXPECT_GT(cores, 100);
}

}  // namespace
}  // namespace snag::checkers::testing
