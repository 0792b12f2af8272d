#include "philosophers.hpp"

#include <snag/snag.hpp>

using namespace catalogue;
using snag::Failure;

namespace {

template <class Rules>
struct Dinner {
  void dine(int me) {
    table.sit(me);
    snag::require(!eating[Table::left(me)] && !eating[Table::right(me)], "neighbours eat at the same time",
                  Failure::invariant);
    eating[me] = true;
    forks[me] = forks[Table::right(me)] = me;
    snag::step();
    eating[me] = false;
    table.leave(me);
  }

  Rules table;
  snag::Ghost eating[Table::seats];
  int forks[Table::seats] = {};  // Plain data, so that a hand-over that orders no memory is a race.
};

// Thread n has seat n.
void describe_dinner(auto& t, int diners) {
  t.no_spec().threads(diners, diners).operations_per_thread(2);
  t.op("dine", [](auto& dinner) { dinner.dine(snag::thread_index()); });
}

}  // namespace

SNAG_OBJECT("problem/philosophers", Dinner<TicketTable>, t) {
  describe_dinner(t, Table::seats);
  t.within_rounds(100);
}

SNAG_OBJECT("bugs/philosophers-forks", Dinner<ForkTable>, t) {
  describe_dinner(t, Table::seats);
  t.expect(Failure::deadlock);
}

SNAG_OBJECT("bugs/philosophers-starve", Dinner<GreedyTable>, t) {
  describe_dinner(t, 3);
  t.starvation_free().expect(Failure::starvation);
}
