#include "harness/driver/cli/program_test.hpp"

#include <snag/value.hpp>

namespace snag::cli {
namespace {

using histories::Value;

class CheckCommand : public ProgramTest {
 protected:
  CheckCommand() {
    write("good.jsonl", queue(1));
    write("bad.jsonl", queue(2));
  }

  static std::string queue(const Value& popped) {
    return R"({"snag_history": 1, "spec": "queue"}
{"thread": 0, "op": "push", "args": [1], "call": 1, "return": 2}
{"thread": 0, "op": "Push", "args": [2], "call": 3, "return": 6}
{"thread": 1, "op": "pop", "call": 4, "return": 7, "result": )" +
           popped.json() + "}\n";
  }

  // Only the search takes a null element, and each order of these pushes is a different state.
  void write_hopeless() const {
    std::string text = R"({"snag_history": 1, "spec": "queue"}
{"thread": 98, "op": "push", "call": 0, "return": 1, "args": [null]}
{"thread": 99, "op": "pop", "call": 2, "return": 3, "result": -1})";
    for (int thread = 0; thread < 30; ++thread) {
      text += "\n{\"thread\":" + std::to_string(thread) + R"(,"op":"push","call":0,"return":1,"args":[)" +
              std::to_string(thread) + "]}";
    }
    write("hopeless.jsonl", text);
  }

  [[nodiscard]] std::string field(std::size_t result, const char* name) const {
    const Value report = Value::parse(out);
    const Value* found = report.find("results")->items()[result].find(name);
    return found == nullptr ? "absent" : found->json();
  }
};

TEST_F(CheckCommand, APassLeavesNothingBehind) {
  EXPECT_EQ(shell("snag check good.jsonl && snag check - <good.jsonl && test ! -e snag-out"), 0) << err;
  EXPECT_THAT(out, testing::StartsWith("pass     good.jsonl  (3 operations, "));
}

TEST_F(CheckCommand, AFailureIsExplainedAndGetsAPage) {
  EXPECT_EQ(shell("snag check bad.jsonl --out pages"), 1);
  EXPECT_THAT(out, testing::EndsWith(R"(
  Not linearizable: 1 was pushed before 2, but 2 overtook it.

    line  thread  operation   time
    2     0       push(1)     |--|
    3     0       Push(2)           |-----|
    4     1       pop() -> 2           |-----|

  page: pages/check-bad.html

)"));
  EXPECT_THAT(text("pages/check-bad.html"), HasSubstr("2 overtook it"));
}

TEST_F(CheckCommand, PassesNeitherPendingCallsAloneNorASetThatRepeatsItself) {
  write("pending", R"({"thread": 0, "op": "read", "call": 1})");
  EXPECT_EQ(shell("snag check --spec set pending"), 3);
  EXPECT_THAT(out, HasSubstr("no operation returned"));
  for (const auto& [listing, status] : {std::pair("[5]", 0), std::pair("[5, 5]", 1)}) {
    write("set",
          R"({"thread": 0, "op": "read", "call": 1, "return": 2, "result": )" + std::string(listing) + "}");
    EXPECT_EQ(shell("snag check --spec set --initial [5] set"), status) << out << err;
  }
}

TEST_F(CheckCommand, ReportsJsonInArgumentOrder) {
  write("empty", "");
  EXPECT_EQ(shell("snag check --json bad.jsonl empty good.jsonl"), 1);
  EXPECT_EQ(field(0, "core"), "[2,3,4]");
  EXPECT_EQ(field(0, "order"), R"([{"line":2,"state":"[1]"},{"line":3,"state":"[1, 2]"}])");
  EXPECT_EQ(field(1, "reason"), R"("the history has no operations")");
  EXPECT_EQ(field(2, "verdict"), R"("pass")");
  EXPECT_EQ(shell("snag check empty good.jsonl"), 3);
}

TEST_F(CheckCommand, FlagsChooseTheSpecAndConsistency) {
  EXPECT_EQ(shell("snag check --spec stack bad.jsonl"), 0);
  EXPECT_EQ(shell("snag check --initial '[9]' good.jsonl"), 1);
  EXPECT_EQ(shell("snag check --capacity 1 --spec stack bad.jsonl"), 1);
  write("stale.edn",
        R"({:process 0 :type :invoke :f :write :value [:k 1]} {:process 0 :type :ok :f :write :value [:k 1]}
                        {:process 1 :type :invoke :f :read :value [:k nil]} {:process 1 :type :ok :f :read :value [:k nil]})");
  EXPECT_EQ(shell("snag check --spec register --independent stale.edn"), 1) << err;
  EXPECT_EQ(shell("snag check --spec register --independent --consistency sequential stale.edn"), 0);
  expect_refused("snag check stale.edn", "give --spec");
}

TEST_F(CheckCommand, BadInputNamesItsPlaceAndSparesTheOtherFiles) {
  write("cut.jsonl", queue(1).substr(0, 150));
  expect_refused("snag check cut.jsonl good.jsonl", "cut.jsonl:3: the text is cut off");
  EXPECT_THAT(out, HasSubstr("pass     good.jsonl"));
  expect_refused("snag check --spec set good.jsonl", R"(good.jsonl:2: unknown operation "push")");
  expect_refused("snag check missing", "missing: cannot open it");
  expect_refused("snag check --initial oops good.jsonl", "--initial is not JSON");
}

TEST_F(CheckCommand, LimitsGiveUnknownAndEachFileHasItsOwnTime) {
  write_hopeless();
  EXPECT_EQ(shell("snag check --time 0.5s hopeless.jsonl good.jsonl"), 3) << err;
  EXPECT_THAT(out, HasSubstr("time limit"));
  EXPECT_THAT(out, HasSubstr("pass     good.jsonl"));
  EXPECT_EQ(shell("snag check --max-memory 24M hopeless.jsonl"), 3) << err;
  EXPECT_THAT(out, HasSubstr("memory limit"));
}

TEST_F(CheckCommand, ShowsProgressAndReportsWhatItHasWhenInterrupted) {
  write_hopeless();
  const auto interrupt = [&](const std::string& files, const std::string& sign) {
    return shell(": >log; snag check " + files + " >>log 2>&1 & until grep -q '" + sign +
                 "' log || ! kill -0 $!; do sleep 0.02; done; kill -INT $!; wait $!");
  };
  EXPECT_EQ(interrupt("good.jsonl hopeless.jsonl bad.jsonl", "of 32 operations ordered"), 3);
  EXPECT_THAT(text("log"), HasSubstr("the check was interrupted"));
  EXPECT_THAT(text("log"), HasSubstr("1 passed, 0 failed, 2 unknown"));
  ASSERT_EQ(shell("mkfifo silent"), 0);
  EXPECT_EQ(interrupt("bad.jsonl silent", "^fail"), 1);
}

TEST_F(CheckCommand, WritesJunitIfGivenAFolderAndRefusesOneThatItCannotWrite) {
  write("<empty>", "");
  EXPECT_EQ(shell("snag check good.jsonl bad.jsonl '<empty>' --out ci"), 1);
  EXPECT_THAT(text("ci/junit.xml"), HasSubstr(R"(tests="3" failures="1" errors="1")"));
  EXPECT_THAT(text("ci/junit.xml"), HasSubstr(R"(name="&#60;empty&#62;")"));
  EXPECT_THAT(text("ci/junit.xml"),
              HasSubstr(R"(<failure message="Not linearizable: 1 was pushed before 2)"));
  expect_refused("snag check good.jsonl --out bad.jsonl/pages", "bad.jsonl/pages");
  expect_refused("touch snag-out && snag check bad.jsonl", "snag-out");
  EXPECT_THAT(out, HasSubstr("2 overtook it"));
}

TEST_F(CheckCommand, ReadsGzipWholeOrNotAtAll) {
  EXPECT_EQ(shell("gzip -k good.jsonl && snag check good.jsonl.gz"), 0) << err;
  EXPECT_EQ(shell("{ head -n 3 bad.jsonl | gzip; tail -n 1 bad.jsonl | gzip; } | snag check -"), 1) << err;
  expect_refused("head -c -3 good.jsonl.gz | snag check -", "the gzip file is cut off");
  expect_refused("{ head -c -8 good.jsonl.gz; echo 1234567; } | snag check -", "the gzip file is damaged");
}

TEST_F(CheckCommand, TakesTheFilesOwnNames) {
  write("log.csv", "who,op,args,start,return,result\n1,evict,5,1,2,TRUE\n");
  const std::string command =
      "snag check log.csv --spec set --field thread=who --field call=start --op erase=evict";
  EXPECT_EQ(shell(command + " --initial [5]"), 0) << err;
  EXPECT_EQ(shell(command), 1) << err;
  expect_refused("snag check log.csv --field call", "is not snag's name, then =");
}

TEST_F(CheckCommand, CompilesASpecOfYourOwn) {
  write("my spec.cpp", R"(#include <snag/spec.hpp>
struct FirstPushWins {
  using State = int;
  State initial() const { return 0; }
  bool step(State& first, const snag::histories::Operation& operation) const {
    if (operation.result.is_string()) throw std::runtime_error("not a number");
    if (first == 0 && !operation.args.empty()) first = *operation.args[0].integer();
    return operation.name != "pop" || operation.result == first;
  }
};
snag::checkers::Spec snag_spec() { return snag::checkers::make_spec(FirstPushWins{}); })");
  write("odd.jsonl", queue("x"));
  expect_refused("snag check --json --spec 'my spec.cpp' good.jsonl bad.jsonl odd.jsonl",
                 "odd.jsonl: my spec.cpp threw: not a number");
  EXPECT_EQ(field(0, "verdict"), R"("pass")");
  EXPECT_EQ(field(1, "verdict"), R"("fail")");
  expect_refused("CXX='g++ --no-such-flag' snag check --spec 'my spec.cpp' good.jsonl",
                 "my spec.cpp does not compile");
  expect_refused("snag check --spec missing.cpp good.jsonl", "there is no file missing.cpp");
}

TEST_F(CheckCommand, KeepsUsersTextHarmlessAndWithin100Columns) {
  const std::string file = std::string(150, 'n') + "\33.jsonl";
  write(file, queue("\33[2J" + std::string(300, 'x')));
  EXPECT_EQ(shell("snag check nnn*"), 1);
  EXPECT_THAT(out, Not(HasSubstr("\33")));
  EXPECT_THAT(out, HasSubstr("\\u001b[2J"));
  std::istringstream lines(out);
  for (std::string line; std::getline(lines, line);) EXPECT_LE(line.size(), 100) << line;
}

}  // namespace
}  // namespace snag::cli
