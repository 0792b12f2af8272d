// Cameron Desrochers's moodycamel::ConcurrentQueue, from Debian's libconcurrentqueue-dev. It keeps a queue
// for each producer, and its documentation says that it is not linearizable. This shows what that means.
#include <concurrentqueue/concurrentqueue.h>

#include <snag/snag.hpp>

#include "adapters.hpp"

SNAG_OBJECT("wild/moodycamel-strict", moodycamel::ConcurrentQueue<int>, t) {
  t.spec(snag::specs::queue).expect(snag::Failure::not_linearizable);
  t.op("push", [](auto& queue, int value) { return queue.enqueue(value); });
  t.op("pop",
       [](auto& queue) { return catalogue::popped([&](int& value) { return queue.try_dequeue(value); }); });
}
