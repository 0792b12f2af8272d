#pragma once

#include <atomic>
#include <thread>

/// Two threads add one each. With `is_split`, an update can be lost.
inline int count_to_two(bool is_split) {
  std::atomic<int> count{0};
  const auto add = [&] { is_split ? count = count + 1 : ++count; };
  std::thread other(add);
  add();
  other.join();
  return count;
}
