#include "harness/present/terminal/terminal.hpp"

#include <gmock/gmock.h>

#include <cstdio>
#include <sstream>

#include "harness/core/random.hpp"
#include "harness/core/text.hpp"
#include "harness/present/terminal/failure_page.hpp"

namespace snag::report {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

std::string operation_line(int thread, const std::string& name, int call, int returned,
                           const std::string& result = "null") {
  return R"({"thread":)" + std::to_string(thread) + R"(,"op":")" + name + R"(","args":[],"call":)" +
         std::to_string(call) + R"(,"return":)" + std::to_string(returned) + R"(,"result":)" + result + "}\n";
}

const std::string header = "{\"snag_history\":1}\n";

Explanation two_pops() {
  Explanation failure{
      .target = "my/stack", .kind = Failure::not_linearizable, .sentence = "both pops took 1"};
  failure.history = header + operation_line(1, "pop", 1, 4, "1") + operation_line(2, "pop", 2, 3, "1");
  failure.verdict = {.spec = "stack", .core = {0, 1}};
  failure.steps = {{"T1", "call pop()"},
                   {"T1", "head_.load(acquire) -> node#1", "", "src/stack.hpp", 7, "top = head_.load();", 0}};
  return failure;
}

std::string without_colour(std::string text) {
  for (std::size_t at = 0; (at = text.find("\x1b[", at)) != std::string::npos;)
    text.erase(at, text.find('m', at) + 1 - at);
  return text;
}

TEST(TerminalReport, GivesSentenceHistoryStepsAndCommandInThatOrder) {
  const std::string text = terminal_report(two_pops(), "snag replay x", false);
  std::size_t at = 0;
  for (const char* part : {"both pops took 1.", "History", "pop() -> 1 *", "Interleaving",
                           "stack.hpp:7  top = head_.load();", "snag replay x"}) {
    at = text.find(part, at);
    ASSERT_NE(at, std::string::npos) << part << " in\n" << text;
  }
}

TEST(TerminalReport, TellsALogicBugFromAMemoryOrderBug) {
  Explanation failure = two_pops();
  EXPECT_THAT(terminal_report(failure, "", false), Not(HasSubstr("--memory sc")));
  failure.fails_under_sc = true;
  EXPECT_THAT(terminal_report(failure, "", false), HasSubstr("also fails under --memory sc"));
  failure.fails_under_sc = false;
  EXPECT_THAT(terminal_report(failure, "", false), HasSubstr("not found under --memory sc"));
}

TEST(TerminalReport, SaysWhenNothingFailed) {
  EXPECT_EQ(terminal_report({.target = "t"}, "", false), "t: this execution passes.\n");
  EXPECT_EQ(terminal_report({.target = "t", .unknown = "too long"}, "", false), "t: no verdict: too long.\n");
}

TEST(TerminalReport, ShowsStacksWhereThereAreNoSteps) {
  Explanation failure{.engine = Engine::tsan, .kind = Failure::data_race};
  failure.stacks = {{"T1 writes", {{"Queue::push", "a/queue.hpp", 3}}}};
  EXPECT_THAT(
      terminal_report(failure, "", false),
      AllOf(HasSubstr("under tsan"), HasSubstr("Queue::push  queue.hpp:3"), Not(HasSubstr("Interleaving"))));
}

TEST(TerminalReport, ShowsOnlyTheCoreOfALongHistory) {
  Explanation failure = two_pops();
  failure.history = header;
  for (int i = 0; i < 5000; ++i)
    failure.history += operation_line(1 + i % 3, "pop", 2 * i, 2 * i + 1, std::to_string(i));
  failure.verdict->core = {100, 4000};
  const std::string text = terminal_report(failure, "", false);
  EXPECT_THAT(text,
              AllOf(HasSubstr("pop() -> 100 *"), HasSubstr("pop() -> 4000 *"), Not(HasSubstr("-> 2000"))));
  EXPECT_LT(std::count(text.begin(), text.end(), '\n'), 40);
}

std::string hostile_text(Random& random) {
  constexpr const char* pieces[] = {
      "a", "word ", " ", "\x1b[2J", "\n", "\t", "\xff", "é", "漢", "<b>", "xxxxxxxxxxxxxxxxxxxx"};
  std::string text;
  for (int count = random.between(0, random.one_in(4) ? 80 : 6); count > 0; --count)
    text += pieces[random.below(std::size(pieces))];
  return text;
}

Explanation hostile_explanation(Random& random) {
  const auto text = [&] { return hostile_text(random); };
  Explanation failure{.target = text(), .kind = Failure::assertion, .sentence = text(), .history = header};
  const int threads = random.between(1, 12);
  for (int i = 0; i < 12; ++i) {
    const int call = i / threads * 20 + random.between(0, 9);
    failure.history += operation_line(i % threads, std::string(random.between(1, 70), 'o') + "\\u001b", call,
                                      call + random.between(0, 9), "[1,2]");
    failure.steps.push_back({thread_name(i), text(), text(), text(), random.between(0, 99999), text(),
                             random.between(-1, 20), random.one_in(4)});
  }
  failure.verdict = {
      text(), {0, 3, 99}, text(), {1, 2, -1}, {text(), text(), text()}, {{2, "1", "2"}, {99, "0", "0"}}};
  failure.stacks = {{text(), {{text(), text(), 1}, {text(), text(), 2}}}};
  failure.waits = failure.notes = {text()};
  failure.output = text();
  return failure;
}

TEST(TerminalReport, AnyTextFitsAHundredColumnsAndStaysText) {
  Random random(1);
  const std::string command = "snag replay " + std::string(200, 'c');
  for (int round = 0; round < 300; ++round) {
    const Explanation failure = hostile_explanation(random);
    const std::string text = terminal_report(failure, command, false);
    ASSERT_EQ(without_colour(terminal_report(failure, command, true)), text);
    ASSERT_THAT(text, testing::EndsWith("  " + command + "\n"));
    std::istringstream lines(text.substr(0, text.size() - command.size() - 1));
    for (std::string line; std::getline(lines, line);) {
      ASSERT_LE(width_of(line), 100) << line;
      ASSERT_EQ(printable(line), line);
    }
    ASSERT_THAT(failure_page(failure, "<b>"), Not(HasSubstr("<b><b>")));
  }
}

TEST(ShellQuote, TheShellGetsTheSameWordBack) {
  EXPECT_EQ(shell_quote("lock/mcs-2"), "lock/mcs-2");
  for (const std::string word : {"", "a b", "it's", "$HOME", "`x`", "*", "a\nb", "\\", "~", "#", "é"}) {
    std::FILE* shell = popen(("printf '[%s]' " + shell_quote(word)).c_str(), "r");
    char echoed[32] = "";
    EXPECT_EQ(std::string(echoed, std::fread(echoed, 1, sizeof echoed, shell)), "[" + word + "]");
    pclose(shell);
  }
}

TEST(Text, WrapsAtSpacesAndClipsBetweenCharacters) {
  EXPECT_THAT(wrapped("one two three", 7), testing::ElementsAre("one two", "three"));
  EXPECT_THAT(wrapped("abcdefgh", 3), testing::ElementsAre("abc", "def", "gh"));
  EXPECT_EQ(clipped("ééééééé", 6), "ééé...");
  EXPECT_EQ(clipped("éééééé", 6), "éééééé");
}

}  // namespace
}  // namespace snag::report
