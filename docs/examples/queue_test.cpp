#include <snag/snag.hpp>

#include "my_queue.hpp"

SNAG_OBJECT("my/queue", MyQueue<int>, t) {
  t.spec(snag::specs::queue);
  t.op("push", [](auto& q, int value) { q.push(value); });
  t.op("pop", [](auto& q) { return q.try_pop(); });
}
