#include "harness/sim/primitives.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

#include "harness/sim/atomics.hpp"

namespace snag::sim {
namespace {

using trace::Event;
using trace::Kind;

Primitive& find(Thread& thread, Address address) {
  Cell& cell = live_cell(thread, address, 1, false);
  for (Pool::Handle handle = cell.primitives; handle != 0;) {
    auto& primitive = *machine.pool.get<Primitive>(handle);
    if (primitive.address == address) return primitive;
    handle = primitive.next;
  }
  auto* primitive = new (machine.pool.take(sizeof(Primitive))) Primitive{address, cell.primitives};
  primitive->clock = machine.model.new_clock();
  cell.primitives = machine.pool.handle(primitive);
  return *primitive;
}

/// Using a primitive reads it, which races with building or destroying it.
Primitive& touch(Use use) {
  probe(use.address);  // A null one should crash.
  if (!machine.scheduler.is_alone()) access_within_cell(use.thread, use.address, 1, false, use.site);
  return find(use.thread, use.address);
}

Primitive& take_turn(Use use) {
  machine.scheduler.step(use.thread, use.address, true);
  return touch(use);
}

void report_sync(Use use, const char* name, bool succeeded = true, bool repeat = false) {
  report(use.thread, [&] {
    return Event{
        .kind = Kind::sync, .name = name, .address = use.address, .succeeded = succeeded, .repeat = repeat};
  });
}

/// After a step that changed the primitive, or failed to: a loop of such steps may be a spin.
bool note(Use use, Effect effect, std::uint64_t value = 0) {
  Scheduler& scheduler = machine.scheduler;
  cpu::snag_caller_state.stack_pointer = 0;
  return scheduler.note(use.thread, scheduler.visit(use.thread, use.site, use.address, 0), value, effect);
}

/// Waits until `ready(primitive)`. Returns it, or null once the caller has been reported as refused.
template <class Ready>
Primitive* await(Use use, const char* name, const char* try_name, Nanoseconds deadline, bool has_turn,
                 Ready ready) {
  Primitive* primitive = has_turn ? &touch(use) : &find(use.thread, use.address);
  // A thread that must wait anyway needs no turn to find that out.
  if (!has_turn) primitive = deadline != no_deadline || ready(*primitive) ? &take_turn(use) : &touch(use);
  while (!ready(*primitive)) {
    use.thread.address = use.address;
    use.thread.writes = true;
    ++primitive->waiters;
    const bool woken = machine.scheduler.block(use.thread, {name, use.address, deadline, &primitive->owner});
    --primitive->waiters;
    primitive = &find(use.thread, use.address);
    if (!woken && !ready(*primitive)) {
      report_sync(use, try_name, false, note(use, Effect::none));
      return nullptr;
    }
  }
  machine.scheduler.note_change(use.thread);
  report_sync(use, deadline == no_deadline ? name : try_name);
  return primitive;
}

int refusal(Nanoseconds deadline) { return deadline == no_waiting ? EBUSY : ETIMEDOUT; }

void wake_waiters(const Primitive& primitive) {
  if (primitive.waiters > 0) machine.scheduler.wake(primitive.address);
}

int acquire_mutex(Use use, MutexKind kind, Nanoseconds deadline, bool has_turn) {
  Thread& thread = use.thread;
  if (kind != MutexKind::plain) {
    if (Primitive& mutex = find(thread, use.address); mutex.owner == thread.id) {
      if (kind == MutexKind::checked) return deadline == no_waiting ? EBUSY : EDEADLK;
      ++mutex.count;
      ++thread.effects;
      return 0;
    }
  }
  Primitive* mutex =
      await(use, "lock", "try_lock", deadline, has_turn, [](const Primitive& it) { return it.owner < 0; });
  if (!mutex) return refusal(deadline);
  mutex->owner = thread.id;
  mutex->count = 1;
  ++machine.fresh.held_locks;
  machine.model.acquire_from(thread.memory, mutex->clock);
  return 0;
}

void require_owner(Use use, const Primitive& mutex, std::string_view action) {
  if (mutex.owner == use.thread.id) return;
  const std::string holder = mutex.owner < 0 ? "nobody" : thread_name(mutex.owner);
  fail(Failure::misuse, fmt::format("{} {} {{}}, which {} holds", thread_name(use.thread.id), action, holder),
       use.address);
}

void release_exclusive(Use use, Primitive& lock) {
  lock.owner = -1;
  lock.count = 0;
  --machine.fresh.held_locks;
  machine.model.release_to(use.thread.memory, lock.clock);
  wake_waiters(lock);
  report_sync(use, "unlock", true, note(use, Effect::stores));
}

bool wakes_spuriously(Use use) {
  if (!machine.scheduler.is_spurious(use.thread, Choice::wake_up)) return false;
  machine.scheduler.step(use.thread, 0, false);
  report(use.thread, [&] {
    return Event{.kind = Kind::wake, .name = "woken spuriously", .address = use.address, .spurious = true};
  });
  return true;
}

}  // namespace

int lock_mutex(Use use, MutexKind kind, Nanoseconds deadline) {
  return acquire_mutex(use, kind, deadline, false);
}

int unlock_mutex(Use use, MutexKind kind) {
  Primitive& held = find(use.thread, use.address);
  if (kind == MutexKind::checked && held.owner != use.thread.id) return EPERM;
  require_owner(use, held, "unlocks");
  if (--held.count > 0) return 0;
  machine.scheduler.step(use.thread, use.address, true);
  release_exclusive(use, find(use.thread, use.address));
  return 0;
}

void destroy_primitive(Use use, const char* what) {
  const Primitive& primitive = find(use.thread, use.address);
  const bool is_waited_for = std::ranges::any_of(machine.scheduler.threads(), [&](const Thread& thread) {
    return thread.state == Thread::State::blocked && thread.wait.address == use.address;
  });
  if (primitive.owner >= 0 || is_waited_for) {
    fail(Failure::misuse,
         fmt::format("{} destroys the {} {{}} while it is {}", thread_name(use.thread.id), what,
                     is_waited_for ? "waited for" : "held"),
         use.address);
  }
}

int wait_on_condition(Use use, Address mutex, MutexKind kind, Nanoseconds deadline) {
  const Use mutex_use{use.thread, mutex, use.site};
  if (kind == MutexKind::checked && find(use.thread, mutex).owner != use.thread.id) return EPERM;
  require_owner(mutex_use, find(use.thread, mutex), "waits without holding");
  take_turn(use);
  report_sync(use, "wait");
  Primitive& held = find(use.thread, mutex);
  const int depth = held.count;
  release_exclusive(mutex_use, held);
  bool woken = wakes_spuriously(use);
  if (!woken && deadline <= machine.scheduler.now()) {
    machine.scheduler.step(use.thread, mutex, true);
  } else if (!woken) {
    use.thread.address = mutex;
    woken = machine.scheduler.block(use.thread, {"wait", use.address, deadline});
  }
  acquire_mutex(mutex_use, MutexKind::plain, no_deadline, true);
  find(use.thread, mutex).count = depth;
  return woken ? 0 : ETIMEDOUT;
}

void notify_condition(Use use, bool all) {
  take_turn(use);
  if (machine.scheduler.wake(use.address, all ? max_threads : 1) > 0)
    machine.scheduler.note_change(use.thread);
  report_sync(use, all ? "notify_all" : "notify_one");
}

int lock_rwlock(Use use, bool shared, Nanoseconds deadline) {
  Thread& thread = use.thread;
  if (deadline != no_waiting && find(thread, use.address).owner == thread.id) {
    fail(Failure::misuse, fmt::format("{} locks {{}}, which it already holds", thread_name(thread.id)),
         use.address);
  }
  Primitive* lock =
      await(use, shared ? "lock_shared" : "lock", shared ? "try_lock_shared" : "try_lock", deadline, false,
            [&](const Primitive& it) { return it.owner < 0 && (shared || it.count == 0); });
  if (!lock) return refusal(deadline);
  if (!lock->holds) {
    const int width = machine.model.clocks().width();
    lock->other_clock = machine.model.new_clock();
    lock->holds = static_cast<std::uint16_t*>(machine.pool.take(width * sizeof *lock->holds));
    std::fill_n(lock->holds, width, 0);
  }
  ++machine.fresh.held_locks;
  machine.model.acquire_from(thread.memory, lock->clock);
  if (shared) {
    ++lock->count;
    ++lock->holds[thread.id];
  } else {
    lock->owner = thread.id;
    machine.model.acquire_from(thread.memory, lock->other_clock);
  }
  return 0;
}

void unlock_rwlock(Use use) {
  machine.scheduler.step(use.thread, use.address, true);
  Primitive& lock = find(use.thread, use.address);
  if (lock.owner == use.thread.id) return release_exclusive(use, lock);
  if (!lock.holds || lock.holds[use.thread.id] == 0) {
    fail(Failure::misuse, fmt::format("{} unlocks {{}}, which it does not hold", thread_name(use.thread.id)),
         use.address);
  }
  --lock.holds[use.thread.id];
  --machine.fresh.held_locks;
  machine.model.release_to(use.thread.memory, lock.other_clock);
  if (--lock.count == 0) wake_waiters(lock);
  report_sync(use, "unlock_shared", true, note(use, Effect::stores));
}

int acquire_semaphore(Use use, unsigned& count, Nanoseconds deadline) {
  const Primitive* semaphore =
      await(use, "acquire", "try_acquire", deadline, false, [&](const Primitive&) { return count > 0; });
  if (!semaphore) return deadline == no_waiting ? EAGAIN : ETIMEDOUT;
  --count;
  machine.model.acquire_from(use.thread.memory, semaphore->clock);
  return 0;
}

void release_semaphore(Use use, unsigned& count) {
  const Primitive& semaphore = take_turn(use);
  ++count;
  machine.model.release_to(use.thread.memory, semaphore.clock);
  wake_waiters(semaphore);
  report_sync(use, "release", true, note(use, Effect::stores, count));
}

bool wait_at_barrier(Use use, unsigned parties) {
  Primitive& barrier = take_turn(use);
  machine.model.release_to(use.thread.memory, barrier.clock);
  report_sync(use, "arrive_and_wait", true, note(use, Effect::stores, barrier.round));
  if (static_cast<unsigned>(++barrier.count) < parties) {
    // This round's clock: a fast thread may arrive for the next before this one wakes.
    const Tick* clock = barrier.clock;
    machine.scheduler.block(use.thread, {"arrive_and_wait", use.address});
    machine.model.acquire_from(use.thread.memory, clock);
    return false;
  }
  machine.model.acquire_from(use.thread.memory, barrier.clock);
  barrier.clock = machine.model.new_clock();
  barrier.count = 0;
  ++barrier.round;
  machine.scheduler.wake(use.address);
  return true;
}

bool begin_once(Use use, std::uint8_t& done) {
  Thread& thread = use.thread;
  machine.scheduler.step(thread, use.address, true);
  Primitive& once = find(thread, use.address);
  for (; once.owner >= 0; --once.waiters) {
    ++once.waiters;
    machine.scheduler.block(thread, {"initialise", use.address, no_deadline, &once.owner});
  }
  machine.model.acquire_from(thread.memory, once.clock);
  if (done) {
    report_hidden(thread, use.address, 1, false);
    return false;
  }
  once.owner = thread.id;
  ++thread.effects;
  report_sync(use, "initialise");
  return true;
}

void end_once(Use use, std::uint8_t& done, bool succeeded) {
  // Compiled code tests a static's guard by an atomic load, so this must be a store that it can read.
  AtomicStep(use.thread, Scalar<std::uint8_t>{address_of(&done)}, use.site, true, 0)
      .store(succeeded, Order::release);
  Primitive& once = find(use.thread, use.address);
  once.owner = -1;
  machine.model.release_to(use.thread.memory, once.clock);
  report_hidden(use.thread, use.address, 0, true);
  wake_waiters(once);
}

int wait_on_futex(Use use, std::uint32_t expected, Nanoseconds deadline, std::uint32_t bits) {
  // The kernel compares with the newest store; and it fences, so the waker who stored it cannot be missed.
  const Word seen = AtomicStep(use.thread, Scalar<std::uint32_t>{use.address}, use.site, true, 0)
                        .load_newest(Order::relaxed);
  report_hidden(use.thread, use.address, 0, true);
  if (seen != expected) return EAGAIN;
  if (wakes_spuriously(use)) return 0;
  return machine.scheduler.block(use.thread, {"futex wait", use.address, deadline, nullptr, bits})
             ? 0
             : ETIMEDOUT;
}

int wake_futex(Use use, int most, std::uint32_t bits) {
  machine.scheduler.step(use.thread, use.address, true);
  const int woken = machine.scheduler.wake(use.address, most, bits, &use.thread);
  if (woken > 0) machine.scheduler.note_change(use.thread);
  report_sync(use, "futex wake");
  return woken;
}

int requeue_futex(Use use, const std::uint32_t* expected, int most_woken, int most_moved, Address to) {
  machine.scheduler.step(use.thread, use.address, true);
  report_sync(use, "futex requeue");
  report_hidden(use.thread, to, 0, true);
  if (expected && at<std::uint32_t>(use.address) != *expected) return -EAGAIN;
  int count = machine.scheduler.wake(use.address, most_woken, UINT32_MAX, &use.thread);
  for (Thread& thread : machine.scheduler.threads()) {
    if (thread.state != Thread::State::blocked || thread.wait.address != use.address || most_moved-- <= 0)
      continue;
    thread.wait.address = to;
    ++count;
  }
  machine.scheduler.note_change(use.thread);
  return count;
}

void sleep_until(Thread& thread, Site site, Nanoseconds deadline) {
  if (deadline <= machine.scheduler.now()) return machine.scheduler.yield(thread, site);
  machine.scheduler.block(thread, {"sleep", 0, deadline});
  thread.skips_next_step = machine.settings->merged_starts;
}

void release_through(Thread& thread, Address address) {
  if (machine.heap.is_freed(address)) return;
  machine.model.release_to(thread.memory, find(thread, address).clock);
  report_hidden(thread, address, 0, true);
}

void acquire_through(Thread& thread, Address address) {
  if (machine.heap.is_freed(address)) return;
  machine.model.acquire_from(thread.memory, find(thread, address).clock);
  report_hidden(thread, address, 0, false);
}

}  // namespace snag::sim
