#include <snag/snag.hpp>

#include "../support/await.hpp"
#include "../support/collections.hpp"
#include "../support/threads.hpp"
#include "recycling_stack.hpp"
#include "safe_stack.hpp"
#include "treiber.hpp"

using namespace catalogue;
using snag::Failure;

SNAG_OBJECT("stack/treiber", TreiberStack<int>, t) {
  describe_push_and_pop(t, snag::specs::stack);
  t.lock_free().detect_leaks();
}

SNAG_OBJECT("bugs/hazard-no-fence", TreiberStack<int, HazardBug::no_fence>, t) {
  describe_push_and_pop(t, snag::specs::stack);
  t.expect(Failure::use_after_free);
}

SNAG_OBJECT("bugs/treiber-aba", RecyclingStack, t) {
  describe_push_and_pop(t, snag::specs::stack);
  t.expect(Failure::not_linearizable);
}

// The published test: three threads, three items, two rounds. The owner is atomic, so that the race
// detector gives no early warning and results compare with those of other tools.
SNAG_TEST("bugs/safe-stack", expect(Failure::assertion).slow()) {
  SafeStack<3> stack;
  std::atomic<int> owner[3] = {};
  in_parallel(3, [&](int me) {
    for (int round = 0; round < 2; ++round) {
      std::optional<int> item;
      await([&] { return (item = stack.pop()).has_value(); });
      owner[*item] = me;
      snag::require(owner[*item] == me, "two threads were given the same item");
      stack.push(*item);
    }
  });
}
