// The command line, against the scripted suite.
#include "harness/driver/cli/program_test.hpp"

#include <unistd.h>

#include <csignal>
#include <fstream>
#include <nlohmann/json.hpp>

namespace snag::cli {
namespace {

using nlohmann::json;
using Program = ProgramTest;

template <class Condition>
bool eventually(Condition holds) {
  for (const double deadline = now() + 60; now() < deadline; ::usleep(10'000)) {
    if (holds()) return true;
  }
  return false;
}

// The live processes of an executable. One that has died has no `exe`.
std::vector<pid_t> processes_of(const Path& executable) {
  std::vector<pid_t> found;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    std::error_code gone;
    if (std::filesystem::read_symlink(entry.path() / "exe", gone) == executable)
      found.push_back(std::stoi(entry.path().filename()));
  }
  return found;
}

TEST_F(Program, TheJsonReportHasThePromisedFieldsAndNothingElseIsPrinted) {
  ASSERT_EQ(shell("snag run --suite \"$FAKE\" planted/found ok/own-budget empty/skipped --seed 7 --json"), 3)
      << err;
  EXPECT_EQ(out, text("snag-out/report.json"));
  const json report = json::parse(out);
  EXPECT_EQ(report["snag_report"], 1);
  EXPECT_EQ(report["results"][0]["reason"], "it uses assembly");
  EXPECT_EQ(report["results"][1]["failures"], json::array());
  const json& found = report["results"][2];
  for (const json expected = {{"target", "planted/found"},
                              {"engine", "sim"},
                              {"expected", "fail"},
                              {"verdict", "fail"},
                              {"runs", 1501}};
       const auto& field : expected.items()) {
    EXPECT_EQ(found.at(field.key()), field.value());
  }
  EXPECT_TRUE(found.at("seconds").is_number());
  ASSERT_EQ(found["failures"].size(), 1);
  const json& failure = found["failures"][0];
  for (const json expected = {{"kind", "data-race"},
                              {"seed", "1-7-1500"},
                              {"first_run", 1500},
                              {"threads", 2},
                              {"operations", 2},
                              {"preemptions", 0}};
       const auto& field : expected.items()) {
    EXPECT_EQ(failure.at(field.key()), field.value());
  }
  for (const char* file : {"repro", "history", "page"}) EXPECT_NE(text(failure.at(file)), "");
  EXPECT_THAT(text("snag-out/index.html"),
              HasSubstr("href=\"failures/" + Path(failure["page"]).filename().string()));
}

TEST_F(Program, ListsTargets) {
  ASSERT_EQ(shell("snag list --suite \"$FAKE\" 'planted/[fm]*' ok/plain"), 0);
  EXPECT_EQ(out, "ok/plain\nplanted/found\nplanted/missed\n");
  ASSERT_EQ(shell("snag list --suite \"$FAKE\" planted/found --json"), 0);
  EXPECT_EQ(json::parse(out)["results"][0]["expected"], "fail");
}

TEST_F(Program, BadInputIsExitTwoWithTheCause) {
  write("notes.txt", "hello");
  write("cut.json", "{\"snag_repro\": 1,\n\"target\": \"ok/pl");
  expect_refused("snag", "Usage");
  expect_refused("snag runn", "did you mean 'run'");
  expect_refused("snag run --suite \"$FAKE\" ok/plian", "did you mean 'ok/plain'");
  expect_refused("snag run --suite \"$FAKE\" planted", "did you mean 'planted/*'");
  expect_refused("snag run --suite \"$FAKE\" mistaken", "a.cpp:3: mistaken: it has no operations");
  expect_refused("snag run --suite \"$FAKE\" 'ok/slo*'", "slow targets run only");
  expect_refused("snag run --suite \"$FAKE\" --engine native", "was not built for native");
  expect_refused("snag run --suite \"$FAKE.tsan\"", "add --engine tsan");
  expect_refused("snag run --suite nowhere", "there is no suite nowhere");
  expect_refused("snag run --suite notes.txt", "notes.txt is not a suite");
  expect_refused("snag run --suite /bin/true", "is not a suite");
  expect_refused("snag run --time soon", "--time: 'soon' is not a time");
  expect_refused("snag run --shard 4/4", "--shard");
  expect_refused("snag run --memory strong", "not one of weak|x86|sc");
  expect_refused("snag run missing.cpp", "there is no file missing.cpp");
  expect_refused("snag run --suite \"$FAKE\" ok/plain --out notes.txt/below", "notes.txt/below");
  expect_refused("snag run --suite \"$FAKE\" ok/plain --baseline notes.txt",
                 "notes.txt is not a usable report: line 1");
  expect_refused("snag replay ok/plain mangled --suite \"$FAKE\"", "'mangled' is not a seed");
  expect_refused("snag replay ok/plain", "a seed must follow");
  expect_refused("snag replay cut.json", "cut.json is not a usable repro file: it is cut off at line 2");
  expect_refused("snag merge nowhere", "no report.json in nowhere");
}

TEST_F(Program, PassesItsFlagsToTheChecker) {
  write("[a,b].jsonl", R"({"thread": 0, "op": "read", "args": [], "call": 1, "return": 2, "result": 5})");
  EXPECT_EQ(shell("snag check '[a,b].jsonl' --spec register --json"), 1) << err;
  EXPECT_EQ(json::parse(out)["results"][0]["file"], "[a,b].jsonl");
  EXPECT_EQ(shell("snag check - --spec register --initial 5 --time 1m --max-memory 1G <'[a,b].jsonl'"), 0)
      << err;
}

TEST_F(Program, HasHelpAndAVersion) {
  EXPECT_EQ(shell("snag --version"), 0);
  EXPECT_THAT(out, testing::StartsWith("snag "));
  EXPECT_EQ(shell("snag run --help"), 0);
  EXPECT_THAT(out, HasSubstr("--keep-going"));
}

TEST_F(Program, ATargetsNameStaysTextEverywhere) {
  ASSERT_EQ(shell("snag run --suite \"$FAKE\" 'bad/<*' --out 'a $b'"), 1);
  const std::string terminal = out;
  for (const std::string& shown :
       {terminal, text("a $b/junit.xml"), text("a $b/index.html"), text("a $b/summary.md")}) {
    EXPECT_THAT(shown, Not(HasSubstr("\033")));
    if (shown != terminal) {
      EXPECT_THAT(shown, Not(HasSubstr("<b>\"x")));
    }
  }
  EXPECT_THAT(text("a $b/junit.xml"), HasSubstr("failures=\"1\""));
  const std::string heading = "As first found:\n";
  const std::size_t start = terminal.find(heading) + heading.size();
  EXPECT_EQ(shell(terminal.substr(start, terminal.find('\n', start) - start)), 1) << err;
  EXPECT_EQ(shell(json::parse(text("a $b/report.json"))["results"][0]["failures"][0]["replay"]), 1) << err;
}

TEST_F(Program, AReplayLeavesTheRunsReportAlone) {
  ASSERT_EQ(shell("snag run --suite \"$FAKE\" bad/rare --seed 1 --no-shrink"), 1);
  const std::string before = text("snag-out/report.json");
  const campaign::FailureGroup failure = first_failure();
  EXPECT_EQ(failure.operations, 9);
  EXPECT_EQ(shell("snag replay " + failure.repro), 1);
  EXPECT_EQ(shell("snag replay bad/rare 1-1-0 --suite \"$FAKE\""), 0);
  EXPECT_EQ(shell("snag shrink bad/rare " + failure.finding.seed + " --suite \"$FAKE\" --json"), 1);
  EXPECT_EQ(first_failure("stdout").operations, 2);
  EXPECT_EQ(shell("snag replay " + first_failure("stdout").repro), 1);
  EXPECT_EQ(text("snag-out/report.json"), before);
}

TEST_F(Program, AKeptSuiteMovesWithItsFolder) {
  ASSERT_EQ(shell("cp \"$FAKE\" mine && snag run --suite mine bad/rare --seed 1 --keep-suite"), 1);
  EXPECT_EQ(
      shell("rm mine && mv snag-out moved && cd / && snag replay \"$OLDPWD\"/moved/failures/*.repro.json"), 1)
      << err;
}

TEST_F(Program, MarksFailuresAsNewOrKnown) {
  ASSERT_EQ(shell("snag run --suite \"$FAKE\" bad/rare --seed 1 --out old"), 1);
  EXPECT_EQ(shell("snag run --suite \"$FAKE\" ok/plain --baseline first-night"), 0);
  EXPECT_THAT(err, HasSubstr("there is no baseline at first-night"));
  ASSERT_EQ(shell("snag run --suite \"$FAKE\" bad/rare --seed 1 --keep-going --baseline old"), 1);
  const campaign::Result result = saved().results.at(0);
  EXPECT_EQ(result.groups.at(0).known, true);
  EXPECT_EQ(result.groups.at(1).known, false);
}

TEST_F(Program, ChecksSavedReprosFirst) {
  ASSERT_EQ(shell("snag run --suite \"$FAKE\" bad/rare --seed 1 --out old"), 1);
  const std::string run = "snag run --suite \"$FAKE\" bad/rare --seed 1 --runs 1 --regressions old/failures";
  EXPECT_EQ(shell(run), 1);
  EXPECT_NE(saved().results.at(0).regression, "");
  EXPECT_EQ(shell("FAKE_BUILD=2 " + run), 1);
  EXPECT_EQ(shell("FAKE_BUILD=2 FAKE_FIXED=1 " + run), 0);
}

TEST_F(Program, PrintsATableOfEngines) {
  ASSERT_EQ(shell("snag run --suite \"$FAKE\" planted/sim-only ok/plain --runs 500 --engine all"), 0) << out;
  EXPECT_THAT(out, HasSubstr("target            sim      tsan\nok/plain          pass     "
                             "pass\nplanted/sim-only  found    skipped\n"));
}

TEST_F(Program, TakesItsShardFromTheClusterAndMergeNamesMissingOnes) {
  const std::string run = " snag run --suite \"$FAKE\" ok/plain --runs 3000";
  ASSERT_EQ(
      shell("SLURM_ARRAY_TASK_ID=3 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_COUNT=3 SLURM_ARRAY_JOB_ID=5" +
            run),
      0);
  ASSERT_EQ(shell("JOB_COMPLETION_INDEX=0 SNAG_SHARDS=3" + run + " --seed 5"), 0);
  EXPECT_EQ(shell("snag merge snag-out/shard-* --out all"), 3);
  EXPECT_THAT(out, HasSubstr("missing shard 1"));
  ASSERT_EQ(shell(run + " --seed 5 --shard 1/3 --out snag-out/shard-1"), 0);
  EXPECT_EQ(shell("snag merge snag-out/shard-* --out all"), 0);
  EXPECT_EQ(saved("all/report.json").results.at(0).covered.runs, 3000);
  expect_refused("snag merge snag-out/shard-* --out snag-out/shard-0", "would overwrite");
  expect_refused("truncate -s 200 snag-out/shard-1/report.json; snag merge snag-out/shard-*",
                 "shard-1/report.json is not a usable report");
}

TEST_F(Program, AFileThatCannotBeWrittenIsAClearErrorAndSpoilsNoOther) {
  ASSERT_EQ(shell("snag run --suite \"$FAKE\" ok/own-budget"), 0);
  const std::string before = text("snag-out/report.json");
  expect_refused("ulimit -f 1; snag run --suite \"$FAKE\" 'empty/*'",
                 "cannot write snag-out/index.html: File too large");
  EXPECT_EQ(text("snag-out/previous-report.json"), before);
  EXPECT_FALSE(saved().finished);
  EXPECT_EQ(shell("LC_ALL=C ls -A snag-out"), 0);
  EXPECT_EQ(out, ".lock\njunit.xml\nprevious-report.json\nreport.json\nsummary.md\n");
}

TEST_F(Program, ShowsProgressOnlyOnATerminal) {
  const std::string run = "snag run --suite \"$FAKE\" ok/sleeps --time 1s";
  ASSERT_EQ(shell("TERM=xterm NO_COLOR=1 script -qec '" + run + "' /dev/null"), 0);
  EXPECT_THAT(out, HasSubstr(" of 1.0 s, 0/1 done"));
  EXPECT_THAT(out, Not(HasSubstr("\033[32m")));
  ASSERT_EQ(shell(run), 0);
  EXPECT_THAT(out + err, Not(HasSubstr("\r")));
}

class Kills : public ProgramTest, public testing::WithParamInterface<int> {};

TEST_P(Kills, LoseNothingAndLeaveNoProcess) {
  std::filesystem::copy_file(FAKE_SUITE, folder / "mine");
  const Path suite = std::filesystem::canonical(folder / "mine");
  Process process(
      launch("echo $$ >pid; exec snag run --suite mine bad/rare ok/sleeps --seed 1 --time 1h --jobs 2"));
  ASSERT_TRUE(eventually([&] {
    return std::filesystem::exists(folder / "snag-out/report.json") && !saved().results.empty() &&
           !saved().results.at(0).groups.empty() && processes_of(suite).size() == 2;
  }));
  const std::vector<pid_t> first_workers = processes_of(suite);
  for (const pid_t worker : first_workers) ::kill(worker, SIGKILL);
  ASSERT_TRUE(eventually([&] {
    const std::vector<pid_t> workers = processes_of(suite);
    return workers.size() == 2 && std::ranges::find_first_of(workers, first_workers) == workers.end();
  }));

  ::kill(std::stoi(text("pid")), GetParam());
  EXPECT_EQ(finish(process), GetParam() == SIGKILL ? 128 + SIGKILL : 1);
  EXPECT_TRUE(eventually([&] { return processes_of(suite).empty(); }));
  const json report = json::parse(text("snag-out/report.json"));
  EXPECT_EQ(report["finished"], false);
  EXPECT_EQ(report["results"][1]["verdict"], "unknown");
  EXPECT_EQ(report["results"][1]["failures"], json::array());
  EXPECT_EQ(shell("snag replay " + first_failure().repro), 1) << err;
}

INSTANTIATE_TEST_SUITE_P(Program, Kills, testing::Values(SIGINT, SIGTERM, SIGKILL));

}  // namespace
}  // namespace snag::cli
