// The probes that are the same for every engine here. Each adds choose(), thread_index() and step().
#include <fmt/core.h>

#include "harness/engines/common/child.hpp"
#include "snag/detail/probes.hpp"

namespace snag::detail {

using engines::shared_record;

void fail(Failure kind, std::string_view message, const char* file, int line) {
  engines::fail_execution(kind, message, line > 0 ? short_place(file, line) : std::string(message));
}

Result* begin_outcome() { return new Result; }

void end_outcome(Result* result) {
  if (shared_record != nullptr && shared_record->phase == engines::Phase::executing)
    shared_record->count_outcome(result->json());
  delete result;
}

long long ghost_read(const long long* ghost) { return __atomic_load_n(ghost, __ATOMIC_SEQ_CST); }
void ghost_write(long long* ghost, long long value) { __atomic_store_n(ghost, value, __ATOMIC_SEQ_CST); }
long long ghost_add(long long* ghost, long long amount) {
  return __atomic_add_fetch(ghost, amount, __ATOMIC_SEQ_CST);
}

void watch_invariant(const void*, std::string_view, Closure<bool>) {
  if (shared_record != nullptr) shared_record->saw_invariant = true;
}
void forget_invariant(const void*) {}

}  // namespace snag::detail

extern "C" [[noreturn]] void __assert_fail(const char* text, const char* file, unsigned line,
                                           const char*) noexcept {
  snag::detail::fail(snag::Failure::assertion, fmt::format("assert({}) failed", text), file,
                     static_cast<int>(line));
}
