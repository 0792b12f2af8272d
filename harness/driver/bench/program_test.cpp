// `snag bench` as a user runs it, and the model against what theory says of the catalogue's locks.
#include <gmock/gmock.h>
#include <sys/wait.h>

#include <fstream>

#include "harness/core/text.hpp"
#include "harness/driver/bench/baseline.hpp"
#include "harness/driver/campaign/worker.hpp"

namespace snag::bench {
namespace {

using histories::Value;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Bench : public testing::Test {
 protected:
  int shell(const std::string& command) {
    const int status = std::system(
        ("cd " + shell_quote(folder_.path().string()) + " && " + command + " >stdout 2>stderr").c_str());
    out_ = file("stdout");
    errors_ = file("stderr");
    return WEXITSTATUS(status);
  }
  int bench(const std::string& arguments, const std::string& environment = "") {
    return shell(environment + " " + shell_quote(SNAG_PROGRAM) + " bench --suite " +
                 shell_quote(FIXTURE_SUITE) +
                 " --runs 500 --threads 2 --inside 20 --benchmark_min_time=0.01 " + arguments);
  }
  std::string file(const std::string& name) { return read_text(folder_.path() / name); }
  Value lock(const std::string& name) {
    const Value report = Value::parse(file("snag-out/bench.json"));
    for (const Value& one : report.find("locks")->items()) {
      if (one.find("target")->text() == name) return one;
    }
    throw std::runtime_error("no lock " + name);
  }

  TemporaryFolder folder_;
  std::string out_, errors_;
};

TEST_F(Bench, AUsersLockAppearsBesideStdMutex) {
  ASSERT_EQ(bench("spin --benchmark_repetitions=2 --benchmark_out=own.json"), 0) << errors_;
  EXPECT_THAT(out_, AllOf(HasSubstr("\nspin "), HasSubstr("\nstd::mutex "), HasSubstr("Modelled")));
  EXPECT_THAT(errors_, HasSubstr("measuring"));
  EXPECT_EQ(lock("spin").find("stress")->text(), "pass");
  EXPECT_EQ(lock("spin").find("modelled")->items().size(), 6);
  EXPECT_THAT(file("snag-out/bench.csv"), HasSubstr("\n\"spin\",pass,2,20,40,0,"));
  for (const char* name : {"own.json", "snag-out/bench.json"}) {
    EXPECT_EQ(parse_baseline(file(name), name).throughputs.at(benchmark_name("spin", {20, 40, 0, 2})).size(),
              2);
  }
}

TEST_F(Bench, ABrokenLockHasASeedAndNoRank) {
  ASSERT_EQ(bench("broken --json --benchmark_repetitions=1"), 1) << errors_;
  EXPECT_EQ(out_, file("snag-out/bench.json"));
  const Value broken = lock("broken");
  EXPECT_EQ(broken.find("stress")->text(), "broken");
  EXPECT_TRUE(broken.find("ranks")->items().empty());
  EXPECT_EQ(shell(shell_quote(SNAG_PROGRAM) + " replay --suite " + shell_quote(FIXTURE_SUITE) + " broken " +
                  shell_quote(broken.find("seed")->text())),
            1);
}

TEST_F(Bench, AWaitThatOutlastsTheMeasurementIsShown) {
  ASSERT_EQ(bench("sleepy"), 0) << errors_;
  ASSERT_THAT(out_, AllOf(testing::StartsWith("The best lock for each load"), HasSubstr("  longest  ")));
  double longest = 0;
  const Value report = Value::parse(file("snag-out/bench.json"));
  for (const Value& run : report.find("benchmarks")->items()) {
    if (run.find("name")->text().starts_with("sleepy/threads:2") &&
        run.find("run_type")->text() == "iteration")
      longest = std::max(longest, std::stod(run.find("longest_wait_ns")->json()));
  }
  EXPECT_GT(longest, 25e6);
}

TEST_F(Bench, ALockInsideTheCLibraryHasNoModelledFigures) {
  ASSERT_EQ(bench("twin/one --benchmark_repetitions=1"), 0) << errors_;
  EXPECT_THAT(file("snag-out/bench.json"), Not(HasSubstr("\"transfers\"")));
}

TEST_F(Bench, ANameWithControlCharactersIsShownAsTextAndStillReplays) {
  ASSERT_EQ(bench("'odd/*' --benchmark_repetitions=2"), 1) << errors_;
  EXPECT_THAT(out_ + errors_, Not(HasSubstr("\x1b")));
  const std::size_t command = out_.find(" replay ");
  ASSERT_NE(command, std::string::npos) << out_;
  EXPECT_EQ(shell(shell_quote(SNAG_PROGRAM) + out_.substr(command, out_.find('\n', command) - command)), 1)
      << errors_;
}

TEST_F(Bench, TheWatchdogEndsALockThatHangs) {
  EXPECT_EQ(bench("stuck --watchdog 0.3s --benchmark_filter=stuck"), 3) << errors_;
  EXPECT_THAT(out_, HasSubstr("stuck stalled with 1 thread"));
}

TEST_F(Bench, ABaselineFailsOnlyWhatGotSlower) {
  // No machine is as fast as the one baseline or as slow as the other, so its load cannot change a verdict.
  const auto against = [&](const std::string& throughput) {
    const std::string run = R"({"run_name":"spin/threads:1/inside:0/outside:0/readers:0",)"
                            R"("run_type":"iteration","items_per_second":)" +
                            throughput + "}";
    std::ofstream(folder_.path() / "before.json") << R"({"benchmarks":[)" << run << "," << run << "]}";
    return bench("spin --benchmark_repetitions=8 --benchmark_filter=spin.threads:1 --baseline before.json");
  };
  EXPECT_EQ(against("1e30"), 1) << out_ << errors_;
  EXPECT_THAT(out_, HasSubstr("1 regression in 1 setting"));
  EXPECT_EQ(against("1e-30"), 0) << out_ << errors_;
  EXPECT_THAT(out_, HasSubstr("0 regressions in 1 setting"));
  EXPECT_NE(bench("spin --benchmark_filter=spin.threads:1 --out again --baseline snag-out"), 2) << errors_;
  EXPECT_THAT(out_, HasSubstr("in 1 setting compared with the baseline"));
}

TEST_F(Bench, BadInputIsNamed) {
  for (const auto& [arguments, cause] : {std::pair{"no-lock", "SNAG_LOCK"},
                                         {"nothing", "nothing"},
                                         {"--threads 0", "--threads"},
                                         {"--readers 101", "--readers"},
                                         {"--frob", "--frob"},
                                         {"--benchmark_frob=1", "--benchmark_frob"},
                                         {"--benchmark_repetitions=x", "--benchmark_repetitions"},
                                         {"'--benchmark_filter=('", "regular expression"},
                                         {"spin --benchmark_filter=zzz", "matches no benchmark"},
                                         {"--baseline missing.json", "missing.json"}}) {
    EXPECT_EQ(bench(arguments), 2) << arguments;
    EXPECT_THAT(errors_, HasSubstr(cause));
  }
}

TEST_F(Bench, ThePageHasItsChartsInChromiumAndNamesStayText) {
  if (shell("command -v chromium") != 0) GTEST_SKIP() << "chromium is not installed";
  ASSERT_EQ(bench("'twin/*' --threads 1,2 --benchmark_repetitions=2"), 0) << errors_;
  ASSERT_EQ(shell("chromium --headless --no-sandbox --disable-gpu --disable-background-networking "
                  "--user-data-dir=profile --dump-dom "
                  "\"file://$PWD/snag-out/bench.html\""),
            0);
  EXPECT_THAT(out_, AllOf(HasSubstr("<polyline class=\"own\""), HasSubstr("<circle class=\"p999\""),
                          HasSubstr("<figcaption>twin/&lt;i id=\"markup\"&gt;two</figcaption>"),
                          Not(HasSubstr("</i>")), Not(HasSubstr("nan"))));
}

Modelled modelled(const std::string& lock, int threads) {
  campaign::Worker worker(CATALOGUE);
  const Request request{.target = lock, .command = model_command, .payload = encode(ModelRequest{threads})};
  auto figures = decode<Modelled>(worker.ask(request, 120).payload);
  EXPECT_EQ(figures.unknown, "") << lock;
  return figures;
}

TEST(BenchModel, TransfersStayFlatForQueueLocks) {
  for (const char* lock : {"lock/mcs", "lock/clh"}) {
    const double few = modelled(lock, 4).transfers;
    EXPECT_GT(few, 2) << lock;
    EXPECT_NEAR(modelled(lock, 64).transfers, few, few * 0.2) << lock;
  }
}

TEST(BenchModel, TransfersGrowWithThreadsIfAllSpinOnOneLine) {
  for (const char* lock : {"lock/ticket", "lock/tas"}) {
    const double at_16 = modelled(lock, 16).transfers;
    EXPECT_GT(at_16, 2 * modelled(lock, 4).transfers) << lock;
    EXPECT_GT(modelled(lock, 64).transfers, 2 * at_16) << lock;
  }
}

TEST(BenchModel, LamportsFastLockTakesSevenStepsAloneForAnyN) {
  for (const int threads : {2, 8, 32})
    EXPECT_EQ(modelled("lock/lamport-fast", threads).steps_alone, 7) << threads;
  EXPECT_GT(modelled("lock/tournament", 8).steps_alone, modelled("lock/tournament", 2).steps_alone);
}

TEST(BenchModel, OnlyUnfairLocksAreOvertaken) {
  for (const char* lock : {"lock/ticket", "lock/mcs", "lock/clh"})
    EXPECT_EQ(modelled(lock, 8).overtakes, 0) << lock;
  EXPECT_GT(modelled("lock/tas", 8).overtakes, 8);
}

}  // namespace
}  // namespace snag::bench
