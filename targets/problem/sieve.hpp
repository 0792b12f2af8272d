// The two concurrent sieves of Lampson's Formal Concurrency, for odd numbers below 64.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "../support/await.hpp"

namespace catalogue {

class NumberSet {
 public:
  void insert(int n) { bits_.fetch_or(std::uint64_t{1} << n, std::memory_order_release); }
  std::uint64_t bits() const { return bits_.load(std::memory_order_acquire); }
  bool contains(int n) const { return (bits() >> n & 1) != 0; }

 private:
  std::atomic<std::uint64_t> bits_{0};
};

inline int floor_sqrt(int n) {
  int root = 0;
  while ((root + 1) * (root + 1) <= n) ++root;
  return root;
}

/// Right only once every odd number up to the root of n has been tried.
inline void try_number(NumberSet& primes, int n) {
  for (int p = 3; p <= floor_sqrt(n); p += 2) {
    if (n % p == 0 && primes.contains(p)) return;
  }
  primes.insert(n);
}

/// One thread for each number.
struct Sieve1 {
  static constexpr int threads = 5;
  static constexpr int limit = 2 * threads + 1;

  void run(int me) {
    const int n = 2 * me + 3;
    for (int i = 3; i <= floor_sqrt(n); i += 2) await([&] { return done.contains(i); });
    try_number(primes, n);
    done.insert(n);
  }
  bool has_tried(int n) const { return done.contains(n); }

  NumberSet primes, done;
};

enum class SieveBug { none, as_printed };

/// A few threads, which take the numbers in rotation.
template <SieveBug bug = SieveBug::none>
struct Sieve2 {
  static constexpr int threads = 4;
  static constexpr int limit = 27;

  void run(int me) {
    for (int n = 2 * me + 3;; n += 2 * threads) {
      next[me].store(n, std::memory_order_release);
      if (n > limit) return;
      // next[i] has not been tried yet, so it must be past the root. The text lets it equal the root.
      const int least = bug == SieveBug::as_printed ? floor_sqrt(n) : floor_sqrt(n) + 1;
      for (const auto& theirs : next) await([&] { return theirs.load(std::memory_order_acquire) >= least; });
      try_number(primes, n);
    }
  }
  bool has_tried(int n) const { return next[(n - 3) / 2 % threads].load(std::memory_order_relaxed) > n; }

  NumberSet primes;
  std::array<std::atomic<int>, threads> next{};
};

}  // namespace catalogue
