#pragma once

#include <thread>

namespace catalogue {

/// The papers' simple `await`: busy waiting.
template <class Condition>
void await(Condition holds) {
  while (!holds()) std::this_thread::yield();
}

}  // namespace catalogue
