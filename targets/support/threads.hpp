#pragma once

#include <atomic>
#include <thread>
#include <vector>

namespace catalogue {

/// Runs body(0) to body(count - 1), each on its own thread, and waits for them all.
template <class Body>
void in_parallel(int count, Body body) {
  std::vector<std::thread> threads;
  threads.reserve(count);
  for (int me = 0; me < count; ++me) threads.emplace_back([&body, me] { body(me); });
  for (std::thread& thread : threads) thread.join();
}

/// Runs body(me) `turns` times in all, on whichever threads are free. Threads that must meet in groups
/// would strand the last few if each had a fixed share.
template <class Body>
void share_turns(int count, int turns, Body body) {
  std::atomic<int> taken{0};
  in_parallel(count, [&](int me) {
    while (taken.fetch_add(1, std::memory_order_relaxed) < turns) body(me);
  });
}

}  // namespace catalogue
