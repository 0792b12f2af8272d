#include "harness/driver/campaign/campaign.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <csignal>

#include "harness/core/random.hpp"
#include "harness/core/results/verdict.hpp"
#include "harness/driver/campaign/formats.hpp"
#include "harness/driver/campaign/merge.hpp"
#include "harness/driver/campaign/replay.hpp"
#include "harness/driver/campaign/target_search.hpp"
#include "harness/platform/process.hpp"

namespace snag::campaign {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Variable {
 public:
  Variable(const char* name, const std::string& value) : name_(name) { ::setenv(name, value.c_str(), 1); }
  ~Variable() { ::unsetenv(name_); }

 private:
  const char* name_;
};

class Campaign : public testing::Test {
 protected:
  Report run(const std::vector<std::string>& patterns, const std::vector<Engine>& engines = {Engine::sim}) {
    Report report{.seed = plan.seed,
                  .shard = plan.shard,
                  .is_shard = plan.shard.count > 1,
                  .runs = plan.runs,
                  .keep_going = plan.keep_going,
                  .all_engines = engines.size() > 1,
                  .finished = true};
    plan.engines[Engine::sim] = plan.suite.describe(Engine::sim);
    for (const Engine engine : engines) {
      const Hello& hello = plan.engines[engine] = plan.suite.describe(engine);
      report.builds[engine] = hello.build;
      for (const TargetInfo& target : select_targets(hello, patterns))
        report.results.push_back({target, engine});
    }
    report.results = run_campaign(plan, report.results);
    return report;
  }

  Path run_shard(const std::vector<std::string>& patterns, Shard shard) {
    plan.shard = shard;
    Output output(scratch.path() / std::to_string(++folders), "snag");
    Report report = run(patterns);
    output.save_failures(report);
    output.save_report(report);
    return output.folder();
  }

  Report merge(const std::vector<Path>& shards) {
    return merge_shards(shards, Output(scratch.path() / "merged", "snag"));
  }

  static Judgement judged(const Report& report) { return judge(report.results.front(), report); }

  static std::string failures_of(const Report& report) {
    std::string text;
    for (const Result& result : report.results) {
      text += fmt::format("{} {}\n", result.target.name, label_of(result, judge(result, report)));
      for (const FailureGroup& group : result.groups) {
        if (!result.counts(group)) continue;
        const Finding& finding = group.finding;
        text += fmt::format(" {} {} {} {}\n", finding.place, finding.seed, finding.count, group.operations);
      }
    }
    return text;
  }

  Plan plan{.suite = Suite(FAKE_SUITE), .seed = 1, .jobs = 2};
  TemporaryFolder scratch;
  int folders = 0;
};

TEST(Time, GoesToTargetsThatStillShowNewBehaviour) {
  const auto turns_after = [](std::uint64_t runs, std::uint64_t last_news) {
    Result result;
    result.add({.runs = runs, .behaviours = {{{1, 0}, {2, last_news}}, runs}});
    return turns_of(result);
  };
  EXPECT_EQ(turns_after(10'000, 5000), 1);
  EXPECT_EQ(turns_after(10'000, 4999), 1.0 / 16);
  EXPECT_EQ(turns_after(100, 3), 1);
}

// The oracle is one pass over the runs in order. The search gets the same runs in random pieces and order.
TEST(TargetSearch, AgreesWithOnePassInOrder) {
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    Random random(seed);
    const bool is_guided = seed % 2 == 0;
    const Blocks blocks(is_guided);
    const Plan plan{.engines = {{Engine::sim, {.is_guided = is_guided}}},
                    .shard = {0, 1 + random.below(3)},
                    .keep_going = random.one_in(2)};
    const std::uint64_t runs = 1 + random.below(20'000);
    const auto fails = [&](std::uint64_t run) { return hash_pair(seed, run) % 5000 == 0; };
    const auto crashes = [&](std::uint64_t run) { return fails(run) && run % 2 == 0; };

    std::uint64_t expected_runs = 0;
    std::vector<std::uint64_t> expected;
    for (std::uint64_t run = 0, block = 0; run < runs && (plan.keep_going || expected.empty()); ++run) {
      block += run == blocks[block + 1].first_run;
      if ((block + hash_text("t") % plan.shard.count) % plan.shard.count != 0) continue;
      ++expected_runs;
      if (fails(run)) expected.push_back(run);
      if (crashes(run)) run = blocks[block + 1].first_run - 1;
    }

    const auto answer = [&](const SearchRequest& request) {
      SearchSummary summary;
      for (; summary.whole_blocks < request.blocks; ++summary.whole_blocks) {
        const auto [first, size] = blocks[request.first_block + summary.whole_blocks * request.stride];
        for (std::uint64_t run = first; run < std::min(first + size, request.end_run); ++run) {
          ++summary.runs;
          if (!fails(run)) continue;
          summary.findings.push_back({.place = std::to_string(run), .first_run = run});
          if (crashes(run) || !request.keep_going) return summary;
        }
      }
      return summary;
    };
    TargetSearch search({.target = {.name = "t"}}, plan, {.runs = runs});
    std::vector<SearchRequest> out;
    while (!search.closed()) {
      if (search.has_work() && (out.empty() || !random.one_in(3))) {
        out.push_back(search.next(random.below(8), 0));
        continue;
      }
      ASSERT_FALSE(out.empty()) << seed;
      std::swap(out[random.below(out.size())], out.back());
      search.accept(out.back(), answer(out.back()), 1);
      out.pop_back();
    }
    std::vector<std::uint64_t> found;
    for (const FailureGroup& group : search.result().groups) found.push_back(group.finding.first_run);
    ASSERT_EQ(found, expected) << seed;
    ASSERT_EQ(search.result().covered.runs, expected_runs) << seed;
  }
}

TEST_F(Campaign, RunsExactlyWhatWasAsked) {
  plan.runs = 1001;
  const Report report = run({"ok/plain"});
  EXPECT_EQ(report.results[0].covered.runs, 1001);
  EXPECT_EQ(report.results[0].covered.scenarios.count(), 10);
  EXPECT_EQ(judged(report).verdict, Verdict::pass);
  EXPECT_EQ(exit_code(report), 0);
}

TEST_F(Campaign, DefaultBudgetsDependOnTheTargetAlone) {
  EXPECT_EQ(run({"ok/plain"}).results[0].covered.runs, 200'000);
  EXPECT_EQ(run({"ok/own-budget"}).results[0].covered.runs, 300);
  EXPECT_EQ(run({"ok/long-executions"}).results[0].covered.runs, 768);
}

TEST_F(Campaign, ResultsDoNotDependOnJobs) {
  plan.runs = 20'000;
  for (const bool keep_going : {false, true}) {
    plan.keep_going = keep_going;
    std::vector<std::string> accounts;
    for (plan.jobs = 1; plan.jobs <= 4; plan.jobs += 3) {
      const Report report = run({"bad/rare", "bad/exits", "planted/*", "empty/*"});
      accounts.push_back(failures_of(report));
      for (const Result& result : report.results)
        accounts.back() += std::to_string(result.covered.runs) + ' ';
    }
    EXPECT_EQ(accounts[0], accounts[1]);
  }
}

TEST_F(Campaign, GroupsFailuresByKindAndPlace) {
  plan.runs = 60'000;
  plan.keep_going = true;
  std::uint64_t failures = 0;
  for (std::uint64_t run = 0; run < plan.runs; ++run) failures += hash_pair(plan.seed, run) % 3000 == 0;
  const std::vector<FailureGroup> groups = run({"bad/rare"}).results[0].groups;
  ASSERT_EQ(groups.size(), 2);
  EXPECT_EQ(groups[0].finding.count + groups[1].finding.count, failures);
}

TEST_F(Campaign, NoPassIsEmpty) {
  plan.runs = 2000;
  for (const auto& [target, reason] :
       std::map<std::string, std::string>{{"sequential", "no two threads ever competed"},
                                          {"never-succeeds", "`pop` never succeeded"},
                                          {"unseen", "outcome 2 was never seen"},
                                          {"skipped", "it uses assembly"},
                                          {"unknown", "it called poll"}}) {
    const Report report = run({"empty/" + target});
    EXPECT_EQ(judged(report).verdict, Verdict::unknown);
    EXPECT_THAT(judged(report).reason, HasSubstr(reason));
    EXPECT_EQ(exit_code(report), 3);
  }
}

TEST_F(Campaign, AnExhaustiveSearchPassesOnlyIfComplete) {
  plan.options.strategy = StrategyKind::exhaustive;
  EXPECT_EQ(exit_code(run({"ok/plain"})), 3);
  plan.options.preemptions = 2;
  EXPECT_EQ(exit_code(run({"ok/plain", "empty/sequential"})), 0);
}

TEST_F(Campaign, APlantedBugMustShowItsOwnKind) {
  const Report found = run({"planted/found"});
  EXPECT_EQ(failures_of(found), "planted/found found\n d.cpp:4 1-1-1500 1 2\n");
  EXPECT_EQ(found.results[0].groups.front().finding.count, 4);
  EXPECT_EQ(exit_code(found), 0);
  EXPECT_EQ(exit_code(run({"planted/missed"})), 1);
  const Report wrong = run({"planted/wrong-kind"});
  EXPECT_EQ(judged(wrong).reason, "expected data-race, but found only assertion");
  EXPECT_EQ(exit_code(wrong), 1);
  EXPECT_EQ(exit_code(run({"planted/wrong-kind"}, {Engine::tsan})), 0);
}

TEST_F(Campaign, ASlowPlantedBugIsMissedOnlyAfterAFairTry) {
  Report report = run({"planted/missed", "ok/own-budget"});
  report.time = 10;
  EXPECT_EQ(exit_code(report), 1);
  Result& missed = report.results.at(1);
  missed.target.slow = true;
  EXPECT_EQ(exit_code(report), 0);
  missed.covered.seconds = 301;
  EXPECT_EQ(exit_code(report), 1);
}

TEST_F(Campaign, APlantedBugRunsOnUntilItsOutcomesAreSeen) {
  const Report report = run({"planted/outcome"});
  EXPECT_EQ(report.results[0].covered.runs, 3072);
  EXPECT_EQ(exit_code(report), 0);
  plan.runs = 1000;
  EXPECT_EQ(exit_code(run({"planted/outcome"})), 3);
}

TEST_F(Campaign, DoubtAndSkipsSpoilNoRunOfAllEngines) {
  plan.runs = 1000;
  const Report report = run({"doubt/fence", "planted/sim-only"}, {Engine::sim, Engine::tsan});
  EXPECT_EQ(report.results[0].groups.size(), 1);
  EXPECT_EQ(exit_code(report), 0);
  EXPECT_EQ(exit_code(run({"planted/sim-only"}, {Engine::tsan})), 3);
}

TEST_F(Campaign, TimeThatOneTargetLeavesGoesToTheOthers) {
  plan.time = 0.6;
  plan.jobs = 1;
  const double start = now();
  const Report report = run({"bad/exits", "ok/sleeps", "ok/plain"});
  EXPECT_GE(now() - start, plan.time);
  for (const Result& result : report.results) EXPECT_TRUE(result.finished);
}

TEST_F(Campaign, EveryTargetIsTriedBeforeALongOneIsTriedAgain) {
  plan.time = 2;
  plan.jobs = 1;
  for (const Result& result : run({"endless/*"}).results) EXPECT_EQ(result.covered.unfinished_steps, 1000);
}

TEST_F(Campaign, ADroppedExecutionIsTriedAgainUntilTheRunsAreMade) {
  plan.time = 500;
  plan.runs = 1;
  plan.jobs = 1;
  const SearchSummary covered = run({"lengthy/*"}).results.at(0).covered;
  EXPECT_EQ(covered.unfinished_steps, 1000);
  EXPECT_EQ(covered.runs, 1);
}

TEST_F(Campaign, AnExecutionThatKillsItsWorkerIsACrashWithItsSeed) {
  plan.runs = 2000;
  plan.keep_going = true;
  const Result result = run({"bad/aborts"}).results[0];
  ASSERT_EQ(result.groups.size(), 2);
  EXPECT_EQ(result.groups[0].finding.place, "before");
  const FailureGroup& crash = result.groups[1];
  EXPECT_EQ(crash.finding.seed, "1-1-700");
  EXPECT_THAT(crash.finding.message, HasSubstr("SIGUSR1, after writing:\nlast words"));
  EXPECT_EQ(result.covered.runs, 2000 - (767 - 700));
  EXPECT_EQ(replay(plan, crash.diagnosis->repro).groups.at(0).finding.kind, Failure::crash);
}

TEST_F(Campaign, ASilentWorkerIsAHangWithItsSeed) {
  plan.watchdog_seconds = 1;
  plan.options.hang_seconds = 0.01;
  const Finding finding = run({"bad/silent"}).results[0].groups.at(0).finding;
  EXPECT_EQ(finding.kind, Failure::hang);
  EXPECT_EQ(finding.seed, "1-1-300");
}

TEST_F(Campaign, AWorkerKilledFromOutsideCostsNothingButOneThatCrashesOnceIsNoPass) {
  plan.runs = 1000;
  for (const int number : {SIGKILL, SIGUSR1}) {
    const Variable mark("FAKE_MARK", scratch.path() / std::to_string(number));
    const Variable signal("FAKE_SIGNAL", std::to_string(number));
    const Report report = run({"bad/dies-once"});
    EXPECT_EQ(exit_code(report), number == SIGKILL ? 0 : 3);
    EXPECT_EQ(report.results[0].covered.runs, number == SIGKILL ? 1000 : block_size);
  }
}

TEST_F(Campaign, AFailureSurvivesTroubleInShrinkingAndReplaying) {
  const Report report = run({"bad/kills-shrinker", "bad/unrepeatable"});
  const Diagnosis& unshrunk = *report.results[0].groups.at(0).diagnosis;
  EXPECT_EQ(unshrunk.explanation.operations, 9);
  EXPECT_THAT(unshrunk.explanation.notes, Contains(HasSubstr("could not be shrunk")));
  const Diagnosis& bare = *report.results[1].groups.at(0).diagnosis;
  EXPECT_EQ(bare.repro.seed, "1-1-10");
  EXPECT_THAT(bare.explanation.notes, Contains(HasSubstr("real time, randomness or I/O")));
  EXPECT_EQ(exit_code({.finished = true, .results = {replay(plan, bare.repro)}}), 3);
}

TEST_F(Campaign, AFailureOnRealThreadsIsHandedToSim) {
  const Report report = run({"bad/only-on-threads", "bad/rare"}, {Engine::tsan});
  const FailureGroup& alone = report.results[0].groups.at(0);
  EXPECT_EQ(alone.sim_seed, "");
  EXPECT_EQ(alone.diagnosis->repro.engine, Engine::tsan);
  EXPECT_EQ(alone.operations, 2);
  const FailureGroup& handed = report.results[1].groups.at(0);
  EXPECT_EQ(handed.diagnosis->repro.engine, Engine::sim);
  EXPECT_EQ(handed.diagnosis->observed.value_or(Explanation{}).engine, Engine::tsan);
  EXPECT_TRUE(replay(plan, {.target = "bad/rare", .seed = handed.sim_seed}).has_decisive());
}

TEST_F(Campaign, AReproOfAnotherBuildIsSearchedAfresh) {
  const Repro repro = run({"bad/rare"}).results[0].groups.at(0).diagnosis->repro;
  EXPECT_EQ(replay(plan, repro).covered.runs, 1);
  plan.engines.clear();
  const Variable build("FAKE_BUILD", "2");
  const Result again = replay(plan, repro);
  EXPECT_TRUE(again.has_decisive());
  EXPECT_THAT(again.covered.notes, Contains(HasSubstr("searched afresh: push(1) | pop")));
  EXPECT_THAT([&] { replay(plan, {.target = repro.target, .seed = repro.seed}, true); },
              ThrowsMessage<std::runtime_error>(HasSubstr("another build")));
  const Variable fixed("FAKE_FIXED", "1");
  EXPECT_EQ(exit_code({.finished = true, .results = {replay(plan, repro)}}), 0);
}

TEST_F(Campaign, MergedShardsGiveTheFailuresOfOneRun) {
  const std::vector<std::string> patterns = {"bad/rare", "bad/exits", "planted/*", "ok/plain", "empty/*"};
  for (const bool keep_going : {false, true}) {
    plan.runs = 9000;
    plan.keep_going = keep_going;
    plan.shard = {};
    const Report whole = run(patterns);
    const Report merged = merge({run_shard(patterns, {2, 4}), run_shard(patterns, {0, 4}),
                                 run_shard(patterns, {3, 4}), run_shard(patterns, {1, 4})});
    if (keep_going) {
      EXPECT_EQ(failures_of(merged), failures_of(whole));
    }
    for (std::size_t i = 0; i < whole.results.size(); ++i) {
      const Result& one = whole.results[i];
      const Result& other = merged.results.at(i);
      // How long this one runs on after its failure depends on where the outcome is seen.
      if (one.target.name == "planted/outcome") continue;
      EXPECT_EQ(failures_of({.results = {other}}), failures_of({.results = {one}}));
      if (judge(one, whole).verdict != Verdict::pass) continue;
      EXPECT_EQ(other.covered.runs, one.covered.runs);
      EXPECT_EQ(other.covered.histories.smallest, one.covered.histories.smallest);
    }
    EXPECT_EQ(read_repro(merged.results[0].groups.at(0).repro).target, "bad/exits");
  }
}

TEST_F(Campaign, WhatOneShardMissesIsLeftToMerge) {
  plan.runs = 300;
  std::vector<Path> shards;
  for (std::uint64_t index = 0; index < 3; ++index) {
    shards.push_back(run_shard({"planted/missed", "ok/plain"}, {index, 3}));
    EXPECT_EQ(exit_code(read_report(shards.back() / "report.json")), 0);
  }
  EXPECT_EQ(exit_code(merge(shards)), 1);
  const Report partial = merge({shards[0], scratch.path() / "lost", shards[2]});
  EXPECT_THAT(partial.missing_shards, testing::ElementsAre(1));
  EXPECT_EQ(judged(partial).verdict, Verdict::unknown);
  EXPECT_EQ(exit_code(partial), 3);
}

TEST_F(Campaign, MergeRefusesShardsOfAnotherRun) {
  plan.runs = 300;
  const Path first = run_shard({"ok/plain"}, {0, 2});
  const auto refuses = [&](const Path& second, const char* cause) {
    EXPECT_THAT([&] { merge({first, second}); }, ThrowsMessage<std::runtime_error>(HasSubstr(cause)));
  };
  refuses(first, "both are shard 0");
  refuses(run_shard({"ok/plain"}, {1, 3}), "shards of 2 and of 3");
  refuses(run_shard({"ok/sleeps"}, {1, 2}), "different targets");
  refuses(run_shard({"ok/plain"}, {0, 1}), "not a shard's report");
  plan.seed = 2;
  refuses(run_shard({"ok/plain"}, {1, 2}), "seeds are 1 and 2");
  const Variable build("FAKE_BUILD", "2");
  refuses(run_shard({"ok/plain"}, {1, 2}), "different builds");
}

TEST_F(Campaign, EveryTruncatedReportAndReproIsRefused) {
  plan.runs = 300;
  const Path folder = run_shard({"bad/unrepeatable"}, {0, 1});
  const Path repro = read_report(folder / "report.json").results.at(0).groups.at(0).repro;
  const Path cut = scratch.path() / "cut.json";
  for (const Path& file : {folder / "report.json", repro}) {
    const std::string text = read_text(file);
    for (std::size_t size = 0; size + 1 < text.size(); size += 7) {
      write_atomically(cut, text.substr(0, size));
      EXPECT_THAT([&] { file == repro ? void(read_repro(cut)) : void(read_report(cut)); },
                  ThrowsMessage<std::runtime_error>(HasSubstr("cut.json is not a usable")));
    }
  }
}

TEST_F(Campaign, AReproIsReadAsEditorsSaveIt) {
  const Path file = scratch.path() / "saved.json";
  const std::u16string wide =
      u"\ufeff{\"snag_repro\": 1,\r\n\"target\": \"é€😀\", \"engine\": \"sim\", \"seed\": \"s\", \"more\": 0}";
  write_atomically(file, {reinterpret_cast<const char*>(wide.data()), 2 * wide.size()});
  EXPECT_EQ(read_repro(file).target, "é€😀");
  write_atomically(file, "\xef\xbb\xbf{\"snag_repro\": 2}");
  EXPECT_THAT([&] { read_repro(file); }, ThrowsMessage<std::runtime_error>(HasSubstr("format version 2")));
}

}  // namespace
}  // namespace snag::campaign
