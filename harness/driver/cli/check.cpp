#include "harness/driver/cli/check.hpp"

#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <map>
#include <set>
#include <thread>

#include "harness/core/text.hpp"
#include "harness/driver/cli/check_input.hpp"
#include "harness/driver/cli/check_progress.hpp"
#include "harness/driver/cli/check_report.hpp"
#include "harness/driver/cli/check_spec.hpp"
#include "harness/platform/files.hpp"
#include "harness/platform/process.hpp"
#include "harness/present/html/page.hpp"
#include "harness/toolchain/arguments.hpp"
#include "histories/memory.hpp"
#include "histories/renaming.hpp"

namespace snag::cli::checking {
namespace {

using checkers::Verdict;
using histories::History;
using histories::InputError;
using histories::LimitReached;
using histories::Value;

constexpr std::size_t max_pages = 20;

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
    reading_ = {.spec = options.spec,
                .initial = initial_.value_or(Value()),
                .independent = options.independent,
                .fields = options.fields,
                .operations = options.operations};
    const histories::Renaming refuses_bad_names(reading_);
    if (!options.out.empty()) make_folder(options.out);
    if (!toolchain::is_source(options.spec)) return;
    if (initial_ || options.capacity)
      throw InputError("--initial and --capacity are for built-in specs; a spec of your own has initial()");
    own_spec_ = compile_spec(options.spec);
  }

  int run() {
    std::map<Verdict, std::size_t> counts;
    JunitReport junit;
    if (options_.json) std::cout << R"({"snag_report": 1, "results": [)";
    for (const char* separator = "\n  "; const std::string& file : options_.files) {
      const Checked checked = check(file);
      ++counts[checked.result.verdict];
      if (!options_.out.empty()) junit.add(checked);
      if (options_.json) {
        std::cout << std::exchange(separator, ",\n  ") << json_report(checked);
      } else if (!checked.bad_input) {
        std::cout << terminal_report(checked) << std::flush;
      }
    }
    if (options_.json) {
      std::cout << "]}\n";
    } else if (options_.files.size() > 1) {
      std::cout << counts[Verdict::pass] << " passed, " << counts[Verdict::fail] << " failed, "
                << counts[Verdict::unknown] << " unknown\n";
    }
    if (!options_.out.empty()) save("junit.xml", junit.xml());
    if (!std::cout.flush()) throw InputError("cannot write the report");
    return has_complained_ ? 2 : counts[Verdict::fail] > 0 ? 1 : counts[Verdict::unknown] > 0 ? 3 : 0;
  }

 private:
  Checked check(const std::string& file) {
    Checked checked{file, options_.consistency};
    file_start_ = now();
    const auto refuse = [&](std::size_t line, const std::string& cause) {
      has_complained_ = checked.bad_input = true;
      checked.result.reason = file + (line == 0 ? "" : ":" + std::to_string(line)) + ": " + cause;
      complain(checked.result.reason);
    };
    try {
      Progress progress(file);
      checked.history = read(file, progress);
      judge(checked, progress);
    } catch (const InputError& error) {
      const std::string cause = error.what();
      refuse(error.line(),
             cause + (cause.starts_with("unknown operation") ? "; if it is one of those, give --op" : ""));
    } catch (const LimitReached& limit) {
      checked.result.reason = limit.what();
    } catch (const std::bad_alloc&) {
      checked.result.reason = "the machine ran out of memory";
    } catch (const std::exception& error) {
      refuse(0, (own_spec_ ? options_.spec + " threw: " : "") + error.what());
    } catch (...) {
      refuse(0, options_.spec + " threw something that is not a std::exception");
    }
    if (checked.result.verdict == Verdict::fail && pages_.size() < max_pages) write_page(checked);
    return checked;
  }

  /// 0 is no limit. Throws if there is none left.
  [[nodiscard]] double seconds_left() const {
    if (interrupted()) throw LimitReached("the check was interrupted");
    if (options_.seconds <= 0) return 0;
    const double left = options_.seconds - (now() - file_start_);
    if (left <= 0) throw LimitReached("the time limit was reached");
    return left;
  }

  [[nodiscard]] std::size_t memory_left() const {
    if (options_.max_memory == 0) return 0;
    return options_.max_memory - std::min(histories::resident_bytes(), options_.max_memory - 1);
  }

  History read(const std::string& file, Progress& progress) {
    reading_.seconds = seconds_left();
    reading_.max_memory = memory_left();
    const auto bytes = open_input(file, [&] {
      static_cast<void>(seconds_left());
      progress.reading();
    });
    std::istream in(bytes.get());
    in.exceptions(std::ios::badbit);
    return histories::read_history(in, reading_);
  }

  void judge(Checked& checked, Progress& progress) const {
    History& history = checked.history;
    if (!options_.spec.empty()) history.spec = options_.spec;
    if (history.spec.empty() && history.operations.empty() && history.failed_calls == 0) {
      checked.result.reason = "the history has no operations";
      return;
    }
    if (history.spec.empty())
      throw InputError("the history does not name its spec: give --spec, such as --spec register");
    const checkers::Spec spec =
        own_spec_ ? *own_spec_
                  : checkers::builtin_spec(history.spec,
                                           {initial_.value_or(history.initial),
                                            options_.capacity ? options_.capacity : history.capacity});
    history.spec = spec.name();
    checkers::Options options{*checkers::parse_consistency(options_.consistency), seconds_left(),
                              memory_left(), jobs_};
    options.progress = [&](std::size_t ordered) {
      progress.show(ordered, history.operations.size());
      return !interrupted();
    };
    const double start = now();
    checked.result = checkers::check(history, spec, options);
    checked.seconds = now() - start;
  }

  void write_page(Checked& checked) {
    std::string stem =
        checked.file == "-" ? "stdin" : std::filesystem::path(checked.file).stem().string().substr(0, 60);
    std::replace_if(
        stem.begin(), stem.end(),
        [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '-'; }, '_');
    while (!pages_.insert(stem).second) stem += "-" + std::to_string(pages_.size() + 1);
    checked.page = save("check-" + stem + ".html",
                        page::render({.title = checked.file + " against " + checked.history.spec,
                                      .headline = headline(checked),
                                      .history = &checked.history,
                                      .result = &checked.result}));
  }

  /// Gives the path, or nothing if it cannot be written. The verdicts are still worth printing then.
  std::string save(const std::string& name, const std::string& text) {
    const Path folder = options_.out.empty() ? "snag-out" : options_.out;
    try {
      make_folder(folder);
      // Replacing a file, unlike making one, has ext4 start writing it to disk at once.
      ::unlink((folder / name).c_str());
      write_atomically(folder / name, text);
      return folder / name;
    } catch (const std::runtime_error& error) {
      has_complained_ = true;
      complain(error.what());
      return "";
    }
  }

  const CheckOptions& options_;
  std::optional<Value> initial_;
  histories::ReadOptions reading_;
  std::optional<checkers::Spec> own_spec_;
  unsigned jobs_ = options_.jobs != 0 ? options_.jobs : std::thread::hardware_concurrency();
  double file_start_ = 0;
  std::set<std::string> pages_;
  bool has_complained_ = false;
};

}  // namespace
}  // namespace snag::cli::checking

int snag::cli::check(const CheckOptions& options) {
  try {
    return checking::Command(options).run();
  } catch (const std::runtime_error& error) {
    checking::complain(error.what());
    return 2;
  }
}
