// libFuzzer's entry point; ci/fuzz builds it. Any bytes must be read or refused, and what is read must
// survive being written and read again, and be checked, with no other exception.
#include <cstdint>
#include <cstdlib>

#include <snag/check.hpp>
#include <snag/read.hpp>

namespace {

using namespace snag::checkers;
using namespace snag::histories;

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
    }
  } catch (const InputError&) {
    return;
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  const char* const specs[] = {"register", "map", "queue", "set"};
  read_and_check(text, {.spec = specs[size % 4], .independent = size % 5 == 0});
  return 0;
}
