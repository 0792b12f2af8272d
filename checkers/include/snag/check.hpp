#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <snag/history.hpp>
#include <snag/spec.hpp>

namespace snag::checkers {

enum class Consistency {
  linearizable,  // One legal order respects real time.
  window,        // Updates are linearizable; each read, judged alone, gives a value possible during it.
  sequential,    // One legal order respects each thread's own order.
};

enum class Verdict { pass, fail, unknown };

std::string_view to_string(Consistency consistency);
std::string_view to_string(Verdict verdict);
std::optional<Consistency> parse_consistency(std::string_view name);

struct Options {
  Consistency consistency = Consistency::linearizable;
  double seconds = 0;          // 0: no limit.
  std::size_t max_memory = 0;  // Bytes that the process may grow by. 0: half of what the machine has free.
  unsigned threads = 1;        // For independent keys. With 1, all runs on the calling thread.
  bool explain = true;         // If not, a Result has only a verdict and a reason.
  // Called every few milliseconds of a long check, on any of its threads, with about how many operations have
  // a place in the order. False ends the check, as a limit does.
  std::function<bool(std::size_t ordered)> progress;
};

// The values that a read could have returned.
struct ReadWindow {
  std::size_t operation = 0;
  Value low;
  Value high;
};

struct OrderStep {
  std::size_t operation = 0;
  std::string state;  // After it. Empty if the spec cannot say.
};

// Operations are named by their index in History::operations.
struct Result {
  Verdict verdict = Verdict::unknown;
  std::string reason;  // Why the verdict is unknown.

  // The rest explains a failure.
  // No order explains the core, even if every other operation is free to have happened or not. By call time.
  std::vector<std::size_t> core;
  std::string explanation;          // One sentence, without a full stop.
  bool read_window = false;         // A read is to blame, having returned a value that was not possible.
  std::vector<ReadWindow> windows;  // Of the core's reads, where they are numbers.
  // The end of the longest legal order of the failing object, of which `order_omitted` earlier steps are left
  // out. Where the history is too long to search, it is an order of the core alone.
  std::vector<OrderStep> order;
  std::size_t order_omitted = 0;
  bool order_of_core = false;
};

// Throws InputError for an operation that the spec does not have, or that returns before its call.
// A history with no operations, or only pending ones, is unknown.
Result check(const History& history, const Spec& spec, const Options& options = {});

// Whether some interleaving of `threads`, after `prefix`, leaves a thread stuck. Only names, arguments and
// threads' positions matter, except that a `push` whose result is a bool is the form that never blocks.
// An operation that the spec forbids counts as stuck, and so does a scenario too large to explore.
bool may_block_for_ever(const Spec& spec, const std::vector<Operation>& prefix,
                        const std::vector<std::vector<Operation>>& threads);

}  // namespace snag::checkers
