// The exercises in chapter 7 of Hesselink's Concurrent Programming, and his story from chapter 1.
#include <algorithm>
#include <snag/snag.hpp>

#include "../support/threads.hpp"
#include "crossing.hpp"
#include "inventory.hpp"
#include "pipeline.hpp"
#include "quadruplets.hpp"
#include "quarks.hpp"

using namespace catalogue;
using snag::Failure;
using snag::Ghost;
using snag::require;

namespace {

struct Traffic {
  static constexpr int directions = 3;

  void drive(int direction) {
    crossing.enter(direction);
    if (++cars[direction] > 1) snag::outcome("cars cross together");
    snag::step();
    --cars[direction];
    crossing.depart();
  }

  bool only_current_crosses() const {
    for (int direction = 0; direction < directions; ++direction) {
      if (cars[direction] > 0 && direction != crossing.current()) return false;
    }
    return true;
  }

  Crossing<directions> crossing;
  Ghost cars[directions];
};

}  // namespace

SNAG_OBJECT("problem/crossing", Traffic, t) {
  t.no_spec().operations_per_thread(2).expect_outcome(R"("cars cross together")");
  t.op(
      "drive", [](Traffic& traffic, int from) { traffic.drive(from); },
      snag::between(0, Traffic::directions - 1));
  t.invariant("J0: a crossing car has the current direction",
              [](auto& all) { return all.only_current_crosses(); });
}

SNAG_TEST("problem/inventory") {
  constexpr Materials changes[] = {{-7, -10},
                                   {-5, -13},
                                   {0, -1},  // Chairs, umbrellas and bikinis.
                                   {100, 0},
                                   {0, 45}};  // Deliveries, which go on until closing time.
  constexpr int makers = 3, items_each = 2;
  Inventory inventory;
  const snag::Invariant limits("J: the stock is within its limits", [&] {
    const auto [w, f] = inventory.stock();
    return 0 <= w && w <= 400 && 0 <= f && f <= 250 && w + f <= 500;
  });

  Ghost finished, wood, fabric;
  in_parallel(std::size(changes), [&](int me) {
    for (int done = 0; (me >= makers || done < items_each) && inventory.change(changes[me]); ++done) {
      wood += changes[me].wood;
      fabric += changes[me].fabric;
    }
    if (me < makers && ++finished == makers) inventory.close();
  });
  require(inventory.stock().wood == wood && inventory.stock().fabric == fabric, "the books do not balance");
}

SNAG_TEST("problem/quadruplets") {
  enum Place { outside, entering, connected, hanging_up };
  constexpr int threads = 5;
  Quadruplets meetings;
  Ghost places[threads];
  share_turns(threads, 2 * Quadruplets::size, [&](int me) {
    places[me] = entering;
    const Quadruplets::Group group = meetings.enter(me);
    places[me] = connected;
    for (int thread = 0; thread < threads; ++thread) {
      const long long place = places[thread], listed = std::ranges::count(group, thread);
      require(place != hanging_up, "a thread hangs up while another connects");
      require(listed <= 1 && (listed == 0 || place != outside), "the group is not four waiting threads");
      require(listed == 1 || place != connected, "a thread connects outside its group");
    }
    meetings.synch();
    places[me] = hanging_up;
    snag::step();
    places[me] = outside;
    meetings.exit();
  });
}

SNAG_TEST("problem/quarks") {
  constexpr int quarks = 4, quark_turns = 6, muons = 2;
  Nucleus nucleus;
  Ghost turns, arrived, entered, left, muons_inside;

  const auto quark = [&] {
    ++arrived;
    nucleus.enter_quark();
    const long long earlier = (++entered - 1) / 3 * 3;
    require(arrived >= earlier + 3, "a quark is inside without two others");
    require(left >= earlier && muons_inside == 0, "quarks came in before the section was empty");
    snag::step();
    ++left;
    nucleus.leave();
  };
  const auto muon = [&] {
    nucleus.enter_muon();
    require(++muons_inside == 1 && entered == left && left % 3 == 0, "a muon is not alone");
    snag::step();
    --muons_inside;
    nucleus.leave();
  };
  in_parallel(quarks + muons, [&](int me) {
    if (me >= quarks) return muon();
    while (++turns <= quark_turns) quark();
  });
}

SNAG_TEST("problem/pipeline") {
  constexpr int last = 3, batch = 2;
  Pipeline<last, batch> pipeline;
  Ghost entered[last + 1], leaving[last + 1];
  share_turns(5, 3 * batch, [&](int) {
    long long my_batch = 0;
    for (int stage = 1; stage <= last; ++stage) {
      pipeline.advance(stage - 1);
      const long long this_batch = (++entered[stage] - 1) / batch;
      if (stage == 1) my_batch = this_batch;
      require(this_batch == my_batch, "a batch has come apart");
      require(leaving[stage] >= my_batch * batch, "a stage holds two batches");
      snag::step();
      ++leaving[stage];
    }
    pipeline.advance(last);
  });
}

// Section 1.2 of Hesselink's Concurrent Programming. Each thread has its own flag, but a store rewrites
// the whole word. C++ rules that out for bool[2], and still allows it for bit-fields.
SNAG_TEST("bugs/packed-flags", expect(Failure::data_race)) {
  struct {
    bool first : 1 = true;
    bool second : 1 = true;
  } busy;
  in_parallel(2, [&](int me) {
    if (me == 0) busy.first = false;
    if (me == 1) busy.second = false;
  });
  require(!busy.first && !busy.second, "one thread's store undid the other's");
}
