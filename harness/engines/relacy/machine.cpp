#include "harness/engines/relacy/machine.hpp"

#include <cstring>
#include <memory_resource>

#include "harness/engines/relacy/scheduler.hpp"

namespace snag::engines::machine {

struct Atomic : rl::atomic_data_impl<max_threads> {};
struct Variable : rl::var_data_impl<max_threads> {
  std::array<std::uint32_t, max_threads> read_sites{}, write_sites{};
};
struct Mutex : rl::generic_mutex_data_impl<max_threads> {
  explicit Mutex(bool recursive) : generic_mutex_data_impl(false, recursive, true, false) {}
};
struct Condition : rl::condvar_data_impl<max_threads> {
  Condition() : condvar_data_impl(true) {}
};
struct Semaphore : rl::sema_data_impl<max_threads> {
  explicit Semaphore(unsigned count) : sema_data_impl(false, count, INT_MAX) {}
};
struct WaitSet : rl::waitset<max_threads> {};
struct Clock : rl::sync_var<max_threads> {};

namespace {

struct Test : rl::test_suite<Test, 1> {
  static constexpr rl::thread_id_t dynamic_thread_count = max_threads - 1;
  static void thread(unsigned) { run_first_thread(); }
};

struct Context : rl::context_impl<Test, AnyScheduler> {
  using context_impl::context_impl;

  void fail_test(const char* description, rl::test_result_e result, rl::debug_info_param) override {
    const bool stuck =
        result == rl::test_result_deadlock || result == rl::test_result_recursion_on_nonrecursive_mutex;
    on_failure(stuck ? Failure::deadlock : Failure::misuse,
               *description != '\0' ? description : rl::test_result_str(result));
  }
};

// Relacy's operator new takes any allocation for the test's. The target's never come here, only the
// runtime's.
void leave_allocations_alone() {
  struct Access : ::rl::context {
    using ::rl::context::disable_alloc_;
  };
  rl::ctx().*& Access::disable_alloc_ += 1;
}

struct MutexAsLock : rl::mutex_wrapper {
  explicit MutexAsLock(Mutex* wrapped) : mutex(wrapped) {}
  void lock(rl::debug_info_param where) const override { mutex->lock_exclusive(false, where); }
  void unlock(rl::debug_info_param where) const override { mutex->unlock_exclusive(where); }
  Mutex* mutex;
};

const rl::debug_info nowhere;
Context* context = nullptr;
AnyScheduler* scheduler = nullptr;
std::pmr::monotonic_buffer_resource* pool = nullptr;

rl::thread_info_base& self() { return *rl::ctx().threadx_; }

template <class T, class... Arguments>
T* make(Arguments... arguments) {
  return new (pool->allocate(sizeof(T), alignof(T))) T(arguments...);
}

bool acquires(Order order) { return order != Order::relaxed && order != Order::release; }

Conflict first_unordered(const rl::timestamp_t* times, const std::array<std::uint32_t, max_threads>& sites,
                         bool wrote) {
  for (int other = 0; other < max_threads; ++other) {
    if (self().acq_rel_order_[other] < times[other]) return {other, wrote, sites[other]};
  }
  return {};
}

}  // namespace

void start(const Search& search) {
  constexpr std::size_t pool_bytes = std::size_t{4} << 20;
  pool = new std::pmr::monotonic_buffer_resource(new std::byte[pool_bytes], pool_bytes);
  auto* parameters = new rl::test_params;
  parameters->search_type = !search.tree             ? rl::sched_random
                            : search.preemptions < 0 ? rl::sched_full
                                                     : rl::sched_bound;
  parameters->context_bound = search.preemptions;
  parameters->execution_depth_limit = UINT_MAX;  // It would take any long execution for a livelock.
  auto* shared = new AnyScheduler::shared_context_t;
  context = new Context(*parameters, *shared);
  leave_allocations_alone();
  scheduler = shared->scheduler;
  scheduler->begin_at(search.first_choices);
}

bool execute(std::uint64_t seed) {
  pool->release();
  scheduler->seed = seed >> 32;  // Higher bits would pick a poorer generator.
  context->simulate2(false);
  return scheduler->exhausted;
}

std::size_t next_choices(std::span<std::uint32_t> choices) { return scheduler->next_choices(choices); }

void* allocate(std::size_t size) { return std::memset(pool->allocate(size), 0, size); }

int slot() { return self().index_; }
void schedule() { rl::ctx().sched(); }
void yield() { rl::ctx().yield(1, nowhere); }
unsigned random(unsigned count) { return rl::rand(count); }

Joinable* spawn(void* (*function)(void*), void* argument) {
  return reinterpret_cast<Joinable*>(rl::ctx().create_thread(function, argument));
}
void join(Joinable* thread) {
  reinterpret_cast<rl::win_waitable_object*>(thread)->wait(false, false, nowhere);
}

Atomic* make_atomic(unsigned& place) {
  auto* atomic = make<Atomic>();
  place = self().atomic_init(atomic);
  // Relacy leaves these unset. Nobody has seen the first value yet.
  std::ranges::fill(atomic->history_[place].first_seen_order_, rl::timestamp_t(-1));
  return atomic;
}

unsigned load(Atomic* atomic, Order order, bool newest) {
  if (order == Order::seq_cst)
    return newest ? self().atomic_load_seq_cst_rmw(atomic) : self().atomic_load_seq_cst(atomic);
  if (acquires(order))
    return newest ? self().atomic_load_acquire_rmw(atomic) : self().atomic_load_acquire(atomic);
  return newest ? self().atomic_load_relaxed_rmw(atomic) : self().atomic_load_relaxed(atomic);
}

unsigned store(Atomic* atomic, Order order) {
  if (order == Order::seq_cst) return self().atomic_store_seq_cst(atomic);
  return order == Order::relaxed ? self().atomic_store_relaxed(atomic) : self().atomic_store_release(atomic);
}

unsigned update(Atomic* atomic, Order order) {
  bool unseen = false;
  if (order == Order::seq_cst) return self().atomic_rmw_seq_cst(atomic, unseen);
  if (order == Order::acq_rel) return self().atomic_rmw_acq_rel(atomic, unseen);
  if (order == Order::release) return self().atomic_rmw_release(atomic, unseen);
  return acquires(order) ? self().atomic_rmw_acquire(atomic, unseen)
                         : self().atomic_rmw_relaxed(atomic, unseen);
}

void fence(Order order) {
  auto& thread = static_cast<rl::thread_info<max_threads>&>(self());
  if (order == Order::seq_cst) return thread.atomic_thread_fence_seq_cst(rl::ctx().seq_cst_fence_order_);
  if (acquires(order)) thread.atomic_thread_fence_acquire();
  if (order == Order::release || order == Order::acq_rel) thread.atomic_thread_fence_release();
}

Variable* make_variable(const Variable* like) {
  return like != nullptr ? make<Variable>(std::cref(*like)) : make<Variable>();
}

Conflict peek(const Variable* variable) {
  return first_unordered(variable->store_acq_rel_timestamp_, variable->write_sites, true);
}

Conflict read(Variable* variable, std::uint32_t site) {
  if (!variable->load(self())) return peek(variable);
  variable->read_sites[slot()] = site;
  return {};
}

Conflict write(Variable* variable, std::uint32_t site) {
  if (variable->store(self())) {
    variable->write_sites[slot()] = site;
    return {};
  }
  return peek_for_write(variable);
}

void mark(Variable* variable, bool writes, std::uint32_t site) {
  (writes ? variable->store_acq_rel_timestamp_ : variable->load_acq_rel_timestamp_)[slot()] =
      self().own_acq_rel_order_;
  (writes ? variable->write_sites : variable->read_sites)[slot()] = site;
}

Conflict peek_for_write(const Variable* variable) {
  const Conflict conflict = peek(variable);
  return conflict.slot >= 0 ? conflict
                            : first_unordered(variable->load_acq_rel_timestamp_, variable->read_sites, false);
}

Mutex* make_mutex(bool recursive) { return make<Mutex>(recursive); }
bool lock(Mutex* mutex, bool timed) { return mutex->lock_exclusive(timed, nowhere); }
bool try_lock(Mutex* mutex) { return mutex->try_lock_exclusive(nowhere); }
void unlock(Mutex* mutex) { mutex->unlock_exclusive(nowhere); }

Condition* make_condition() { return make<Condition>(); }

Woken wait(Condition* condition, Mutex* mutex, bool timed) {
  const rl::sema_wakeup_reason reason =
      static_cast<rl::condvar_data*>(condition)->wait(MutexAsLock(mutex), timed, nowhere);
  if (reason == rl::sema_wakeup_reason_timeout) return Woken::timed_out;
  return reason == rl::sema_wakeup_reason_spurious ? Woken::spuriously : Woken::normally;
}

void notify(Condition* condition, bool all) {
  rl::condvar_data& data = *condition;
  all ? data.notify_all(nowhere) : data.notify_one(nowhere);
}

Semaphore* make_semaphore(unsigned count) { return make<Semaphore>(count); }
bool wait(Semaphore* semaphore, bool only_try, bool timed) {
  return semaphore->wait(only_try, timed, nowhere) == rl::sema_wakeup_reason_success;
}
void post(Semaphore* semaphore) {
  unsigned before = 0;
  semaphore->post(1, before, nowhere);
}
int value_of(Semaphore* semaphore) { return semaphore->get_value(nowhere); }

WaitSet* make_wait_set() { return make<WaitSet>(); }
Woken park(WaitSet* set, bool timed) {
  return set->park_current(rl::ctx(), timed, false, false, nowhere) == rl::unpark_reason_timeout
             ? Woken::timed_out
             : Woken::normally;
}
bool unpark_one(WaitSet* set) { return set->unpark_one(rl::ctx(), nowhere); }

Clock* make_clock() { return make<Clock>(); }
void acquire(Clock* clock) { clock->acquire(&self()); }
void release(Clock* clock) { clock->release(&self()); }

}  // namespace snag::engines::machine
