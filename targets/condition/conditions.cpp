#include <mutex>
#include <snag/snag.hpp>

#include "split_wait.hpp"
#include "taos.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

template <class Condition>
struct WithMutex {
  std::mutex mutex;
  Condition condition;
};

// A waiter that comes after the last signal sleeps for ever, and the spec agrees. One that came before must
// wake.
void describe_condition(auto& t) {
  t.spec(snag::specs::condition);
  t.op("lock", [](auto& both) { both.mutex.lock(); });
  t.op("unlock", [](auto& both) { both.mutex.unlock(); });
  t.op("wait", [](auto& both) { both.condition.wait(both.mutex); }).blocking();
  t.op("signal", [](auto& both) { both.condition.signal(); });
  t.op("broadcast", [](auto& both) { both.condition.broadcast(); });
  t.scenario("lock; wait; unlock | lock; signal; unlock");
  t.scenario("lock; wait; unlock | lock; unlock; signal");
  t.scenario("lock; wait; unlock | lock; wait; unlock | lock; broadcast; unlock");
  t.scenario("lock; wait; unlock | lock; wait; signal; unlock | lock; signal; unlock; lock; signal; unlock");
}

}  // namespace

SNAG_OBJECT("condition/taos", WithMutex<TaosCondition<>>, t) { describe_condition(t); }

SNAG_OBJECT("bugs/condition-as-printed", WithMutex<TaosCondition<TaosConditionBug::as_printed>>, t) {
  describe_condition(t);
  t.expect(Failure::deadlock);
}

SNAG_OBJECT("bugs/condition-split-wait", WithMutex<SplitWaitCondition>, t) {
  describe_condition(t);
  t.expect(Failure::deadlock);
}
