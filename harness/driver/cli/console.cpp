#include "harness/driver/cli/console.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "harness/core/results/verdict.hpp"
#include "harness/core/results/wording.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/campaign/formats.hpp"
#include "harness/platform/process.hpp"
#include "harness/present/terminal/terminal.hpp"

namespace snag::cli {

using campaign::FailureGroup;
using campaign::Report;
using campaign::Result;
using campaign::Standing;

namespace {

constexpr std::size_t label_width = 9;
constexpr std::size_t most_outcomes_shown = 16;
constexpr std::size_t screenful = 70;

std::size_t lines_printed = 0;

// Unlike fmt::print, this does not throw when the reader has gone: the report must still be saved.
void print(std::string_view text) {
  lines_printed += std::ranges::count(text, '\n');
  std::fwrite(text.data(), 1, text.size(), stdout);
  std::fflush(stdout);
}

void print_indented(const std::string& text) {
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);)
    print(fmt::format("{:{}}{}\n", "", label_width, printable(line)));
}

// Not for commands, which must stay on one line to be pasted.
void print_wrapped(const std::string& text) {
  constexpr std::size_t columns = 100;
  for (const std::string& line : wrapped(printable(text), columns - label_width)) print_indented(line);
}

bool is_terminal(int descriptor) {
  const char* kind = std::getenv("TERM");
  return ::isatty(descriptor) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

bool colour_allowed() {
  const char* refusal = std::getenv("NO_COLOR");
  return refusal == nullptr || *refusal == '\0';
}

// With so few targets, the reader wants to see the expected failures too.
bool is_small(const Report& report) {
  std::set<std::string_view> names;
  for (const Result& result : report.results) names.insert(result.target.name);
  return names.size() <= 3;
}

std::size_t name_width(const Report& report) {
  std::size_t width = 6;
  for (const Result& result : report.results) width = std::max(width, result.target.name.size());
  return std::min<std::size_t>(width, 44);
}

}  // namespace

void warn(std::string_view message) {
  std::istringstream lines{std::string(message)};
  const char* prefix = "snag: ";
  for (std::string line; std::getline(lines, line); prefix = "  ")
    std::fprintf(stderr, "%s%s\n", prefix, printable(line).c_str());
}

Console::Console(const CommonOptions& common)
    : common_(common), colour_(is_terminal(STDOUT_FILENO) && colour_allowed()), start_(now()) {}

std::string Console::painted(std::string_view label, std::size_t width) const {
  const std::string padding(width - std::min(width, label.size()), ' ');
  if (!colour_) return std::string(label) + padding;
  const char* code = label == "pass" || label == "found" ? "32"
                     : std::isupper(label.front()) != 0  ? "1;31"
                                                         : "33";
  return fmt::format("\033[{}m{}\033[0m{}", code, label, padding);
}

std::string Console::seed_command(const Result& result, Engine engine, const std::string& seed) const {
  std::string command = shell_quote(common_.program) + " replay";
  const std::string words = shell_quote(result.target.name) + ' ' + shell_quote(seed);
  const bool like_a_flag = result.target.name.starts_with('-') || seed.starts_with('-');
  if (!like_a_flag) command += ' ' + words;
  const campaign::Plan& plan = common_.plan;
  if (!plan.suite.path().empty()) command += " --suite " + shell_quote(plan.suite.path().string());
  if (engine != plan.suite.first_engine()) command += fmt::format(" --engine {}", name_of(engine));
  if (plan.options.hang_seconds != SearchOptions{}.hang_seconds)
    command += fmt::format(" --hang-time {}s", plan.options.hang_seconds);
  return printable(like_a_flag ? command + " -- " + words : command);
}

void Console::begin(const Report& report) const {
  if (!common_.json) print(fmt::format("Running with {}\n", settings_of(report)));
}

void Console::print_details(const Result& result, bool in_full) const {
  bool first = true;
  for (const FailureGroup& group : result.groups) {
    if (!group.finding.doubt.empty()) {
      print_wrapped(fmt::format("in doubt: {}: {}", cause_of(group, result), group.finding.doubt));
    } else if (!result.counts(group)) {
      print_indented("incidental: " + cause_of(group, result));
    } else if (!std::exchange(first, false)) {
      print_indented("also " + cause_of(group, result));
    }
  }
  if (!result.covered.unknown_seed.empty())
    print_indented("see: " + seed_command(result, result.engine, result.covered.unknown_seed));
  for (const std::string& note : result.covered.notes) print_wrapped("note: " + note);
  if (!in_full) return;

  std::vector<std::pair<std::string, std::uint64_t>> outcomes(result.covered.outcomes.begin(),
                                                              result.covered.outcomes.end());
  std::ranges::stable_sort(outcomes, std::greater(), [](const auto& outcome) { return outcome.second; });
  for (std::size_t i = 0; i < std::min(outcomes.size(), most_outcomes_shown); ++i) {
    print_indented(fmt::format("{:>16}  {}", counted(outcomes[i].second, "time"), outcomes[i].first));
  }
  if (outcomes.size() > most_outcomes_shown)
    print_indented(counted(outcomes.size() - most_outcomes_shown, "rarer outcome") + " in report.json");
}

void Console::print_result(const Result& result, const Report& report) const {
  const campaign::Judgement judgement = judge(result, report);
  const std::string gist = gist_of(result, report);
  const std::size_t first_line = std::min(gist.find('\n'), gist.size());
  const std::string engine = report.all_engines ? fmt::format("{:8}", name_of(result.engine)) : "";
  print(fmt::format("{}{:{}}  {}{}\n", painted(label_of(result, judgement), label_width),
                    printable(title_of(result)), name_width(report), engine,
                    printable(gist.substr(0, first_line))));
  if (first_line < gist.size()) print_indented(gist.substr(first_line + 1));
  if (judgement.standing != Standing::expected && !judgement.reason.empty() && result.covered.runs > 0 &&
      is_small(report))
    print_indented(coverage_of(result));
  print_details(result, is_small(report));
}

void Console::print_engine_table(const Report& report) const {
  std::map<std::string, std::map<Engine, std::string_view>> rows;
  for (const Result& result : report.results) {
    if (result.regression.empty())
      rows[result.target.name][result.engine] = label_of(result, judge(result, report));
  }
  const auto print_row = [&](const std::string& name, const auto& cell) {
    std::string line = fmt::format("{:{}}  ", printable(name), name_width(report));
    for (const auto& build : report.builds) line += cell(build.first);
    print(line.substr(0, line.find_last_not_of(' ') + 1) + '\n');
  };
  print("\n");
  print_row("target", [](Engine engine) { return fmt::format("{:{}}", name_of(engine), label_width); });
  for (const auto& row : rows) {
    print_row(row.first, [&](Engine engine) {
      return painted(row.second.contains(engine) ? row.second.at(engine) : "-", label_width);
    });
  }
}

// The whole output of a run with one failure fits a screen. With more, each failure has a screen of its own.
std::string Console::report_of(Explanation explanation, const Result& result,
                               const std::string& command) const {
  constexpr std::size_t around_the_report = 7, least_room = 32;
  const bool shares_screen = lines_printed + around_the_report + least_room <= screenful;
  const std::size_t room = screenful - around_the_report - (shares_screen ? lines_printed : 0);
  // The result's own notes are then still in sight.
  if (shares_screen)
    std::erase_if(explanation.notes, [&](const std::string& note) {
      return std::ranges::count(result.covered.notes, note) > 0;
    });
  return '\n' + report::terminal_report(explanation, command, colour_,
                                        common_.full_trace ? report::every_line : room);
}

void Console::print_failure(const FailureGroup& group, const Result& result) const {
  const Finding& finding = group.finding;
  if (!group.diagnosis) {
    print(fmt::format("\n{}: {}\n", printable(title_of(result)), printable(cause_of(group, result))));
    print_indented(finding.message + '\n' + group.replay);
    return;
  }
  const std::string original = seed_command(result, result.engine, finding.seed);
  const std::string& command = group.replay.empty() ? original : group.replay;
  if (const auto& observed = group.diagnosis->observed) {
    print(report_of(*observed, result, original));
    print(fmt::format("\nsim fails in the same {}, and repeats it exactly:\n  {}\n",
                      observed->scenario.empty() ? "test" : "scenario",
                      seed_command(result, Engine::sim, group.sim_seed)));
  }
  print(report_of(group.diagnosis->explanation, result, command));
  if (!group.replay.empty() && !group.diagnosis->observed && !result.replayed)
    print("As first found:\n  " + original + '\n');
  if (!group.page.empty()) print("Page:\n  " + printable(group.page) + '\n');
}

void Console::print_failures(const Report& report) const {
  const bool small = is_small(report);
  std::set<std::string_view> shown;
  for (const Result& result : report.results) {
    // One engine's account of a planted bug is enough.
    const bool expected = judge(result, report).standing != Standing::unexpected;
    if (expected && (!small || (result.has_decisive() && !shown.insert(result.target.name).second))) continue;
    for (const FailureGroup& group : result.groups) {
      if (result.counts(group) || !group.finding.doubt.empty()) print_failure(group, result);
    }
  }
}

// A long run's log shows a failure when it happens, not hours later.
void Console::announce_failures(const Result& result) {
  for (const FailureGroup& group : result.groups) {
    if (result.planted() || result.finished || !result.decisive(group.finding) ||
        !announced_.insert(group.repro).second)
      continue;
    status_.clear();
    warn(fmt::format("{} fails under {} ({}): {}", result.target.name, name_of(result.engine),
                     name_of(group.finding.kind), group.replay));
  }
}

void Console::update(const Report& report) {
  for (; !common_.json && printed_ < report.results.size() && report.results[printed_].finished; ++printed_) {
    // Whether a miss is excused depends on the other engines, which may not have run yet.
    const Result& result = report.results[printed_];
    if (report.all_engines && result.planted() && !report.finished &&
        judge(result, report).standing == Standing::unexpected)
      break;
    status_.clear();
    print_result(result, report);
  }
  if (report.time > 0 && now() - start_ > 5) {
    for (const Result& result : report.results) announce_failures(result);
  }
  if (status_.is_shown() && !report.finished) draw_progress(report);
}

void Console::end(const Report& report) {
  status_.clear();
  if (common_.json) return print(report_json(report));
  for (; printed_ < report.results.size(); ++printed_) print_result(report.results[printed_], report);
  if (report.all_engines) print_engine_table(report);
  print_failures(report);
  for (const std::string& line : no_longer_seen(report)) print("No longer seen: " + printable(line) + '\n');
  if (const std::string unseen = unseen_in(report); !unseen.empty()) {
    constexpr std::size_t columns = 100;
    for (const std::string& line : wrapped(printable(unseen), columns)) print('\n' + line);
    print("\n");
  }
  print(fmt::format("\n{} ({}, {}). Report: {}\n", tally_of(report), settings_of(report),
                    campaign::duration_text(now() - start_),
                    printable((common_.out_or_default() / "index.html").string())));
}

void Console::end_replay(const Report& report) {
  if (common_.json) return print(report_json(report));
  const Result& result = report.results.front();
  print_result(result, report);
  if (result.execution)
    print(report_of(*result.execution, result, seed_command(result, result.engine, result.execution->seed)));
  print_failures(report);
}

void Console::draw_progress(const Report& report) {
  const double elapsed = now() - start_;
  if (elapsed < 0.2) return;
  std::uint64_t runs = 0, finished = 0, failing = 0;
  const Result* current = nullptr;
  for (const Result& result : report.results) {
    runs += result.covered.runs;
    finished += result.finished;
    failing += !result.planted() && result.has_decisive();
    if (current == nullptr && !result.finished) current = &result;
  }
  std::string line = campaign::duration_text(elapsed);
  if (report.time > 0) line += " of " + campaign::duration_text(report.time);
  line += fmt::format(", {}/{} done, {}", finished, report.results.size(), counted(runs, "execution"));
  if (failing > 0) line += fmt::format(", {} failing", failing);
  if (current != nullptr && report.time == 0) line += ": " + current->target.name;
  status_.show(line);
}

StatusLine::StatusLine() : is_shown_(is_terminal(STDERR_FILENO)) {}

void StatusLine::show(const std::string& text) {
  if (!is_shown_) return;
  winsize size{};
  const bool is_bounded = ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  std::fprintf(stderr, "\r%s\033[K",
               clipped(printable(text), is_bounded ? size.ws_col - 1 : SIZE_MAX).c_str());
  is_drawn_ = true;
}

void StatusLine::clear() {
  if (std::exchange(is_drawn_, false)) std::fputs("\r\033[K", stderr);
}

}  // namespace snag::cli
