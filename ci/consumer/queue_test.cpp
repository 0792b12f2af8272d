#include "queue.hpp"

#include <cassert>
#include <snag/snag.hpp>

SNAG_OBJECT("queue/locked", Queue, t) {
  t.spec(snag::specs::queue);
  t.op("push", [](auto& q, int value) { q.push(value); });
  t.op("pop", [](auto& q) { return q.pop(); });
}

SNAG_OBJECT("queue/unlocked", Queue, t) {
  t.spec(snag::specs::queue);
  t.op("push", [](auto& q, int value) { q.push(value); });
  t.op("pop", [](auto& q) { return q.hasty_pop(); });
}

SNAG_TEST("asserts") { assert(Queue().pop().has_value()); }
