#include "harness/engines/relacy/execution.hpp"

#include <dlfcn.h>
#include <fmt/core.h>
#include <link.h>
#include <pthread.h>

#include <cerrno>
#include <cstring>

#include "harness/engines/common/child.hpp"
#include "harness/platform/image.hpp"
#include "harness/platform/snapshot.hpp"

namespace snag::engines {
namespace bridge {

Execution execution;

namespace {

constexpr std::uint64_t most_idle_steps = 1'000'000, most_idle_steps_in_a_tree = 10'000;
constexpr std::uint64_t most_steps_after_main = 10'000;
constexpr std::size_t most_events = 20'000, most_traced_idle_steps = 500;
constexpr std::size_t reads_remembered = 32;

/// The thread on which the fibers run.
struct RealThread {
  Address pointer = 0;
  int* error = nullptr;
  std::array<Address, 2>* exceptions = nullptr;  ///< Null if the suite has no C++ library.
  Address below = 0;                             ///< Bytes of thread-locals under the pointer.
  std::vector<std::byte> image;                  ///< Those and the thread control block, as new.
  std::optional<Snapshot> executables_part;
} real;

std::array<Thread*, machine::max_threads> thread_in_slot;
Thread* running = nullptr;
bool was_preempted = false;
std::uint64_t main_ended_at = 0;

int find_lowest_thread_local(dl_phdr_info* module, std::size_t, void*) {
  const Address distance = real.pointer - address_of(module->dlpi_tls_data);
  if (module->dlpi_tls_data != nullptr && distance < thread_local_bytes - (1 << 16))
    real.below = std::max(real.below, distance);
  return 0;
}

trace::Stack capture_stack() {
  std::array<trace::RawFrame, 32> frames;
  return {frames.begin(), frames.begin() + unwind(frames)};
}

void place(Thread& thread) {
  thread.slot = machine::slot();
  thread_in_slot[thread.slot] = &thread;
  const Address pointer = thread_pointer_of(thread.slot);
  std::memcpy(reinterpret_cast<void*>(pointer - real.below), real.image.data(), real.image.size());
  if (!execution.tracing()) return;
  execution.trace.stacks.push_back(
      {thread.number, stack_begin(thread.slot), stack_begin(thread.slot) + stack_bytes});
  execution.trace.thread_locals.push_back({thread.number, pointer - real.below, pointer});
}

void run_destructors(Thread& thread) {
  while (!thread.destructors.empty()) {
    const auto [destroy, object] = thread.destructors.back();
    thread.destructors.pop_back();
    destroy(object);
  }
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS; ++round) {
    for (auto& [key, value] : thread.specifics) {
      const std::size_t index = key - PTHREAD_KEYS_MAX;
      const bool has_one =
          index < execution.key_destructors.size() && execution.key_destructors[index] != nullptr;
      if (value != nullptr && has_one) execution.key_destructors[index](std::exchange(value, nullptr));
    }
  }
}

trace::Wait spin_of(const Thread& thread) {
  const std::vector<trace::Event>& events = execution.trace.events;
  const auto last = std::find_if(events.rbegin(), events.rend(), [&](const trace::Event& event) {
    return event.thread == thread.number && event.repeat;
  });
  if (last == events.rend()) return {thread.number, "spin"};
  return {thread.number, "spin", last->address, -1, last->stack};
}

[[noreturn]] void end_stuck(Failure kind, const std::string& message) {
  // A program ends with its main(), whatever its other threads are doing.
  if (execution.threads[0].finished) abandon_execution();
  for (const Thread& thread : std::span(execution.threads.data(), execution.thread_count)) {
    if (thread.finished) continue;
    execution.trace.waits.push_back(thread.blocked ? thread.wait : spin_of(thread));
  }
  fail_execution(kind, message);
}

}  // namespace

std::vector<Range>& lasting_benign() {
  static std::vector<Range> ranges;
  return ranges;
}

void prepare_threads() {
  real.pointer = thread_pointer();
  real.error = &errno;
  if (void* get = dlsym(RTLD_NEXT, "__cxa_get_globals"))
    real.exceptions = reinterpret_cast<std::array<Address, 2>* (*)()>(get)();
  dl_iterate_phdr(find_lowest_thread_local, nullptr);
  // The thread control block ends where the thread's stack mapping does.
  pthread_attr_t attributes;
  void* stack = nullptr;
  std::size_t size = 0;
  pthread_getattr_np(pthread_self(), &attributes);
  pthread_attr_getstack(&attributes, &stack, &size);
  pthread_attr_destroy(&attributes);
  const Address end = std::min(address_of(stack) + size, real.pointer + (1 << 16));
  real.image.assign(reinterpret_cast<std::byte*>(real.pointer - real.below),
                    reinterpret_cast<std::byte*>(end));
  real.executables_part.emplace(std::vector{thread_local_storage()});
}

void begin_threads() {
  for (int number = 0; number < execution.thread_count; ++number) {
    execution.threads[number] = {};
    if (number > 0) shared_record->thread_ids[number] = 0;
  }
  execution.thread_count = 1;
  execution.threads[0].handle = thread_pointer_of(0);
  execution.benign = lasting_benign();
  execution.robust_mutexes.clear();
  running = nullptr;
  was_preempted = false;
}

void reset_real_thread_locals() { real.executables_part->restore(); }

void leave_target() {
  if (in_target()) set_thread_pointer(real.pointer);
}

int* error_number() { return in_target() ? real.error : &errno; }

Thread& self() {
  Thread& thread = *thread_in_slot[machine::slot()];
  if (&thread == running) return thread;
  if (running != nullptr) {
    was_preempted = running->preemptible;
    execution.preemptions += was_preempted;
    running->error = *real.error;
    if (real.exceptions != nullptr) running->exceptions = *real.exceptions;
  }
  *real.error = thread.error;
  if (real.exceptions != nullptr) *real.exceptions = thread.exceptions;
  running = &thread;
  return thread;
}

Visit::~Visit() {
  Thread& thread = self();
  thread.blocked = false;
  set_thread_pointer(thread_pointer_of(thread.slot));
}

Thread& spawn(void* (*function)(void*), void* argument) {
  if (execution.thread_count == machine::max_threads) {
    give_up(fmt::format("the relacy engine has room for {} threads in an execution, main included",
                        machine::max_threads));
  }
  count_step();
  shared_record->note_concurrency();
  Thread& thread = execution.threads[execution.thread_count];
  thread.number = execution.thread_count++;
  thread.slot = number_of_slot(thread.number);
  // As in glibc, a new thread takes the pthread_t of one that is gone.
  const auto is_held = [&](Address handle) {
    return std::any_of(execution.threads.begin(), execution.threads.begin() + thread.number,
                       [&](const Thread& it) { return it.handle == handle && it.holds_handle(); });
  };
  for (int spare = 1; is_held(thread.handle = thread_pointer_of(number_of_slot(spare)));) ++spare;
  thread.function = function;
  thread.argument = argument;
  thread.last_full_fence = self().last_full_fence;
  shared_record->thread_ids[thread.number] = -thread.number;
  record({.kind = trace::Kind::spawn, .other_thread = thread.number});
  const auto start = [](void* started) -> void* {
    run_thread(*static_cast<Thread*>(started));
    return nullptr;
  };
  thread.joinable = machine::spawn(start, &thread);
  return thread;
}

void join(Thread& thread) {
  approach("join", 0, thread.number);
  machine::join(thread.joinable);
  thread.is_joined = true;
  record({.kind = trace::Kind::join, .other_thread = thread.number});
}

void run_thread(Thread& thread) {
  place(thread);
  { const Visit starts; }
  if (_setjmp(thread.exit_point) == 0) thread.result = thread.function(thread.argument);
  run_destructors(thread);
  leave_target();
  complete_trace();
  abandon_robust_mutexes();
  record({.kind = trace::Kind::finish});
  execution.note_change();
  thread.finished = true;
  thread.preemptible = false;
  if (thread.number == 0) main_ended_at = execution.steps;
}

void count_step() {
  const Job& job = *execution.job;
  shared_record->steps.store(shared_record->steps.load(std::memory_order_relaxed) + 1,
                             std::memory_order_relaxed);
  const std::uint64_t idle = ++execution.steps - execution.step_of_last_change;
  if (execution.threads[0].finished && execution.steps - main_ended_at > most_steps_after_main)
    abandon_execution();
  if (job.exhaustive() && idle > most_idle_steps_in_a_tree)
    give_up("Relacy's search was caught in a spin: try its random scheduler");
  if (idle > most_idle_steps) {
    end_stuck(
        Failure::livelock,
        fmt::format("threads spin for {} steps of a fair schedule, and nothing changes", most_idle_steps));
  }
  if (const std::uint64_t most = job.options.max_steps > 0 ? job.options.max_steps : usual_max_steps;
      execution.steps > most) {
    give_up(fmt::format("an execution took more than {} steps (see --max-steps)", most));
  }
}

void schedule() {
  count_step();
  self().preemptible = true;
  machine::schedule();
}

void yield() {
  count_step();
  self().preemptible = false;
  machine::yield();
}

bool schedule_read(Address address, Address pc) {
  Thread& thread = self();
  if (std::exchange(thread.changes_seen, execution.changes) != execution.changes ||
      thread.reads.size() == reads_remembered) {
    thread.reads.clear();
  }
  const Address read = address ^ pc << 40;
  const bool again = std::ranges::find(thread.reads, read) != thread.reads.end();
  if (again) thread.reads.clear();  // One yield for each turn of the loop.
  thread.reads.push_back(read);
  again ? yield() : schedule();
  return again;
}

void approach(const char* name, Address address, int holder) {
  count_step();
  Thread& thread = self();
  thread.preemptible = true;
  thread.wait = {thread.number, name, address, holder};
}

int record(trace::Event event) {
  if (!execution.tracing()) return -1;
  const Thread& thread = self();
  std::vector<trace::Event>& events = execution.trace.events;
  if (events.size() >= most_events ||
      execution.steps - execution.step_of_last_change > most_traced_idle_steps) {
    if (events.empty() || events.back().kind != trace::Kind::note)
      events.push_back({.thread = thread.number, .text = "steps left out"});
    return -1;
  }
  event.thread = thread.number;
  event.operation = thread.operation;
  event.preempted = std::exchange(was_preempted, false);
  event.stack = capture_stack();
  events.push_back(std::move(event));
  return static_cast<int>(events.size()) - 1;
}

void record_sync(const char* name, Address address, bool succeeded) {
  if (execution.tracing())
    record({.kind = trace::Kind::sync, .name = name, .address = address, .succeeded = succeeded});
}

}  // namespace bridge

void machine::on_block() {
  bridge::Thread& thread = bridge::self();
  thread.blocked = true;
  thread.preemptible = false;
  if (!bridge::execution.tracing()) return;
  trace::Wait& wait = thread.wait;
  wait.stack = bridge::capture_stack();
  bridge::record({.kind = trace::Kind::block,
                  .name = wait.name,
                  .address = wait.address,
                  .other_thread = wait.for_thread});
}

void machine::on_failure(Failure kind, const char* description) {
  if (kind != Failure::deadlock) fail_execution(kind, fmt::format("Relacy reports {}", description));
  const bridge::Thread& thread = bridge::self();
  if (!thread.blocked && !thread.finished) machine::on_block();  // It has locked a mutex that it holds.
  bridge::end_stuck(kind, "every thread waits, and none can be woken");
}

}  // namespace snag::engines
