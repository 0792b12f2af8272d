// Boost.Lockfree, by Tim Blechmann, from Debian's libboost-dev.
#include <boost/lockfree/queue.hpp>
#include <boost/lockfree/spsc_queue.hpp>
#include <boost/lockfree/stack.hpp>
#include <snag/snag.hpp>

#include "adapters.hpp"

namespace {

constexpr auto push = [](auto& collection, int value) { return collection.push(value); };
constexpr auto pop = [](auto& collection) {
  return catalogue::popped([&](int& value) { return collection.pop(value); });
};

// These two recycle their nodes, and read a node before they know that it is still theirs. The value is
// then thrown away, but the read is plain, so by the letter of the standard it races.
void describe_recycling(auto& t, snag::Spec spec) {
  t.spec(spec).sequential_memory();
  t.tolerate_race("allocate_impl");    // Reads the link of a free node that another thread has just taken.
  t.tolerate_race("deallocate_impl");  // Writes a link that a slow pop or push may still read.
  t.construct(std::size_t{1});
  t.op("push", push);
  t.op("pop", pop);
}

}  // namespace

SNAG_OBJECT("wild/boost-spsc", boost::lockfree::spsc_queue<int, boost::lockfree::capacity<2>>, t) {
  t.spec(snag::specs::queue.with_capacity(2)).role("producer", 1).role("consumer", 1);
  t.op("push", push).role("producer");
  t.op("pop", pop).role("consumer");
}

SNAG_OBJECT("wild/boost-queue", boost::lockfree::queue<int>, t) {
  describe_recycling(t, snag::specs::queue);
  t.tolerate_race("copy_payload");  // pop copies the value before its compare-and-swap.
}

SNAG_OBJECT("wild/boost-stack", boost::lockfree::stack<int>, t) {
  describe_recycling(t, snag::specs::stack);
  t.tolerate_race("consume_one");  // pop reads the top node's link before its compare-and-swap.
}
