// Exercise 10 of chapter 7 of Hesselink's Concurrent Programming, with binary semaphores: a critical
// section for three quarks together, or for one muon.
#pragma once

#include "../await/baton.hpp"

namespace catalogue {

class Nucleus {
 public:
  void enter_quark() {
    region_.atomically([](State& state) { ++state.waiting; });
    region_.await(State::admits_quark, [](State& state) {
      if (state.places == 0) {
        state.waiting -= 3;
        state.places = state.inside = 3;
      }
      --state.places;
    });
    region_.await(State::has_no_places, [](State&) {});
  }

  void enter_muon() {
    region_.await(State::is_empty, [](State& state) { state.inside = 1; });
  }

  void leave() {
    region_.atomically([](State& state) { --state.inside; });
  }

 private:
  struct State {
    static bool is_empty(const State& state) { return state.inside == 0; }
    static bool has_no_places(const State& state) { return state.places == 0; }
    // One or two quarks reserve nothing, so they keep no muon waiting.
    static bool admits_quark(const State& state) {
      return state.places > 0 || (is_empty(state) && state.waiting >= 3);
    }
    static constexpr Guard<State> guards[] = {has_no_places, admits_quark, is_empty};

    int waiting;
    int places;  // Left in the trio that is coming in.
    int inside;
  };

  BatonRegion<State> region_;
};

}  // namespace catalogue
