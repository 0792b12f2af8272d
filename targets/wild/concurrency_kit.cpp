// Samy Al Bahra's Concurrency Kit, from Debian's libck-dev. On x86-64 its atomics are all inline assembly.
#include <cstdlib>
#include <memory>
#include <snag/snag.hpp>

#include "../support/machine_code.hpp"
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
constexpr auto enqueue = [](Ring& ring, int value) { return kit_enqueue(ring.it.get(), value, IsShared); };
template <bool IsShared>
constexpr auto dequeue = [](Ring& ring) {
  return catalogue::popped([&](int& value) { return kit_dequeue(ring.it.get(), &value, IsShared); });
};

void describe_shared_ring(auto& t, bool push_may_fail) {
  catalogue::runs_machine_code(t.spec(snag::specs::queue.with_capacity(kit_ring_capacity)));
  t.tolerate_race(
      "_ck_ring_dequeue_mc");  // It copies a slot before its compare-and-swap, which may then fail.
  auto push = t.op("push", enqueue<true>);
  if (push_may_fail) push.may_fail();
  t.op("pop", dequeue<true>);
}

void describe_stack(auto& t) {
  catalogue::runs_machine_code(t.spec(snag::specs::stack));
  t.op("push", [](Stack& stack, int value) { kit_push(stack.it.get(), value, snag::thread_index()); });
  t.op("pop", [](Stack& stack) {
    return catalogue::popped(
        [&](int& value) { return kit_pop(stack.it.get(), &value, snag::thread_index()); });
  });
}

}  // namespace

SNAG_LOCK_WITH("wild/ck-anderson", Lock<kit_anderson>, t) { catalogue::runs_machine_code(t); }
SNAG_LOCK_WITH("wild/ck-cas", Lock<kit_cas>, t) { catalogue::runs_machine_code(t); }
SNAG_LOCK_WITH("wild/ck-clh", Lock<kit_clh>, t) { catalogue::runs_machine_code(t); }
SNAG_LOCK_WITH("wild/ck-dec", Lock<kit_dec>, t) { catalogue::runs_machine_code(t); }
SNAG_LOCK_WITH("wild/ck-fas", Lock<kit_fas>, t) { catalogue::runs_machine_code(t); }
SNAG_LOCK_WITH("wild/ck-mcs", Lock<kit_mcs>, t) { catalogue::runs_machine_code(t); }
SNAG_LOCK_WITH("wild/ck-ticket", Lock<kit_ticket>, t) { catalogue::runs_machine_code(t); }

SNAG_OBJECT("wild/ck-ring-spsc", Ring, t) {
  catalogue::runs_machine_code(t.spec(snag::specs::queue.with_capacity(kit_ring_capacity)));
  t.role("producer", 1).role("consumer", 1);
  t.op("push", enqueue<false>).role("producer");
  t.op("pop", dequeue<false>).role("consumer");
}

// A slot counts towards "full" once it is claimed, but cannot be taken until it is filled.
SNAG_OBJECT("wild/ck-ring-mpmc", Ring, t) { describe_shared_ring(t, true); }
SNAG_OBJECT("wild/ck-ring-strict", Ring, t) {
  describe_shared_ring(t, false);
  t.expect(snag::Failure::not_linearizable);
}

// pop reads the top node's link plainly, while another thread may be pushing that node again. The generation
// count then makes it throw the value away.
SNAG_OBJECT("wild/ck-stack", Stack, t) {
  describe_stack(t);
  t.tolerate_race("ck_stack_pop_mpmc");
}
SNAG_OBJECT("wild/ck-stack-strict", Stack, t) {
  describe_stack(t);
  t.expect(snag::Failure::data_race);
}
