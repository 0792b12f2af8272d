// The native engine: real threads and no instrumentation.
#include "harness/engines/common/annotations.hpp"
#include "harness/engines/threads/threads.hpp"

namespace snag::engines {
namespace {

std::string why_not(const Target& target) {
  if (expects_only(target, {Failure::data_race, Failure::use_after_free})) {
    return "uninstrumented code shows a race or a use after free only if it happens to do harm";
  }
  return "";
}

}  // namespace

const Backend& backend() {
  static constexpr Backend native{Engine::native, 32, why_not, make_thread_executor};
  return native;
}

void begin_execution() {}
void announce_release(void*) {}
void announce_acquire(void*) {}

}  // namespace snag::engines

void snag::annotations::release(Address) {}
void snag::annotations::acquire(Address) {}
void snag::annotations::ignore_accesses(int) {}
void snag::annotations::allow_races(Range) {}
