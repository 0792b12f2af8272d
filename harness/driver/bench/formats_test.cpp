#include "harness/driver/bench/formats.hpp"

#include <gmock/gmock.h>

#include <sstream>

#include "harness/core/random.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/bench/answer.hpp"
#include "harness/driver/bench/baseline.hpp"
#include "harness/driver/bench/tables.hpp"

namespace snag::bench {
namespace {

using testing::HasSubstr;
using testing::Not;

constexpr Setting two_threads{20, 40, 0, 2};

Cell cell_of(std::initializer_list<double> throughputs) {
  Cell cell;
  for (const double throughput : throughputs) cell.samples.push_back({throughput, 100, 1, 1, 50, 500, 5000});
  return cell;
}

Contender lock_with(const std::string& name, std::initializer_list<double> throughputs) {
  return {.name = name,
          .stress = Stress::pass,
          .modelled = {{2, 3.5, 0, 4}},
          .cells = {{two_threads, cell_of(throughputs)}}};
}

Comparison comparison_of(std::vector<Contender> locks) {
  return {.machine = {"A processor", "Linux", "GCC", 2},
          .locks = std::move(locks),
          .settings = {two_threads},
          .seconds_each = 0.1};
}

TEST(BenchRanking, TiesShareARankAndBrokenLocksHaveNone) {
  Comparison comparison = comparison_of({lock_with("slow", {10, 11, 10}), lock_with("a", {100, 104, 98}),
                                         lock_with("b", {99, 103, 97}), lock_with("wrong", {900, 900, 900})});
  comparison.locks[3].stress = Stress::broken;
  comparison.locks[3].seed = "the-seed";
  std::string order;
  for (const Placing& one : ranking(comparison, two_threads)) {
    order += one.lock->name + std::to_string(one.best_rank) + std::to_string(one.worst_rank) + " ";
  }
  EXPECT_EQ(order, "a12 b12 slow33 ");
  EXPECT_THAT(terminal_text(comparison, false), HasSubstr("First place is a tie: a and b."));
  EXPECT_THAT(terminal_text(comparison, false),
              testing::AllOf(HasSubstr("wrong is broken"), HasSubstr("the-seed")));
  EXPECT_THAT(csv_text(comparison), HasSubstr("\"wrong\",broken,,"));
}

TEST(BenchRanking, TwoCopiesOfOneLockTieAndATenthSlowerOneDoesNot) {
  Random random(1);
  const auto measured = [&](const std::string& name, double throughput) {
    Contender lock = lock_with(name, {});
    for (int repetition = 0; repetition < 5; ++repetition) {
      const double noise = 1 + static_cast<double>(random.below(1000)) / 20000;
      lock.cells[two_threads].samples.push_back(cell_of({throughput * noise}).samples.front());
    }
    return lock;
  };
  const auto ties_in_200 = [&](double other) {
    int ties = 0;
    for (int trial = 0; trial < 200; ++trial) {
      const Comparison comparison = comparison_of({measured("one", 1000), measured("other", other)});
      ties += !ranking(comparison, two_threads).front().ties.empty();
    }
    return ties;
  };
  EXPECT_GE(ties_in_200(1000), 190);  // The intervals are of 95%.
  EXPECT_EQ(ties_in_200(900), 0);
}

TEST(BenchAnswer, NamesTheBestLockThatStarvesNoThread) {
  Comparison comparison =
      comparison_of({lock_with("greedy", {900, 901, 902}), lock_with("mine", {200, 201, 202}),
                     lock_with("std::mutex", {100, 100.5, 101})});
  comparison.locks[2].reference = true;
  EXPECT_THAT(answers_of(comparison), testing::ElementsAre(HasSubstr("outside: greedy, at 901 a second.")));
  for (Sample& sample : comparison.locks[0].cells.at(two_threads).samples)
    sample.least = 0, sample.longest_wait = 3e7;
  EXPECT_THAT(answers_of(comparison),
              testing::ElementsAre(testing::AllOf(HasSubstr("outside: mine, at 201 a second."),
                                                  HasSubstr("greedy reaches 901, but starves a thread."),
                                                  HasSubstr("mine has 2.00 times the rate of std::mutex."))));
  EXPECT_THAT(terminal_text(comparison, false),
              testing::AllOf(HasSubstr("30.0ms"), HasSubstr("0%!"), HasSubstr("901!")));
}

TEST(BenchAnswer, IsNoResultWhereFarApartFiguresTie) {
  const Comparison comparison =
      comparison_of({lock_with("fast", {4e6, 4e4, 4e7}), lock_with("slow", {1.09e5, 1.1e5, 1.08e5})});
  EXPECT_THAT(answers_of(comparison), testing::ElementsAre(HasSubstr("no result")));
  for (const Placing& placing : ranking(comparison, two_threads)) EXPECT_FALSE(placing.is_ranked);
}

TEST(BenchAnswer, OneNoisyLockDoesNotHideIt) {
  const auto answer_beside = [](std::initializer_list<double> leader, std::initializer_list<double> middle) {
    return answers_of(comparison_of({lock_with("fast", leader), lock_with("middle", middle),
                                     lock_with("slow", {10, 10.1, 9.9})}))
        .at(0);
  };
  EXPECT_THAT(answer_beside({880, 1000, 1136}, {340, 440, 569}),
              testing::AllOf(HasSubstr("outside: fast, at 1.00k"), HasSubstr("1 lock too noisy to rank")));
  EXPECT_THAT(answer_beside({773, 1000, 1294}, {387, 440, 500}), HasSubstr("no result"));
}

TEST(BenchFormats, NamesStayText) {
  const std::string name = "=<script>\"x\"\x1b[2J" + std::string(120, 'y');
  const Comparison comparison =
      comparison_of({lock_with(name, {1e7, 1.01e7, 1e7}), lock_with("b", {1e7, 1e7})});
  EXPECT_THAT(page_text(comparison), testing::AllOf(Not(HasSubstr("<script")), HasSubstr(";script")));
  EXPECT_THAT(csv_text(comparison),
              testing::AllOf(HasSubstr("\n\"'=<script>\"\"x\"\""), Not(HasSubstr("\x1b"))));
  EXPECT_EQ(
      histories::Value::parse(json_text(comparison, "")).find("locks")->items()[0].find("target")->text(),
      name);
  std::istringstream terminal(terminal_text(comparison, false));
  for (std::string line; std::getline(terminal, line);) {
    EXPECT_LE(width_of(line), 100);
    EXPECT_THAT(line, Not(HasSubstr("\x1b")));
  }
}

TEST(BenchFormats, EveryCsvRowHasTheHeadersColumns) {
  Comparison comparison = comparison_of({lock_with("a", {1e6}), lock_with("b", {1, 2})});
  comparison.locks[1].stress = Stress::broken;
  std::istringstream csv(csv_text(comparison));
  std::vector<long> commas;
  for (std::string line; std::getline(csv, line);)
    commas.push_back(std::count(line.begin(), line.end(), ','));
  EXPECT_THAT(commas, testing::ElementsAre(18, 18, 18));
}

TEST(BenchFormats, FiguresHaveThreeDigits) {
  EXPECT_EQ(rate_text(12'345'678), "12.3M");
  EXPECT_EQ(rate_text(999'700), "1.00M");
  EXPECT_EQ(time_text(99.99), "100ns");
  EXPECT_EQ(time_text(4.2e9), "4.20s");
}

std::string baseline_json(std::initializer_list<const char*> throughputs) {
  std::string runs;
  for (const char* throughput : throughputs) {
    runs += R"({"run_name": ")" + benchmark_name("a", two_threads) +
            R"(/iterations:1/manual_time", "run_type": "iteration", "items_per_second": )" + throughput +
            "},";
  }
  return "{\"benchmarks\": [" + runs + "{\"run_type\": \"aggregate\", \"jain\": NaN\n}]}";
}

std::size_t regressions(std::initializer_list<double> now, std::initializer_list<double> again) {
  Comparison comparison = comparison_of({lock_with("a", now)});
  const Baseline baseline = parse_baseline(baseline_json({"100", "102", "98"}), "old.json");
  EXPECT_TRUE(compare_with(baseline, comparison, [&](Contender&, const Setting&) { return cell_of(again); }));
  return comparison.regressions.size();
}

TEST(BenchBaseline, ARegressionIsBeyondTheNoiseBothTimes) {
  EXPECT_EQ(regressions({70, 71, 69}, {70, 72, 69}), 1);
  EXPECT_EQ(regressions({70, 71, 69}, {99, 101, 100}), 0);
  EXPECT_EQ(regressions({40, 110, 70}, {40, 110, 70}), 0);
  EXPECT_EQ(regressions({93, 93, 93}, {93, 93, 93}), 0);
  EXPECT_EQ(regressions({200, 201, 202}, {200, 201, 202}), 0);
}

TEST(BenchBaseline, NothingInCommonIsNotAPass) {
  Comparison comparison = comparison_of({lock_with("b", {1, 1})});
  EXPECT_FALSE(compare_with(parse_baseline(baseline_json({"1", "2"}), "old.json"), comparison, {}));
}

TEST(BenchBaseline, ErrorsNameTheFileAndTheCause) {
  const auto refuses = [](const std::string& json, const char* message) {
    EXPECT_THAT([&] { parse_baseline(json, "old.json"); },
                testing::ThrowsMessage<std::runtime_error>(HasSubstr(message)));
  };
  refuses("{\n\"benchmarks\": [", "old.json:2: ");
  refuses("[]", "no \"benchmarks\"");
  refuses(R"({"snag_bench": 2, "benchmarks": []})", "format 2");
  refuses(baseline_json({"100"}), "two repetitions");
  refuses(baseline_json({"100", "-1"}), "not a positive number");
}

}  // namespace
}  // namespace snag::bench
