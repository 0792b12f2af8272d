// std::counting_semaphore. In libstdc++ 12, acquire notes the count, spins for a while, and then sleeps if
// the count is still what it noted, even if that was 1. By then the release that would wake it has gone.
#include <semaphore>
#include <snag/snag.hpp>

SNAG_OBJECT("wild/std-semaphore", std::counting_semaphore<>, t) {
  t.spec(snag::specs::semaphore.with_capacity(1)).threads(2, 2).operations_per_thread(2);
  t.construct(1);
  t.op("acquire", [](auto& semaphore) { semaphore.acquire(); }).then("release");
  t.op("release", [](auto& semaphore) { semaphore.release(); });
#if defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE == 12
  t.expect(snag::Failure::deadlock);
#endif
}
