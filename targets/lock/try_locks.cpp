// Hesselink's Trylock. Its specification is strict: a try fails only while the lock is held.
#include <snag/snag.hpp>

#include "../support/ghost_labels.hpp"
#include "../support/threads.hpp"
#include "tryh.hpp"
#include "tryl.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

/// The invariants of section 5.2. Each is about every thread q; some also name every thread r.
struct LabelledTryL : TryL<TryLBug::none, GhostLabels> {
  using TryL::TryL;

  bool at(int q, int line) const { return labels_.is_at(q, line); }
  bool in(int q, int first, int last) const { return labels_.is_in(q, first, last); }
  bool holds_lock(int q) const { return in(q, 33, 34); }
  bool may_yet_win(int r) const { return in(r, 27, 34) && !in(r, 29, 32); }
  bool in_lis(int q, int r) const { return r >= labels_.loop_index(q); }
  int last_to_write_x() const { return x_; }

  bool all(auto holds) const {
    for (int thread = 0; thread < threads_; ++thread) {
      if (!holds(thread)) return false;
    }
    return true;
  }

  // clang-format off
  bool pq0(int q) const { return !holds_lock(q) || all([&](int r) { return !holds_lock(r) || q == r; }); }
  bool pq1(int q) const { return !in(q, 27, 28) || all([&](int r) { return !holds_lock(r) || x_ != q; }); }
  bool pq2(int q) const { return !at(q, 32) || y_ != q || all([&](int r) { return !may_yet_win(r); }); }
  bool pq3(int q) const { return !holds_lock(q) || y_ != nobody; }
  bool pq4(int q) const { return !in(q, 30, 31) || y_ != q ||
                                 all([&](int r) { return !may_yet_win(r) || in_lis(q, r); }); }
  bool pq5(int q) const { return !at(q, 28) || x_ != q || y_ != nobody; }
  bool pq6(int q) const { return !in(q, 24, 29) || bb_[q]; }
  bool pq7(int q) const { return !holds_lock(q) || bb_[q] || y_ == q; }
  bool pq8(int q) const { return !at(q, 27) || all([&](int r) { return !holds_lock(r) || bb_[r]; }); }
  bool qq0(int q) const { return in(q, 28, 34) || y_ != q; }
  bool qq1(int q) const { return in(q, 24, 29) || in(q, 33, 35) || !bb_[q]; }
  // clang-format on
};

auto for_all_threads(bool (LabelledTryL::*holds)(int) const) {
  return [holds](const LabelledTryL& lock) { return lock.all([&](int q) { return (lock.*holds)(q); }); };
}

}  // namespace

SNAG_LOCK_WITH("lock/tryh", TryH, t) {
  t.strict_try();
  t.starvation_free();
}

SNAG_LOCK_WITH("lock/tryl", LabelledTryL, t) {
  t.strict_try();
  t.starvation_free().threads(2, 3);
  t.invariant("Pq0", for_all_threads(&LabelledTryL::pq0));
  t.invariant("Pq1", for_all_threads(&LabelledTryL::pq1));
  t.invariant("Pq2", for_all_threads(&LabelledTryL::pq2));
  t.invariant("Pq3", for_all_threads(&LabelledTryL::pq3));
  t.invariant("Pq4", for_all_threads(&LabelledTryL::pq4));
  t.invariant("Pq5", for_all_threads(&LabelledTryL::pq5));
  t.invariant("Pq6", for_all_threads(&LabelledTryL::pq6));
  t.invariant("Pq7", for_all_threads(&LabelledTryL::pq7));
  t.invariant("Pq8", for_all_threads(&LabelledTryL::pq8));
  t.invariant("Qq0", for_all_threads(&LabelledTryL::qq0));
  t.invariant("Qq1", for_all_threads(&LabelledTryL::qq1));
}

SNAG_LOCK_WITH("bugs/tryl-no-first-test", TryL<TryLBug::no_first_test>, t) {
  t.starvation_free().threads(2, 2).expect(Failure::starvation);
}

SNAG_LOCK_WITH("bugs/tryl-no-disjunct", TryL<TryLBug::no_disjunct>, t) {
  t.starvation_free().threads(2, 2).expect(Failure::starvation);
}

constexpr const char* too_rare = "its outcomes need an order that real threads all but never take";

// Section 4.1. A try that has failed proves that the lock is taken, yet who took it can still be open. Call
// the thread that failed p1. If it wrote x last, and p2 and p3 are both about to write y, either may win.
SNAG_TEST("problem/tryl-open-winner", expect_outcome(R"("p2")")
                                          .expect_outcome(R"("p3")")
                                          .runs(100'000)
                                          .not_under(snag::Engine::tsan, too_rare)
                                          .not_under(snag::Engine::native, too_rare)) {
  constexpr int threads = 4, nobody = -1;
  LabelledTryL lock(threads);
  snag::Ghost winner = nobody, p2 = nobody, p3 = nobody;
  in_parallel(threads, [&](int p) {
    if (lock.try_lock(p)) {
      if (winner == nobody) winner = p;
      lock.unlock(p);
    } else if (lock.last_to_write_x() == p && winner == nobody && p2 == nobody) {
      for (int q = 0; q < threads; ++q) {
        if (lock.at(q, 27)) (p2 == nobody ? p2 : p3) = q;
      }
    }
  });
  snag::require(winner != nobody, "every try failed");
  snag::outcome(p3 == nobody ? "never open" : winner == p2 ? "p2" : winner == p3 ? "p3" : "p4");
}
