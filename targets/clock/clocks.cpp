// Values wider than a word, read without a lock.
#include <snag/snag.hpp>

#include "n_word.hpp"
#include "seqlock.hpp"
#include "two_word.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

// Small, so that carries happen. In base 2, a low word from after a carry would never look too early.
constexpr long base = 3;

// The spec is Lampson's LateClock: a read returns a time that the clock showed during the read.
void describe_clock(auto& t) {
  t.spec(snag::specs::clock).role("ticker", 1).threads(2, 3);
  t.op("tick", [](auto& clock) { clock.tick(); }).role("ticker");
  t.op("read", [](auto& clock) { return clock.read(); }).role("reader");
}

// A register that holds its value twice.
void describe_seqlock(auto& t) {
  t.spec(snag::specs::register_);
  t.op("write", [](auto& seqlock, int value) { seqlock.write({value, value}); });
  t.op("read", [](auto& seqlock) {
    const auto [first, second] = seqlock.read();
    snag::require(first == second, "the read mixes the words of two writes");
    return first;
  });
}

}  // namespace

SNAG_OBJECT("clock/two-word", TwoWordClock<base>, t) {
  describe_clock(t);
  t.lock_free();
}

SNAG_OBJECT("clock/n-word", NWordClock<2, 3>, t) {
  describe_clock(t);
  t.lock_free().operations_per_thread(6);
}

SNAG_OBJECT("bugs/clock-naive", NaiveClock<base>, t) {
  describe_clock(t);
  t.expect(Failure::read_window);
}

SNAG_OBJECT("bugs/clock-same-order", TwoWordClock<base, ClockBug::same_order>, t) {
  describe_clock(t);
  t.expect(Failure::read_window);
}

SNAG_OBJECT("bugs/clock-relaxed", TwoWordClock<base, ClockBug::relaxed>, t) {
  describe_clock(t);
  t.expect(Failure::read_window);
}

SNAG_OBJECT("register/seqlock", Seqlock<2>, t) { describe_seqlock(t); }

SNAG_OBJECT("bugs/seqlock-no-fence", Seqlock<2, SeqlockBug::no_fence>, t) {
  describe_seqlock(t);
  t.expect(Failure::assertion);
}
