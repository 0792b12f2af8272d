// Numbers the threads that a target starts for itself, and lines them up: starting a thread takes so long
// that the first would otherwise be done before the second began.
#include <dlfcn.h>
#include <unistd.h>

#include <cerrno>
#include <new>

#include "harness/engines/common/child.hpp"
#include "harness/engines/threads/team.hpp"
#include "harness/engines/threads/threads.hpp"

extern "C" [[gnu::weak]] int __interceptor_pthread_create(pthread_t*, const pthread_attr_t*, void* (*)(void*),
                                                          void*);

namespace snag::engines {
namespace {

constexpr double longest_wait = 400e-6;

std::atomic<int> started_threads, ended_threads;
std::atomic<double> starting_time;

int create_thread(pthread_t* thread, const pthread_attr_t* attributes, void* (*function)(void*),
                  void* argument) {
  using Create = decltype(&__interceptor_pthread_create);
  static const Create next = &__interceptor_pthread_create != nullptr
                                 ? &__interceptor_pthread_create
                                 : reinterpret_cast<Create>(dlsym(RTLD_NEXT, "pthread_create"));
  return next(thread, attributes, function, argument);
}

struct Start {
  void* (*function)(void*);
  void* argument;
  int number;
};

void* line_up_and_run(void* argument) {
  const Start start = *static_cast<Start*>(argument);
  delete static_cast<Start*>(argument);
  if (start.number <= max_scenario_threads) shared_record->thread_ids[start.number] = gettid();
  // Asleep, it leaves its core to the thread that is starting the rest.
  if (const double left = starting_time - snag::now() - 60e-6; left > 0)
    nap(static_cast<std::uint64_t>(left * 1e9));
  while (snag::now() < starting_time) {
  }
  spin_for(draw() % 128);
  --current.threads_to_come;
  if (current.preempts) preempt_soon(draw());
  void* result = start.function(start.argument);
  cancel_preemption();
  ++ended_threads;
  return result;
}

}  // namespace

pthread_t start_thread(void* (*function)(void*), void* argument) {
  pthread_t thread{};
  if (create_thread(&thread, nullptr, function, argument) != 0)
    give_up("the system would not start another thread");
  return thread;
}

bool target_threads_remain() { return ended_threads < started_threads; }

void reset_target_threads() {
  ended_threads = 0;
  const int count = std::min(started_threads.exchange(0), max_scenario_threads);
  for (int number = 1; number <= count; ++number) shared_record->thread_ids[number] = 0;
}

}  // namespace snag::engines

extern "C" int pthread_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*function)(void*),
                              void* argument) noexcept {
  using namespace snag::engines;
  if (!is_executing()) return create_thread(thread, attributes, function, argument);
  shared_record->note_concurrency();
  if (current.job->target->is_object()) return create_thread(thread, attributes, function, argument);
  const int number = ++started_threads;
  if (number == 1) starting_time = snag::now() + longest_wait * static_cast<double>(current.seed % 4) / 3;
  auto* start = new (std::nothrow) Start{function, argument, number};
  if (start == nullptr) return EAGAIN;
  ++current.threads_to_come;
  const int error = create_thread(thread, attributes, line_up_and_run, start);
  if (error != 0) {
    --current.threads_to_come;
    delete start;
  }
  return error;
}
