// Protocols for a medium that loses and duplicates messages.
#include <snag/snag.hpp>

#include "../support/threads.hpp"
#include "sliding_window.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

constexpr Medium lossy{.losses = 2, .duplicates = 2};
constexpr Medium lossy_and_reordering{.reorders = true, .losses = 2, .duplicates = 2};

void check_transfer(int window, int modulus, Medium medium, int count) {
  const auto a = [](int index) { return 100 + index; };
  Medium out = medium;
  out.capacity = 3;  // The sender repeats itself without pause, so something must hold it back.
  SlidingWindow protocol(window, modulus, out, medium);

  const auto only_true_items = [&] {
    return std::ranges::all_of(protocol.received(), [&](const auto& b) { return b.second == a(b.first); });
  };
  const snag::Invariant lq3("Lq3: b[i] is undefined or equals a[i]", only_true_items);
  const snag::Invariant lq4a("Lq4a: down <= comp",
                             [&] { return protocol.acknowledged() <= protocol.complete(); });
  const snag::Invariant lq4b("Lq4b: b[comp] is undefined",
                             [&] { return !protocol.received().contains(protocol.complete()); });

  in_parallel(2, [&](int me) { me == 0 ? protocol.send(a, count) : protocol.receive(); });
  for (int i = 0; i < count; ++i)
    snag::require(protocol.received().contains(i), "Lq0: an item never arrived");
  snag::require(only_true_items(), "Lq0: an item arrived under the wrong index");
}

}  // namespace

SNAG_TEST("message/sliding-window") { check_transfer(2, SlidingWindow::unbounded, lossy_and_reordering, 4); }
SNAG_TEST("message/bounded-window") { check_transfer(2, 4, lossy, 5); }
SNAG_TEST("message/alternating-bit") { check_transfer(1, 2, lossy, 3); }

SNAG_TEST("bugs/window-small-modulus", expect(Failure::invariant)) { check_transfer(2, 3, lossy, 5); }
SNAG_TEST("bugs/window-reordered", expect(Failure::invariant)) {
  check_transfer(2, 4, lossy_and_reordering, 5);
}
