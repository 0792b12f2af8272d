#include <snag/snag.hpp>

#include "../support/threads.hpp"
#include "sieve.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

constexpr int odd_primes[] = {3, 5, 7, 11, 13, 17, 19, 23};

template <class Sieve>
void check_sieve() {
  Sieve sieve;
  const auto is_sound = [&] {
    std::uint64_t others = sieve.primes.bits();
    for (const int prime : odd_primes) others &= ~(std::uint64_t{1} << prime);
    return others == 0;
  };
  const auto is_complete = [&] {
    for (const int prime : odd_primes) {
      if (prime <= Sieve::limit && sieve.has_tried(prime) && !sieve.primes.contains(prime)) return false;
    }
    return true;
  };
  const snag::Invariant sound("every member of primes is prime", is_sound);
  const snag::Invariant complete("every prime that was tried is in primes", is_complete);

  in_parallel(Sieve::threads, [&](int me) { sieve.run(me); });
  for (int n = 3; n <= Sieve::limit; n += 2) snag::require(sieve.has_tried(n), "a number was skipped");
  snag::require(is_sound() && is_complete(), "the result is not the set of primes");
}

}  // namespace

SNAG_TEST("problem/sieve") { snag::choose(2) == 0 ? check_sieve<Sieve1>() : check_sieve<Sieve2<>>(); }

SNAG_TEST("bugs/sieve-as-printed", expect(Failure::invariant)) {
  check_sieve<Sieve2<SieveBug::as_printed>>();
}
