// The crossing of section 7.1 of Hesselink's Concurrent Programming. Directions take turns, and a turn
// lasts until as many cars have crossed as were waiting when it began.
#pragma once

#include "../await/broadcast.hpp"

namespace catalogue {

template <int directions>
class Crossing {
 public:
  void enter(int direction) {
    lights_.atomically([&](Lights& lights) {
      ++lights.waiting[direction];
      // A latecomer joins the present turn only if that delays nobody.
      if (lights.current == direction && lights.next_direction() == direction) ++lights.permits;
      lights.change_if_clear();
    });
    lights_.await([&](const Lights& lights) { return lights.current == direction && lights.permits > 0; },
                  [&](Lights& lights) { --lights.permits, --lights.waiting[direction], ++lights.crossing; });
  }

  void depart() {
    lights_.atomically([](Lights& lights) {
      --lights.crossing;
      lights.change_if_clear();
    });
  }

  /// For invariants only: it takes no lock.
  int current() const { return lights_.state().current; }

 private:
  struct Lights {
    int next_direction() const {
      for (int ahead = 1; ahead < directions; ++ahead) {
        if (waiting[(current + ahead) % directions] > 0) return (current + ahead) % directions;
      }
      return current;
    }
    void change_if_clear() {
      if (crossing > 0 || permits > 0) return;
      current = next_direction();
      permits = waiting[current];
    }

    int current, permits, crossing;
    int waiting[directions];
  };

  BroadcastRegion<Lights> lights_;
};

}  // namespace catalogue
