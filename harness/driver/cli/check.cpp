#include "harness/driver/cli/check.hpp"

#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <set>
#include <thread>

#include <snag/check.hpp>
#include <snag/read.hpp>

#include "harness/core/text.hpp"
#include "harness/present/html/page.hpp"
#include "histories/label.hpp"
#include "histories/memory.hpp"
#include "histories/text.hpp"

namespace snag::cli {
namespace {

using checkers::Verdict;
using histories::History;
using histories::InputError;
using histories::Operation;
using histories::printable;
using histories::Value;

constexpr std::size_t columns = 100;
constexpr std::size_t max_core_rows = 16;
constexpr std::size_t max_pages = 20;

double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

struct Checked {
  std::string file;
  History history;
  checkers::Result result;
  double seconds = 0;
  bool bad_input = false;
  std::string page;
};

std::string headline(const checkers::Result& result, const std::string& consistency) {
  const char* kind = result.read_window            ? "A read is outside its window: "
                     : consistency == "sequential" ? "Not sequentially consistent: "
                                                   : "Not linearizable: ";
  return kind + result.explanation + ".";
}

// Breaks at spaces where it can. Later lines are indented by `indent`.
std::string paragraph(std::string_view text, std::size_t indent) {
  std::string out;
  for (const std::string& line : wrapped(text, columns - indent))
    out.append(out.empty() ? 0 : indent, ' ').append(line).append("\n");
  return out;
}

// The core, a row for each operation, with bars that show which overlap.
std::string core_table(const Checked& checked) {
  const std::vector<std::size_t>& whole = checked.result.core;
  const auto core = std::span(whole).last(std::min(whole.size(), max_core_rows));
  std::set<std::int64_t> stamps;
  std::vector<std::array<std::string, 3>> rows = {{"line", "thread", "operation"}};
  for (const std::size_t index : core) {
    const Operation& operation = checked.history.operations[index];
    stamps.insert({operation.call, operation.returned() ? operation.return_time : operation.call});
    rows.push_back({std::to_string(operation.line),
                    histories::shortened(printable(checked.history.thread_name(operation.thread)), 10),
                    histories::shortened(printable(label(operation)), core.size() <= 4 ? 48 : 36)});
  }
  std::array<std::size_t, 3> widths{};
  for (const auto& row : rows) {
    for (std::size_t cell = 0; cell < 3; ++cell) widths[cell] = std::max(widths[cell], row[cell].size() + 2);
  }
  const std::size_t room = columns - 4 - widths[0] - widths[1] - widths[2];
  const std::size_t scale = std::clamp<std::size_t>(room / (stamps.size() + 1), 1, 3);
  const auto column = [&](std::int64_t stamp) {
    return scale * std::distance(stamps.begin(), stamps.find(stamp));
  };

  std::string out;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    out += "    ";
    for (std::size_t cell = 0; cell < 3; ++cell) out += padded(rows[row][cell], widths[cell]);
    if (row == 0) {
      out += "time\n";
      continue;
    }
    const Operation& operation = checked.history.operations[core[row - 1]];
    const std::size_t from = column(operation.call);
    const std::size_t to = operation.returned() ? column(operation.return_time) : scale * stamps.size();
    std::string bar = std::string(from, ' ') + '|' + std::string(to - from, '-');
    bar.back() = operation.returned() ? '|' : '>';
    out += bar + "\n";
  }
  if (core.size() < whole.size()) {
    out += "    These are the last of " + std::to_string(whole.size()) + " in the core; --json lists all.\n";
  }
  return out;
}

std::string terminal_report(const Checked& checked, const CheckOptions& options) {
  const char* no_color = std::getenv("NO_COLOR");
  const bool colour = isatty(STDOUT_FILENO) != 0 && (no_color == nullptr || *no_color == '\0');
  const Verdict verdict = checked.result.verdict;
  std::string out = padded(std::string(to_string(verdict)), 9);
  if (colour)
    out = (verdict == Verdict::pass   ? "\33[32m"
           : verdict == Verdict::fail ? "\33[1;31m"
                                      : "\33[33m") +
          out + "\33[0m";
  const std::size_t count = checked.history.operations.size();
  const auto pending = std::count_if(checked.history.operations.begin(), checked.history.operations.end(),
                                     [](const Operation& operation) { return operation.pending; });
  char seconds[32];
  std::snprintf(seconds, sizeof seconds, "%.3f s", checked.seconds);
  out += paragraph(printable(checked.file) + "  (" + std::to_string(count) +
                       (count == 1 ? " operation, " : " operations, ") +
                       (pending > 0 ? std::to_string(pending) + " pending, " : "") + seconds + ")",
                   9);
  if (verdict == Verdict::unknown) out += "  " + paragraph(printable(checked.result.reason), 2);
  if (verdict != Verdict::fail) return out;
  out += "  " + paragraph(printable(headline(checked.result, options.consistency)), 2) + "\n" +
         core_table(checked) + "\n";
  if (!checked.page.empty()) out += "  " + paragraph("page: " + printable(checked.page), 2) + "\n";
  return out;
}

std::string json_report(const Checked& checked) {
  const checkers::Result& result = checked.result;
  const auto line_of = [&](std::size_t index) { return Value(checked.history.operations[index].line); };
  std::string out;
  const auto add = [&](const char* name, const Value& value) {
    out.append(out.empty() ? "{\"" : ", \"").append(name).append("\": ").append(value.json());
  };
  std::vector<Value> core;
  std::transform(result.core.begin(), result.core.end(), std::back_inserter(core), line_of);
  std::sort(core.begin(), core.end());
  add("file", checked.file);
  add("verdict", to_string(result.verdict));
  add("operations", checked.history.operations.size());
  add("seconds", std::round(checked.seconds * 1e6) / 1e6);
  add("core", Value::array(std::move(core)));
  if (result.verdict == Verdict::unknown) add("reason", result.reason);
  if (result.verdict == Verdict::fail) {
    add("kind", result.read_window ? "read-window" : "not-linearizable");
    add("explanation", result.explanation);
  }
  std::vector<Value> windows;
  windows.reserve(result.windows.size());
  for (const checkers::ReadWindow& window : result.windows) {
    windows.push_back(
        Value::object({{"line", line_of(window.operation)}, {"low", window.low}, {"high", window.high}}));
  }
  if (!windows.empty()) add("windows", Value::array(std::move(windows)));
  if (!checked.page.empty()) add("page", checked.page);
  return out + "}";
}

void complain(const std::string& message) { std::cerr << "snag: " << printable(message) << "\n"; }

class Command {
 public:
  explicit Command(const CheckOptions& options) : options_(options) {
    if (options.files.empty()) throw InputError("name at least one history, or - for standard input");
    if (std::count(options.files.begin(), options.files.end(), "-") > 1) {
      throw InputError("standard input can be read only once");
    }
    if (!checkers::parse_consistency(options.consistency)) {
      throw InputError("unknown consistency '" + options.consistency +
                       "': choose from linearizable, window, sequential");
    }
    try {
      if (!options.initial.empty()) initial_ = Value::parse(options.initial);
    } catch (const InputError& error) {
      throw InputError(std::string("--initial is not JSON (a string needs its double quotes): ") +
                       error.what());
    }
  }

  Checked check(const std::string& file) {
    Checked checked{file};
    try {
      checked.history = read(file);
      judge(checked);
    } catch (const InputError& error) {
      checked.bad_input = true;
      checked.result.reason =
          file + (error.line() == 0 ? "" : ":" + std::to_string(error.line())) + ": " + error.what();
      complain(checked.result.reason);
    } catch (const histories::LimitReached& limit) {
      checked.result.reason = limit.what();
    } catch (const std::bad_alloc&) {
      checked.result.reason = "the machine ran out of memory";
    }
    if (checked.result.verdict == Verdict::fail && pages_.size() < max_pages) write_page(checked);
    return checked;
  }

 private:
  double seconds_left() const {
    if (options_.seconds <= 0) return 0;
    const double left = options_.seconds - seconds_since(start_);
    if (left <= 0) throw histories::LimitReached("the time limit was reached");
    return left;
  }

  std::size_t memory_left() const {
    if (options_.max_memory == 0) return 0;
    return options_.max_memory - std::min(histories::resident_bytes(), options_.max_memory - 1);
  }

  History read(const std::string& file) const {
    std::ifstream opened;
    if (file != "-") {
      if (std::error_code ignored; std::filesystem::is_directory(file, ignored)) {
        throw InputError("this is a folder: name the histories in it");
      }
      opened.open(file, std::ios::binary);
      if (!opened) throw InputError(std::string("cannot open it: ") + std::strerror(errno));
    }
    return histories::read_history(
        file == "-" ? std::cin : opened,
        {options_.spec, initial_.value_or(Value()), options_.independent, seconds_left(), memory_left()});
  }

  void judge(Checked& checked) const {
    History& history = checked.history;
    if (!options_.spec.empty()) history.spec = options_.spec;
    if (history.spec.empty() && history.operations.empty()) {
      checked.result.reason = "the history has no operations";
      return;
    }
    if (history.spec.empty())
      throw InputError("the history does not name its spec: give --spec, such as --spec register");
    const checkers::Spec spec = checkers::builtin_spec(
        history.spec,
        {initial_.value_or(history.initial), options_.capacity ? options_.capacity : history.capacity});
    history.spec = spec.name();
    const checkers::Options options{*checkers::parse_consistency(options_.consistency), seconds_left(),
                                    memory_left(), jobs_};
    const auto start = std::chrono::steady_clock::now();
    checked.result = checkers::check(history, spec, options);
    checked.seconds = seconds_since(start);
    // A pending call may never have happened, so such a history fits any spec.
    if (!history.operations.empty() &&
        std::ranges::all_of(history.operations, &histories::Operation::pending))
      checked.result = {.reason = "no operation returned, so nothing was tested"};
  }

  void write_page(Checked& checked) {
    std::string stem =
        checked.file == "-" ? "stdin" : std::filesystem::path(checked.file).stem().string().substr(0, 60);
    std::replace_if(
        stem.begin(), stem.end(),
        [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '-'; }, '_');
    while (!pages_.insert(stem).second) stem += "-" + std::to_string(pages_.size() + 1);
    const std::filesystem::path path = std::filesystem::path(options_.out) / ("check-" + stem + ".html");

    std::error_code ignored;
    std::filesystem::create_directories(options_.out, ignored);
    std::ofstream out(path, std::ios::binary);
    out << page::render({.title = checked.file + " against " + checked.history.spec,
                         .headline = headline(checked.result, options_.consistency),
                         .history = &checked.history,
                         .result = &checked.result});
    out.close();
    if (out) {
      checked.page = path.string();
    } else {
      complain("cannot write " + path.string() + ": " + std::strerror(errno));
    }
  }

  const CheckOptions& options_;
  std::optional<Value> initial_;
  unsigned jobs_ = options_.jobs != 0 ? options_.jobs : std::thread::hardware_concurrency();
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::set<std::string> pages_;
};

int check_all(const CheckOptions& options) {
  Command command(options);
  std::map<Verdict, std::size_t> counts;
  bool bad_input = false;
  if (options.json) std::cout << R"({"snag_report": 1, "results": [)";
  for (const char* separator = "\n  "; const std::string& file : options.files) {
    const Checked checked = command.check(file);
    bad_input |= checked.bad_input;
    ++counts[checked.result.verdict];
    if (options.json) {
      std::cout << std::exchange(separator, ",\n  ") << json_report(checked);
    } else if (!checked.bad_input) {
      std::cout << terminal_report(checked, options) << std::flush;
    }
  }
  if (options.json) {
    std::cout << "]}\n";
  } else if (options.files.size() > 1) {
    std::cout << counts[Verdict::pass] << " passed, " << counts[Verdict::fail] << " failed, "
              << counts[Verdict::unknown] << " unknown\n";
  }
  if (!std::cout.flush()) throw InputError("cannot write the report");
  return bad_input ? 2 : counts[Verdict::fail] > 0 ? 1 : counts[Verdict::unknown] > 0 ? 3 : 0;
}

}  // namespace

int check(const CheckOptions& options) {
  try {
    return check_all(options);
  } catch (const InputError& error) {
    complain(error.what());
    return 2;
  }
}

}  // namespace snag::cli
