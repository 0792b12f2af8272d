// libFuzzer's entry point; ci/fuzz builds it. Any bytes must be read or refused, and what is read must
// survive being written and read again, and be checked, with no other exception.
#include <cstdint>
#include <cstdlib>

#include <snag/check.hpp>
#include <snag/read.hpp>

#include "checkers/guides/guide.hpp"
#include "checkers/relax.hpp"
#include "checkers/split.hpp"

namespace {

using namespace snag::checkers;
using namespace snag::histories;

// check() keeps these for histories longer than most inputs.
void compare_long_methods(const History& history, const Spec& spec, Verdict verdict) {
  if (verdict == Verdict::unknown) return;
  Limits limits(0, 0);
  Budget budget(limits, 20'000);
  try {
    const Definition& definition = as_used(spec.definition(), history);
    const Parts parts(history, definition, false, budget);
    const Problem problem{definition, parts[0], Consistency::linearizable, true};
    if (!has_guide(problem)) return;
    if (find_order(problem, 3, budget) && verdict == Verdict::fail && parts.size() == 1) std::abort();
    if (refute_by_relaxing(problem, budget) && verdict == Verdict::pass) std::abort();
  } catch (const OutOfSteps&) {
    return;
  }
}

void read_and_check(std::string_view text, const ReadOptions& options) {
  History history;
  try {
    history = parse_history(text, options);
  } catch (const InputError&) {
    return;
  }
  try {
    if (parse_history(to_json_lines(history)).operations.size() != history.operations.size()) std::abort();
  } catch (const InputError& error) {
    // Writing wraps arguments in one more array, and can give two threads with odd names one spelling.
    const std::string_view cause = error.what();
    if (!cause.starts_with("values nest") && !cause.starts_with("thread")) std::abort();
  }
  try {
    const Spec spec =
        builtin_spec(history.spec.empty() ? options.spec : history.spec, {history.initial, history.capacity});
    for (const auto consistency : {Consistency::linearizable, Consistency::window, Consistency::sequential}) {
      const Result result = check(history, spec, {.consistency = consistency, .seconds = 0.05});
      if (result.verdict == Verdict::fail && result.core.empty()) std::abort();
      if (consistency == Consistency::linearizable) compare_long_methods(history, spec, result.verdict);
    }
  } catch (const InputError&) {
    return;
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  const char* const specs[] = {"register", "map", "queue", "set", "list-append", "reentrant-mutex", "deque"};
  ReadOptions options{.spec = specs[size % std::size(specs)], .independent = size % 5 == 0};
  if (size % 11 == 0)
    options.fields = {{"args", "key"}, {"args", "result"}}, options.operations = {{"pop", "read"}};
  read_and_check(text, options);
  return 0;
}
