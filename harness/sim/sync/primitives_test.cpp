#include <fmt/format.h>
#include <gmock/gmock.h>

#include "harness/sim/sync/barrier.hpp"
#include "harness/sim/sync/condition.hpp"
#include "harness/sim/sync/futex.hpp"
#include "harness/sim/sync/once.hpp"
#include "harness/sim/sync/rwlock.hpp"
#include "harness/sim/sync/semaphore.hpp"
#include "harness/sim/testing.hpp"

namespace snag::sim::testing {
namespace {

using ::testing::ElementsAre;

void lock(Thread& t, const long& mutex) { lock_mutex(use(t, &mutex), posix::plain_mutex, no_deadline); }
void unlock(Thread& t, const long& mutex) { unlock_mutex(use(t, &mutex), posix::plain_mutex); }

TEST(Mutex, OrdersThoseWhoShareItAndNobodyElse) {
  const auto count = [](int second) {
    return every_result([&](Thread& main) {
      const long mutexes[2] = {};
      int total = 0;
      const auto under = [&](int which) {
        return
            [&, which](Thread& t) { lock(t, mutexes[which]), ++plain(t, total), unlock(t, mutexes[which]); };
      };
      in_parallel(main, {under(0), under(second)});
      return std::to_string(total);
    });
  };
  EXPECT_THAT(count(0), ElementsAre("2"));
  EXPECT_THAT(count(1), ElementsAre("data-race"));
}

TEST(Mutex, LockingItTwiceDependsOnItsKind) {
  const auto twice = [](MutexKind kind) {
    return every_result([&](Thread& main) {
      const long mutex = 0;
      lock_mutex(use(main, &mutex), kind, no_deadline);
      return std::to_string(lock_mutex(use(main, &mutex), kind, no_deadline));
    });
  };
  EXPECT_THAT(twice(posix::plain_mutex), ElementsAre("deadlock"));
  EXPECT_THAT(twice(posix::recursive_mutex), ElementsAre("0"));
  EXPECT_THAT(twice(posix::checked_mutex), ElementsAre(std::to_string(EDEADLK)));
}

TEST(Condition, AWaitWithNoPredicateCanMissItsNotification) {
  const auto wait = [](bool has_predicate) {
    return every_result([&](Thread& main) {
      const long mutex = 0, condition = 0;
      int ready = 0;
      in_parallel(main, {[&](Thread& t) {
                           lock(t, mutex);
                           if (!has_predicate || plain(t, ready, false) == 0)
                             wait_on_condition(use(t, &condition), address_of(&mutex), posix::plain_mutex,
                                               no_deadline);
                           unlock(t, mutex);
                         },
                         [&](Thread& t) {
                           lock(t, mutex), plain(t, ready) = 1, unlock(t, mutex),
                                                    notify_condition(use(t, &condition), false);
                         }});
      return "woken";
    });
  };
  EXPECT_THAT(wait(true), ElementsAre("woken"));
  EXPECT_THAT(wait(false), ElementsAre("deadlock", "woken"));
}

TEST(Rwlock, ReadersAreOrderedWithAWriterButNotWithEachOther) {
  const auto write_beside_reader = [](bool shared) {
    return every_result([&](Thread& main) {
      const long rwlock = 0;
      int data = 0;
      const auto access = [&](bool is_shared, bool writes) {
        return [&, is_shared, writes](Thread& t) {
          lock_rwlock(use(t, &rwlock), is_shared, no_deadline), plain(t, data, writes),
              unlock_rwlock(use(t, &rwlock));
        };
      };
      in_parallel(main, {access(true, false), access(shared, true)});
      return "ordered";
    });
  };
  EXPECT_THAT(write_beside_reader(false), ElementsAre("ordered"));
  EXPECT_THAT(write_beside_reader(true), ElementsAre("data-race"));
}

TEST(Semaphore, APermitCarriesWhatCameBeforeIt) {
  const auto hand_over = [](unsigned permits) {
    return every_result([&](Thread& main) {
      unsigned count = permits;
      int data = 0, seen = 0;
      in_parallel(main, {[&](Thread& t) { plain(t, data) = 1, release_semaphore(use(t, &count), count); },
                         [&](Thread& t) {
                           acquire_semaphore(use(t, &count), count, no_deadline),
                               seen = plain(t, data, false);
                         }});
      return std::to_string(seen);
    });
  };
  EXPECT_THAT(hand_over(0), ElementsAre("1"));
  EXPECT_THAT(hand_over(1), ElementsAre("1", "data-race"));
}

TEST(Barrier, ReleasesEveryoneOrNobodyAndPicksOne) {
  const auto meet = [](unsigned parties) {
    return every_result([&](Thread& main) {
      const long barrier = 0;
      int chosen = 0;
      const Body body = [&](Thread& t) { chosen += wait_at_barrier(use(t, &barrier), parties) ? 1 : 0; };
      in_parallel(main, {body, body});
      return std::to_string(chosen);
    });
  };
  EXPECT_THAT(meet(2), ElementsAre("1"));
  EXPECT_THAT(meet(3), ElementsAre("deadlock"));
}

TEST(Once, RunsAgainOnlyAfterAFailure) {
  const auto attempts = [](bool succeeds) {
    return every_result([&](Thread& main) {
      alignas(8) std::uint8_t done = 0;
      alignas(8) int count = 0;
      const Body body = [&](Thread& t) {
        if (begin_once(use(t, &done), done)) ++plain(t, count), end_once(use(t, &done), done, succeeds);
      };
      in_parallel(main, {body, body});
      return std::to_string(count);
    });
  };
  EXPECT_THAT(attempts(true), ElementsAre("1"));
  EXPECT_THAT(attempts(false), ElementsAre("2"));
}

TEST(Futex, AWakeBeforeTheWaitIsLostUnlessTheWordChanged) {
  const auto wait = [](std::uint32_t stored) {
    return every_result([&](Thread& main) {
      std::uint32_t word = 0;
      in_parallel(main, {[&](Thread& t) { wait_on_futex(use(t, &word), 0, no_deadline, {}); },
                         [&](Thread& t) { word = stored, wake_futex(use(t, &word), 1, {}); }});
      return "returned";
    });
  };
  EXPECT_THAT(wait(1), ElementsAre("returned"));
  EXPECT_THAT(wait(0), ElementsAre("deadlock", "returned"));
}

}  // namespace
}  // namespace snag::sim::testing
