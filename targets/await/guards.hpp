// To wake only a thread that can go on, a region must know every guard. Its State lists them:
//   static constexpr Guard<State> guards[] = {has_room, has_item};
#pragma once

#include <iterator>
#include <stdexcept>

namespace catalogue {

template <class State>
using Guard = bool (*)(const State&);

/// A count of waiters, and something for them to sleep on, for each guard.
template <class State, class Gate>
class GuardQueues {
 public:
  struct Queue {
    int waiting = 0;
    Gate gate;
  };

  Queue& of(Guard<State> guard) {
    for (int i = 0; i < count; ++i) {
      if (State::guards[i] == guard) return queues_[i];
    }
    throw std::invalid_argument("the guard is not among State::guards");
  }

  /// A queue that has a waiter whose guard holds, if there is one.
  Queue* ready(const State& state) {
    for (int i = 0; i < count; ++i) {
      if (queues_[i].waiting > 0 && State::guards[i](state)) return &queues_[i];
    }
    return nullptr;
  }

 private:
  static constexpr int count = std::size(State::guards);
  Queue queues_[count];
};

}  // namespace catalogue
