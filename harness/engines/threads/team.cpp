#include "harness/engines/threads/team.hpp"

#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "harness/core/random.hpp"
#include "harness/engines/common/child.hpp"
#include "harness/engines/threads/threads.hpp"
#include "harness/platform/image.hpp"

namespace snag::engines {
namespace {

// Each about as long as waking a thread takes. To spin longer would keep the awaited thread off a busy
// machine.
constexpr double seconds_before_sleeping = 30e-6;
constexpr double seconds_to_line_up = 60e-6;

constexpr double longest_soak_seconds = 3;
constexpr std::size_t most_calls_between_preemptions = 1024;

thread_local Lane* this_lane = nullptr;

int cores() {
  static const int count = [] {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 2;
  }();
  return count;
}

template <class Ready>
bool spin_until(Ready ready, double seconds) {
  for (double limit = 0;;) {
    for (int turn = 0; turn < 512; ++turn) {
      if (ready()) return true;
    }
    const double time = now();
    if (limit == 0) limit = time + seconds;
    if (time >= limit) return false;
  }
}

Range enter(Lane* lane) {
  this_lane = lane;
  return thread_local_storage();
}

}  // namespace

int lane_index() { return this_lane != nullptr ? this_lane->index : 0; }

Lane::Lane(int number) : thread_locals_({enter(this)}) { shared_record->thread_ids[number] = gettid(); }

Lane::~Lane() { this_lane = nullptr; }

void Lane::run(Recording& recording, std::span<Record> records, Caller& caller, std::size_t preempt_one_in) {
  for_each_due(
      records,
      [&](Record& record) {
        index = record.thread_index;
        caller.make_handles(index);
        const std::size_t slot = &record - recording.records().data();
        const std::uint64_t random = hash_pair(current.seed, slot);
        const bool preempted = current.preempts && preempt_one_in > 0 && random % preempt_one_in == 0;
        shared_record->stamp_call(record, slot);
        if (preempted) preempt_soon(random >> 16);
        caller.call(record);
        if (preempted) cancel_preemption();
        shared_record->stamp_return(record, slot);
      },
      [&](const detail::Action& hold) { hold(caller.object()); });
}

void Turnstile::raise() {
  ++count_;
  if (sleeping_) syscall(SYS_futex, &count_, FUTEX_WAKE_PRIVATE, 1, nullptr);
}

void Turnstile::await(std::uint32_t count, bool spin) {
  if (spin && spin_until([&] { return count_ == count; }, seconds_before_sleeping)) return;
  sleeping_ = true;
  for (std::uint32_t seen = 0; (seen = count_) != count;)
    syscall(SYS_futex, &count_, FUTEX_WAIT_PRIVATE, seen, nullptr);
  sleeping_ = false;
}

void Team::prepare(Recording& recording, void* object) {
  recording_ = &recording;
  object_ = object;
  threads_ = recording.threads();
  current.threads_to_come = threads_;
}

void Team::play(Lane& lane, int index) {
  Caller caller(*current.job->target, object_);
  lane.index = index;
  caller.make_handles(index);
  // Operations take nanoseconds, so they overlap only if threads set off together, give or take a little.
  const int without_a_core = std::max(threads_ - cores(), 0);
  --current.threads_to_come;
  spin_until([&] { return current.threads_to_come <= without_a_core; }, seconds_to_line_up);
  const std::uint64_t random = hash_pair(current.seed, ~index);
  spin_for((random >> 8) % (std::uint64_t{16} << random % 6));
  make_calls(lane, caller, recording_->thread(index));
  caller.destroy_handles();
}

void Team::make_calls(Lane& lane, Caller& caller, std::span<Record> records) {
  if (!current.job->options.soak) return lane.run(*recording_, records, caller, records.size());

  // A fair lock with more threads than cores may take milliseconds a call, so time also ends a soak.
  for (const double end = now() + longest_soak_seconds; !records.empty() && now() < end;) {
    std::size_t count = std::min<std::size_t>(records.size(), 64);
    while (count < records.size() && records[count].follows) ++count;
    lane.run(*recording_, records.first(count), caller, most_calls_between_preemptions);
    records = records.subspan(count);
  }
}

bool Team::run(Recording& recording, void* object, Lane& leader) {
  const auto serve = [](void* argument) -> void* {
    Member& member = *static_cast<Member*>(argument);
    const SignalStack stack;
    Lane lane(member.index + 1);
    bool spin = true;
    for (std::uint32_t turn = 1;; ++turn) {
      member.start.await(turn, spin);
      announce_acquire(&member.start);
      member.team->play(lane, member.index);
      member.used_thread_locals = lane.used_thread_locals();
      spin = member.team->threads_ <= cores();
      announce_release(&member.done);
      member.done.raise();
    }
  };
  prepare(recording, object);
  if (threads_ == 0) return true;
  const int others = threads_ - 1;
  while (std::ssize(members_) < others) {
    Member& member = members_.emplace_back();
    member.team = this;
    member.index = static_cast<int>(members_.size());
    member.thread = start_thread(serve, &member);
  }
  if (shared_record->thread_ids[1] == 0) shared_record->thread_ids[1] = gettid();

  // With more threads than cores, those woken first are the ones that overlap.
  for (int i = 0; i < others; ++i) {
    Member& member = members_[(i + current.seed / 2) % others];
    announce_release(&member.start);
    member.start.raise();
  }
  play(leader, 0);
  bool as_new = true;
  for (int i = 0; i < others; ++i) {
    Member& member = members_[i];
    member.done.await(++member.turns, threads_ <= cores());
    announce_acquire(&member.done);
    as_new &= !member.used_thread_locals;
  }
  return as_new;
}

void Team::run_on_new_threads(Recording& recording, void* object) {
  const auto serve = [](void* argument) -> void* {
    Member& member = *static_cast<Member*>(argument);
    const SignalStack stack;
    Lane lane(member.index + 1);
    member.done.raise();
    member.start.await(1, true);
    member.team->play(lane, member.index);
    return nullptr;
  };
  prepare(recording, object);
  std::deque<Member> members(threads_);
  for (int index = 0; index < threads_; ++index) {
    members[index].team = this;
    members[index].index = index;
    members[index].thread = start_thread(serve, &members[index]);
  }
  for (Member& member : members) member.done.await(1, false);
  for (int i = 0; i < threads_; ++i) members[(i + current.seed / 2) % threads_].start.raise();
  for (Member& member : members) pthread_join(member.thread, nullptr);
}

}  // namespace snag::engines
