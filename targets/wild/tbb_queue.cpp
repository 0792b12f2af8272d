// Intel's oneTBB, from Debian's libtbb-dev. The queues are templates, but their allocator and their waiting
// are in a prebuilt library.
#include <oneapi/tbb/concurrent_queue.h>

#include <snag/snag.hpp>

#include "../support/machine_code.hpp"
#include "adapters.hpp"

namespace {

void describe(auto& t) {
  catalogue::runs_machine_code(t.spec(snag::specs::queue).runs(2000));
  t.op("push", [](auto& queue, int value) { queue.push(value); });
  t.op("pop",
       [](auto& queue) { return catalogue::popped([&](int& value) { return queue.try_pop(value); }); });
}

}  // namespace

// try_pop must read the head before the tail, and nothing but x86 made it.
SNAG_OBJECT("wild/tbb-queue", tbb::concurrent_queue<int>, t) {
  describe(t);
#ifdef TBB_POP_READS_ITS_HEAD_RELAXED
  t.scenario("push(1) => push(2); pop | pop =>").expect(snag::Failure::not_linearizable).runs(20'000);
  t.not_under(snag::Engine::native, "x86 keeps loads in order");
#endif
}

SNAG_OBJECT("wild/tbb-queue-x86", tbb::concurrent_queue<int>, t) {
  describe(t);
  t.option("--memory", "x86");
}

SNAG_OBJECT("wild/tbb-bounded-queue-x86", tbb::concurrent_bounded_queue<int>, t) {
  describe(t);
  t.option("--memory", "x86");
  t.op("take", [](auto& queue) {
    int value = 0;
    queue.pop(value);
    return value;
  });
}
