#include <snag/snag.hpp>

#include "../support/collections.hpp"
#include "bounded_mpmc.hpp"
#include "chase_lev.hpp"
#include "michael_scott.hpp"
#include "spsc_ring.hpp"
#include "tagged_queue.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

constexpr int capacity = 2;  // Small, so that short scenarios fill the queues and wrap round.

constexpr auto try_push = [](auto& queue, int value) { return queue.try_push(value); };
constexpr auto try_pop = [](auto& queue) { return queue.try_pop(); };

void describe_ring(auto& t) {
  t.spec(snag::specs::queue.with_capacity(capacity)).role("producer", 1).role("consumer", 1);
  t.op("push", try_push).role("producer");
  t.op("pop", try_pop).role("consumer");
}

void describe_work_stealing(auto& t) {
  t.spec(snag::specs::deque).role("owner", 1);
  t.construct(capacity);
  t.op("push", [](auto& deque, int value) { deque.push(value); }).as("push_back").role("owner").weight(2);
  t.op("pop", [](auto& deque) { return deque.pop(); }).as("pop_back").role("owner");
  t.op("steal", [](auto& deque) { return deque.steal(); }).as("pop_front").role("thief");
}

}  // namespace

SNAG_OBJECT("queue/michael-scott", MichaelScottQueue<int>, t) {
  describe_push_and_pop(t, snag::specs::queue);
  t.lock_free().detect_leaks();
}

SNAG_OBJECT("bugs/queue-tag-reset", TaggedQueue<TagBug::restarts>, t) {
  describe_push_and_pop(t, snag::specs::queue);
  t.expect(Failure::not_linearizable);
}

SNAG_OBJECT("queue/spsc-ring", SpscRing<int, capacity>, t) {
  describe_ring(t);
  t.lock_free();
}

SNAG_OBJECT("bugs/ring-relaxed-publish", SpscRing<int, capacity, RingBug::relaxed_publish>, t) {
  describe_ring(t);
  t.expect(Failure::data_race);
}

SNAG_OBJECT("queue/bounded-mpmc", BoundedMpmcQueue<int, capacity>, t) {
  t.spec(snag::specs::queue.with_capacity(capacity));
  t.op("push", try_push).may_fail();
  t.op("pop", try_pop).may_fail();
}

SNAG_OBJECT("bugs/bounded-mpmc-strict", BoundedMpmcQueue<int, capacity>, t) {
  t.spec(snag::specs::queue.with_capacity(capacity)).expect(Failure::not_linearizable);
  t.op("push", try_push);
  t.op("pop", try_pop);
}

SNAG_OBJECT("deque/chase-lev", ChaseLevDeque<int>, t) {
  describe_work_stealing(t);
  t.lock_free();
}

SNAG_OBJECT("bugs/chase-lev-no-fence", ChaseLevDeque<int, ChaseLevBug::no_fence>, t) {
  describe_work_stealing(t);
  t.expect(Failure::not_linearizable);
}
