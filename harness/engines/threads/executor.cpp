#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <cstdlib>

#include "harness/core/random.hpp"
#include "harness/engines/common/child.hpp"
#include "harness/engines/threads/team.hpp"
#include "harness/engines/threads/threads.hpp"
#include "harness/platform/image.hpp"

namespace snag::engines {
namespace {

template <class Work>
void on_a_new_thread(const Work& work) {
  const auto start = [](void* argument) -> void* {
    const SignalStack stack;
    Lane lane(0);
    (*static_cast<const Work*>(argument))(lane);
    return nullptr;
  };
  pthread_join(start_thread(start, const_cast<Work*>(&work)), nullptr);
}

/// If not (as when a sanitizer is linked statically), to compare them costs more than a new process.
bool statics_are_few() {
  return std::ranges::all_of(static_storage(),
                             [](Range region) { return region.size() < std::size_t{1} << 20; });
}

/// Whether some static seems to point into the heap, where a change would go unnoticed.
bool statics_hold_memory() {
  const std::uintptr_t page = sysconf(_SC_PAGESIZE);
  for (const Range region : static_storage()) {
    for (Address at = (region.begin + 7) & ~Address{7}; at + 8 <= region.end; at += 8) {
      const std::uintptr_t word = *reinterpret_cast<const std::uintptr_t*>(at);
      Dl_info library;
      unsigned char resident = 0;
      if (word < page || word % 8 != 0 || word == reinterpret_cast<std::uintptr_t>(environ)) continue;
      const bool mapped = mincore(reinterpret_cast<void*>(word & ~(page - 1)), 1, &resident) == 0;
      if (mapped && dladdr(reinterpret_cast<void*>(word), &library) == 0) return true;
    }
  }
  return false;
}

bool threads_overlapped(Recording& recording) {
  std::vector<std::pair<std::uint64_t, std::uint64_t>> spans;
  for (int thread = 0; thread < recording.threads(); ++thread) {
    if (recording.thread(thread).front().state == Record::State::not_called) continue;
    auto& [begin, end] = spans.emplace_back(recording.thread(thread).front().call_time, 0);
    for (const Record& record : recording.thread(thread)) {
      if (record.state == Record::State::returned) end = record.return_time;
    }
  }
  std::ranges::sort(spans);
  return std::ranges::adjacent_find(spans, [](const auto& a, const auto& b) { return b.first < a.second; }) !=
         spans.end();
}

class ThreadExecutor : public Executor {
 public:
  explicit ThreadExecutor(const Job& job) : target_(*job.target) {
    current.job = &job;
    if (native_) enable_preemption();
    prctl(PR_SET_TIMERSLACK, 1);  // Else no nap is shorter than 50 microseconds.
  }

  Ending run(Recording& recording, std::uint64_t seed) override {
    current.seed = seed;
    // The rest run at full speed, which is what shows the hardware's reorderings.
    current.preempts = native_ && (current.job->options.soak || hash_pair(seed, 0) % 4 == 0);
    restart_draws();
    begin_execution();
    if (target_.is_program) std::exit(run_program(*current.job));
    if (!target_.is_object()) return run_test();

    if (uses_thread_locals_) {
      on_a_new_thread([&](Lane& lane) { run_scenario(recording, lane); });
    } else {
      run_scenario(recording, lane_);
    }
    // A race detector learns as much from threads that ran one after another.
    if (recording.threads() > 1 && (!native_ || threads_overlapped(recording)))
      shared_record->note_concurrency();
    return {};
  }

  void run_alone(detail::Closure<void> work) override {
    if (uses_thread_locals_) return on_a_new_thread([&](Lane&) { work(); });
    work();
    uses_thread_locals_ = lane_.used_thread_locals();
  }

 private:
  // A test may count on its statics being as new. If they might not be, the next execution gets a new
  // process.
  Ending run_test() {
    if (!statics_ && statics_are_few()) statics_.emplace(static_storage());
    reset_target_threads();
    on_a_new_thread([&](Lane&) { target_.body(); });
    if (!statics_ || statics_->changed() || target_threads_remain()) return {.reusable = false};
    return {.reusable = shared_record->runs > 1 || !statics_hold_memory()};
  }

  void run_scenario(Recording& recording, Lane& lane) {
    lane.index = 0;
    void* object = create_object(target_, target_.factory, recording.threads());
    Caller caller(target_, object);
    lane.run(recording, recording.prefix(), caller);
    // Otherwise one thread plays both main and T1, and would have the handles of both.
    if (uses_thread_locals_ || !target_.handles.empty()) {
      team_.run_on_new_threads(recording, object);
    } else if (!team_.run(recording, object, lane)) {
      uses_thread_locals_ = true;
    }
    lane.run(recording, recording.suffix(), caller);
    caller.finish(lane.index);
    target_.factory.destroy(object);
    uses_thread_locals_ |= lane.used_thread_locals();
  }

  const Target& target_;
  const bool native_ = backend().engine == Engine::native;
  Lane lane_{0};
  Team team_;
  /// Threads are kept from one execution to the next only while the target leaves no mark on them.
  bool uses_thread_locals_ = false;
  std::optional<Snapshot> statics_;
};

}  // namespace

std::unique_ptr<Executor> make_thread_executor(const Job& job) {
  return std::make_unique<ThreadExecutor>(job);
}

}  // namespace snag::engines
