// Cameron Desrochers's queue for one producer and one consumer, from Debian's libreaderwriterqueue-dev.
#include <readerwriterqueue/readerwriterqueue.h>

#include <snag/snag.hpp>

#include "adapters.hpp"

SNAG_OBJECT("wild/readerwriterqueue", moodycamel::ReaderWriterQueue<int>, t) {
  t.spec(snag::specs::queue).role("producer", 1).role("consumer", 1);
  t.construct(std::size_t{1});  // So that it has to grow.
  t.op("push", [](auto& queue, int value) { return queue.enqueue(value); }).role("producer");
  t.op("pop", [](auto& queue) {
     return catalogue::popped([&](int& value) { return queue.try_dequeue(value); });
   }).role("consumer");
}
