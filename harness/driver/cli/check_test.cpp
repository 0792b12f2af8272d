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

TEST_F(CheckCommand, LimitsGiveUnknown) {
  std::string hopeless = R"({"thread": 99, "op": "pop_front", "call": 2, "return": 3, "result": -1})";
  for (int thread = 0; thread < 30; ++thread) {
    hopeless += "\n{\"thread\":" + std::to_string(thread) +
                R"(,"op":"push_back","call":0,"return":1,"args":[)" + std::to_string(thread) + "]}";
  }
  write("hopeless.jsonl", hopeless);
  EXPECT_EQ(shell("snag check --spec deque --time 0.1s hopeless.jsonl"), 3) << err;
  EXPECT_THAT(out, HasSubstr("time limit"));
  EXPECT_EQ(shell("snag check --spec deque --max-memory 24M hopeless.jsonl"), 3) << err;
  EXPECT_THAT(out, HasSubstr("memory limit"));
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
