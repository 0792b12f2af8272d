// One execution, told in the user's names. A worker writes it; terminals and pages are drawn from it alone.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "harness/core/names.hpp"

namespace snag {

inline std::string thread_name(int thread) { return thread == 0 ? "main" : "T" + std::to_string(thread); }

/// "queue.hpp:31", without the folder.
inline std::string short_place(const std::string& file, int line) {
  return file.substr(file.rfind('/') + 1) + ":" + std::to_string(line);
}

struct Frame {
  std::string function;
  std::string file;
  int line = 0;
  int column = 0;  ///< Not kept in files.
};

struct NamedStack {
  std::string title;  ///< "T1 wrote node#2.value"
  std::vector<Frame> frames;
};

struct ExplainedStep {
  std::string thread;  ///< "main", "T1"
  std::string text;    ///< "head_.load(acquire) -> node#2"
  std::string note;    ///< For a stale read, a folded spin, a preemption.
  std::string file;
  int line = 0;
  std::string source;
  int operation = -1;  ///< Index in the history.
  bool failing = false;
  /// How far back from the failure a slice reaches this step, with 0 the nearest; -1 if it does not.
  int distance = -1;
  int call = -1;  ///< The innermost that it is in, as an index in Explanation::calls.
};

/// A function of the user's, as called from one line.
struct ExplainedCall {
  std::string function;
  int caller = -1;   ///< An earlier index in Explanation::calls; -1 for a thread's outermost function.
  std::string file;  ///< With `line`, where the caller calls it.
  int line = 0;
};

/// What the checker made of the history.
struct HistoryVerdict {
  std::string spec;  ///< A built-in's name, or a phrase such as "the object run by one thread".
  std::vector<int> core;
  std::string why;
  std::vector<int> longest_order;
  std::vector<std::string> states;  ///< After each operation of longest_order.
  struct Window {
    int operation = 0;
    std::string low, high;
  };
  std::vector<Window> windows;
};

struct Explanation {
  std::string target;
  Engine engine = Engine::sim;
  std::string seed;  ///< Of this very execution.

  std::optional<Failure> kind;  ///< Empty if it did not fail.
  std::string sentence;
  std::string place;    ///< With `kind`, what makes two failures the same one.
  std::string unknown;  ///< Why it has no verdict, if so.

  std::string scenario;
  int threads = 0;
  int operations = 0;
  int preemptions = 0;
  int stale_reads = 0;

  std::string history;  ///< JSON Lines. Thread 0 is "main", which runs prefix and suffix; thread n is "Tn".
  std::optional<HistoryVerdict> verdict;
  std::vector<ExplainedStep> steps;
  std::vector<ExplainedCall> calls;
  std::vector<NamedStack> stacks;
  std::vector<std::string> waits;  ///< "T1 waits for first, held by T2"
  std::vector<std::string> notes;
  std::size_t debugger_stops = 1;
  std::optional<bool> fails_under_sc;
  std::optional<bool> fails_on_x86;  ///< Known only if it does not fail under sc.
  std::vector<std::string>
      repair;          ///< Likewise: changes of order with which its scenario was not seen to fail.
  std::string output;  ///< What the target printed.
  std::map<std::string, std::string> sources;  ///< Path to text, for the files that the steps name.

  /// Without its indentation; empty if it is not in `sources`.
  [[nodiscard]] std::string source_line(const std::string& file, int line) const {
    const auto found = sources.find(file);
    if (found == sources.end() || line < 1) return "";
    std::string_view text = found->second;
    for (; line > 1; --line) {
      if (text.find('\n') == std::string_view::npos) return "";
      text.remove_prefix(text.find('\n') + 1);
    }
    text = text.substr(0, text.find('\n'));
    text = text.substr(0, text.find_last_not_of(" \t\r") + 1);
    return text.empty() ? "" : std::string(text.substr(text.find_first_not_of(" \t\r")));
  }
};

}  // namespace snag
