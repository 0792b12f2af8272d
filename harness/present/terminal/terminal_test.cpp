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

std::size_t lines_of(const std::string& text) { return std::ranges::count(text, '\n'); }

/// 300 steps in `shuffle`, but for one in the middle that leads to the failure at the end.
Explanation long_failure() {
  Explanation failure{.kind = Failure::assertion, .calls = {{"main"}, {"Deck::shuffle", 0, "deck.cpp", 3}}};
  for (int i = 0; i < 300; ++i)
    failure.steps.push_back({.thread = "T1",
                             .text = "swap " + std::to_string(i) + ";",
                             .file = "deck.cpp",
                             .line = 9,
                             .call = 1});
  failure.steps[150] = {
      .thread = "T2", .text = "the cause", .file = "deck.cpp", .line = 4, .distance = 1, .call = 0};
  failure.steps.push_back({.thread = "T2", .text = "the failure", .failing = true, .distance = 0});
  return failure;
}

TEST(TerminalReport, ShowsTheSliceAndFoldsTheRestIntoCalls) {
  EXPECT_THAT(terminal_report(long_failure(), "", false, 60),
              AllOf(HasSubstr("151 T2  the cause"), HasSubstr("150 steps in shuffle"),
                    HasSubstr("2 of 301 steps"), Not(HasSubstr("swap"))));
  EXPECT_THAT(terminal_report(long_failure(), "", false),
              AllOf(HasSubstr("swap 0;"), HasSubstr("swap 299;")));
}

TEST(TerminalReport, KeepsTheFailureAndTheNotesOfASuiteThatDoesNotSlice) {
  Explanation failure = long_failure();
  for (ExplainedStep& step : failure.steps) step.distance = step.call = -1;
  failure.steps[20].note = "stale";
  const std::string text = terminal_report(failure, "", false, 30);
  EXPECT_THAT(text, AllOf(HasSubstr("swap 20;"), HasSubstr("swap 299;"), HasSubstr("the failure")));
  EXPECT_LE(lines_of(text), 30);
}

TEST(TerminalReport, KeepsBothEndsOfADeepStack) {
  Explanation failure = long_failure();
  failure.stacks = {{"T2 fails"}};
  for (int i = 0; i < 24; ++i)
    failure.stacks[0].frames.push_back({"Deep::layer_number_" + std::to_string(i), "deep.hpp", i + 1});
  EXPECT_THAT(terminal_report(failure, "", false, 60),
              AllOf(HasSubstr("layer_number_0 deep.hpp:1 < layer_number_1 :2"), HasSubstr("< ... <"),
                    HasSubstr("layer_number_23 :24")));
}

TEST(TerminalReport, AnyExplanationFitsItsLines) {
  Random random(2);
  for (int round = 0; round < 20; ++round) {
    Explanation failure = hostile_explanation(random);
    for (ExplainedStep& step : failure.steps) {
      step.distance = random.between(-1, 5);
      step.call = random.between(-1, 5);
      failure.calls.push_back({hostile_text(random), random.between(-1, 20), hostile_text(random), 1});
    }
    const std::string text = terminal_report(failure, "snag replay x", false, 50);
    ASSERT_LE(lines_of(text), 50);
    ASSERT_THAT(text, testing::EndsWith("snag replay x\n"));
    std::istringstream lines(text);
    for (std::string line; std::getline(lines, line);) {
      ASSERT_LE(width_of(line), 100) << line;
      ASSERT_EQ(printable(line), line);
    }
    ASSERT_THAT(failure_page(failure, ""), Not(HasSubstr("<b>")));
  }
}

TEST(TerminalReport, SaysWhenCallsNeedNoConcurrency) {
  Explanation failure = two_pops();
  EXPECT_THAT(terminal_report(failure, "", false), Not(HasSubstr("no concurrency")));
  failure.history = header + operation_line(1, "pop", 1, 2, "1") + operation_line(2, "pop", 3, 4, "1");
  EXPECT_THAT(terminal_report(failure, "", false), HasSubstr("no concurrency"));
  failure.stale_reads = 1;
  EXPECT_THAT(terminal_report(failure, "", false), Not(HasSubstr("no concurrency")));
}

TEST(FailurePage, HasEveryStepAndOpensOnlyTheCallsThatLeadToTheFailure) {
  Explanation failure = long_failure();
  failure.steps[200].distance = 2;
  const std::string html = failure_page(failure, "");
  EXPECT_THAT(html, AllOf(HasSubstr("swap 0;"), HasSubstr("swap 299;")));
  const auto opening_of = [&](const char* step) {
    return html.substr(html.rfind("<details", html.find(step)), 14);
  };
  EXPECT_EQ(opening_of("swap 0;"), "<details><summ");
  EXPECT_EQ(opening_of("swap 200;"), "<details open>");
}

TEST(ShellQuote, TheShellGetsTheSameWordBack) {
  EXPECT_EQ(shell_quote("lock/mcs-2"), "lock/mcs-2");
  for (const std::string word :
       {"", "a b", "it's", "$HOME", "`x`", "*", "a\nb", "-%s\x1b'1", "\\", "~", "#", "é"}) {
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
