// Samy Al Bahra's Concurrency Kit, from Debian's libck-dev. On x86-64 its atomics are all inline assembly.
#include <cstdlib>
#include <memory>
#include <snag/snag.hpp>

#include "adapters.hpp"
#include "concurrency_kit_calls.h"

namespace {

template <void* (*Make)()>
struct Owned {
  std::unique_ptr<void, decltype(&std::free)> it{Make(), std::free};
};

template <const KitLock& Calls>
class Lock {
 public:
  static constexpr int max_threads = kit_most_threads;

  void lock(int thread) { Calls.lock(lock_.get(), thread); }
  void unlock(int thread) { Calls.unlock(lock_.get(), thread); }

 private:
  std::unique_ptr<void, decltype(&std::free)> lock_{Calls.make(), std::free};
};

using Ring = Owned<kit_make_ring>;
using Stack = Owned<kit_make_stack>;

template <bool IsShared>
void describe_ring(auto& t) {
  t.spec(snag::specs::queue.with_capacity(kit_ring_capacity));
  t.op("push", [](Ring& ring, int value) { return kit_enqueue(ring.it.get(), value, IsShared); });
  t.op("pop", [](Ring& ring) {
    return catalogue::popped([&](int& value) { return kit_dequeue(ring.it.get(), &value, IsShared); });
  });
}

}  // namespace

SNAG_LOCK("wild/ck-anderson", Lock<kit_anderson>);
SNAG_LOCK("wild/ck-cas", Lock<kit_cas>);
SNAG_LOCK("wild/ck-clh", Lock<kit_clh>);
SNAG_LOCK("wild/ck-dec", Lock<kit_dec>);
SNAG_LOCK("wild/ck-fas", Lock<kit_fas>);
SNAG_LOCK("wild/ck-mcs", Lock<kit_mcs>);
SNAG_LOCK("wild/ck-ticket", Lock<kit_ticket>);

SNAG_OBJECT("wild/ck-ring-spsc", Ring, t) {
  describe_ring<false>(t);
  t.role("producer", 1).role("consumer", 1);
  t.operation("push").role("producer");
  t.operation("pop").role("consumer");
}

SNAG_OBJECT("wild/ck-ring-mpmc", Ring, t) { describe_ring<true>(t); }

SNAG_OBJECT("wild/ck-stack", Stack, t) {
  t.spec(snag::specs::stack);
  t.op("push", [](Stack& stack, int value) { kit_push(stack.it.get(), value, snag::thread_index()); });
  t.op("pop", [](Stack& stack) {
    return catalogue::popped(
        [&](int& value) { return kit_pop(stack.it.get(), &value, snag::thread_index()); });
  });
}
