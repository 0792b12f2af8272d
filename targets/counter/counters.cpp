#include <snag/snag.hpp>

#include "../support/threads.hpp"
#include "increment.hpp"
#include "sharded.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

constexpr auto add = [](auto& counter, int amount) { return counter.add(amount); };
constexpr auto add_as_caller = [](auto& counter, int amount) {
  return counter.add(snag::thread_index(), amount);
};

void describe_counter(auto& t, auto how_to_add) {
  t.spec(snag::specs::counter);
  t.op("add", how_to_add, snag::between(1, 3));
  t.op("read", [](auto& counter) { return counter.read(); });
}

void describe_sharded(auto& t) {
  t.create([](int threads) { return ShardedCounter(threads); });
  describe_counter(t, add_as_caller);
}

}  // namespace

SNAG_OBJECT("counter/mutex", MutexCounter, t) { describe_counter(t, add); }

SNAG_OBJECT("counter/cas", CasCounter, t) {
  describe_counter(t, add);
  t.lock_free();
}

SNAG_OBJECT("counter/llsc", LlscCounter, t) {
  describe_counter(t, add_as_caller);
  t.lock_free();
}

// With --keep-going, the histogram shows every total from 1 to the number of threads.
SNAG_TEST("bugs/counter-read-write", expect(Failure::assertion)) {
  constexpr int threads = 4;
  ReadWriteCounter counter;
  in_parallel(threads, [&](int) { counter.add(1); });
  snag::outcome(counter.read());
  snag::require(counter.read() == threads, "an increment was lost");
}

SNAG_OBJECT("counter/sharded", ShardedCounter, t) {
  describe_sharded(t);
  t.consistency(snag::Consistency::window).lock_free();
}

SNAG_OBJECT("bugs/sharded-strict", ShardedCounter, t) {
  describe_sharded(t);
  t.expect(Failure::not_linearizable);
}
