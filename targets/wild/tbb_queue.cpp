// Intel's oneTBB, from Debian's libtbb-dev. The queues are templates, but their allocator and their waiting
// are in a prebuilt library.
#include <oneapi/tbb/concurrent_queue.h>

#include <snag/snag.hpp>

#include "adapters.hpp"

namespace {

void describe(auto& t) {
  t.spec(snag::specs::queue).runs(2000);
  t.op("push", [](auto& queue, int value) { queue.push(value); });
  t.op("pop",
       [](auto& queue) { return catalogue::popped([&](int& value) { return queue.try_pop(value); }); });
}

}  // namespace

SNAG_OBJECT("wild/tbb-queue", tbb::concurrent_queue<int>, t) { describe(t); }

SNAG_OBJECT("wild/tbb-bounded-queue", tbb::concurrent_bounded_queue<int>, t) {
  describe(t);
  t.op("take", [](auto& queue) {
    int value = 0;
    queue.pop(value);
    return value;
  });
}
