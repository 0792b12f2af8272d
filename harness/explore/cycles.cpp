#include "harness/explore/cycles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cstring>

#include "harness/scenario/recording.hpp"

namespace snag::sim {
namespace {

constexpr std::size_t usual_search = 200, longest_search = 100'000;
constexpr int usual_laps = 20'000;
constexpr int most_attempts = 3;

}  // namespace

int CycleSearch::laps_wanted() const {
  constexpr int few_laps = 4, few_laps_without_values = 64;
  if (execution_.machine.skip_confirmation)
    return execution_.settings.ignores_values ? few_laps_without_values : few_laps;
  return lap_->may_count || execution_.settings.ignores_values ? INT_MAX : usual_laps;
}

void CycleSearch::look_for_counting() {
  // Left-over bytes on the stacks have settled by then.
  constexpr int first_look = 100, looks = 8;
  if (lap_->done == first_look - looks) execution_.spins.seek_proofs(true);
  if (lap_->done < first_look || lap_->done > first_look + looks) return;
  std::uint64_t hash = 0;
  for (const Thread& thread : execution_.scheduler.threads()) {
    if (lap_->victim >= 0 && lap_->victim != thread.id) continue;
    hash += thread.effects;
    for (const VisitedState& state : thread.states) hash += state.frames;
  }
  lap_->may_count |= std::exchange(lap_->private_state, hash) != hash && lap_->done > first_look;
  if (lap_->done == first_look + looks) execution_.spins.seek_proofs(false);
}

void CycleSearch::start(Strategy& inner, const Target& target, Observer* tracer) {
  inner_ = &inner;
  tracer_ = tracer;
  claims_lock_freedom_ = target.lock_free;
  // Long enough to break the largest bound.
  constexpr std::size_t steps_for_overtake = 24, steps_for_round = 6;
  longest_search_ = usual_search;
  for (const OperationInfo& operation : target.operations) {
    const std::size_t needed = std::max(steps_for_overtake * (operation.claims.overtakes + std::size_t{1}),
                                        steps_for_round * (operation.claims.rounds + std::size_t{1}));
    longest_search_ = std::clamp(needed, longest_search_, longest_search);
  }
  values_.clear();
  answers_.clear();
  moments_.clear();
  last_with_state_.clear();
  last_fair_.assign(max_threads, -1);
  called_at_.assign(max_threads, 0);
  last_call_.assign(max_threads, 0);
  memory_ = last_return_ = attempts_ = 0;
  lap_.reset();
}

void CycleSearch::on_event(trace::Event& event, const StoreTags& tags) {
  using trace::Kind;
  if (tags.written) {
    const Word value = event.kind == Kind::store ? event.value : event.operand;
    std::uint64_t& known = values_[event.address];
    const std::uint64_t now = hash_pair(event.address, static_cast<std::uint64_t>(value ^ value >> 64));
    memory_ += now - std::exchange(known, now);
  } else if (event.kind == Kind::call) {
    called_at_[event.thread] = static_cast<int>(moments_.size());
  } else if (event.kind == Kind::returns) {
    last_return_ = static_cast<int>(moments_.size());
    if (const Record* record = execution_.scheduler.thread(event.thread).record)
      last_call_[event.thread] = hash_text(record->operation->name);
    if (lap_ && (lap_->victim < 0 || lap_->victim == event.thread)) drop_lap();
  }
  // The first lap is shown, as the cycle.
  if (tracer_ && (!lap_ || lap_->done == 0)) tracer_->on_event(event, tags);
}

void CycleSearch::on_switch(const Thread& from, const Thread& to) {
  if (tracer_ && (!lap_ || lap_->done == 0)) tracer_->on_switch(from, to);
}

std::uint64_t CycleSearch::state(const Task& current) const {
  const bool ignores_values = execution_.settings.ignores_values;
  std::uint64_t hash = hash_pair(ignores_values ? 0 : memory_, current.id);
  for (const Thread& thread : execution_.scheduler.threads()) {
    const std::uint64_t place = hash_pair(
        thread.site, !ignores_values && is_targets_memory(thread.next.object) ? thread.next.object : 0);
    const std::uint64_t call = thread.record ? thread.record->salt : thread.call + last_call_[thread.id];
    hash = hash_pair(hash, hash_pair(place + static_cast<int>(thread.state), call));
  }
  return hash;
}

void CycleSearch::note_fairness(const Task* picked) {
  for (const Thread& thread : execution_.scheduler.threads()) {
    const bool cannot_run = thread.state == Thread::State::finished || thread.is_blocked_for_good();
    if (&thread == picked || cannot_run) last_fair_[thread.id] = static_cast<int>(moments_.size()) - 1;
  }
}

bool CycleSearch::find_lap(std::uint64_t state) {
  const int now = static_cast<int>(moments_.size());
  if (now > static_cast<int>(usual_search)) attempts_ = most_attempts;
  const auto [last, is_new] = last_with_state_.emplace(state, now);
  moments_.push_back({answers_.size(), is_new ? -1 : std::exchange(last->second, now)});
  const std::span<Thread> threads = execution_.scheduler.threads();
  const int fair_from = *std::min_element(last_fair_.begin(), last_fair_.begin() + std::ssize(threads));

  for (int begin = moments_[now].same_before; begin >= 0 && attempts_ < most_attempts;
       begin = moments_[begin].same_before) {
    const auto starves = [&](const Thread& thread) {
      return thread.record && thread.record->operation->claims.starvation_free &&
             called_at_[thread.id] <= begin;
    };
    const auto victim = begin <= fair_from ? std::ranges::find_if(threads, starves) : threads.end();
    const bool nobody_returns =
        claims_lock_freedom_ && last_return_ <= begin && !execution_.scheduler.is_alone() &&
        std::ranges::any_of(
            threads, [&](const Thread& thread) { return thread.record && last_fair_[thread.id] >= begin; }) &&
        std::ranges::none_of(threads, [](const Thread& thread) { return thread.record && thread.may_rest; });
    if (victim == threads.end() && !nobody_returns) continue;
    ++attempts_;
    lap_ = {moments_[begin].answer,
            answers_.size(),
            moments_[begin].answer,
            state,
            victim == threads.end() ? -1 : victim->id,
            now - begin};
    execution_.report(*execution_.hooks.current,
                      [] { return trace::Event{.text = "the steps from here repeat for ever"}; });
    return true;
  }
  return false;
}

Task* CycleSearch::follow_lap(const SchedulingPoint& at) {
  if (lap_->at == lap_->end) {
    if (state(at.current) != lap_->state) return nullptr;
    const std::uint64_t most_steps = execution_.settings.options.max_steps;
    if (++lap_->done == laps_wanted() ||
        execution_.scheduler.steps() > (most_steps > 0 ? most_steps : usual_max_steps) / 2)
      report_lap();
    look_for_counting();
    lap_->at = lap_->begin;
  }
  const Answer answer = answers_[lap_->at++];
  return answer.is_pick ? at.find(static_cast<int>(answer.value)) : nullptr;
}

void CycleSearch::drop_lap() {
  lap_.reset();
  execution_.spins.seek_proofs(false);
  last_with_state_.clear();  // What has been logged no longer leads here.
  execution_.report(*execution_.hooks.current,
                    [] { return trace::Event{.text = "no: that cycle did not hold"}; });
}

void CycleSearch::report_lap() {
  if (lap_->done < std::min(laps_wanted(), usual_laps) / 20) execution_.end(Ending::abandoned);
  const std::string evidence =
      fmt::format("a cycle of {} steps was repeated {} times", lap_->steps, lap_->done);
  execution_.outcome.place.emplace();
  if (lap_->victim < 0)
    execution_.fail(Failure::livelock,
                    fmt::format("no call ever returns, so it is not lock-free: {}", evidence));
  const std::string& call = execution_.scheduler.thread(lap_->victim).record->operation->name;
  execution_.outcome.place = call;
  execution_.fail(Failure::starvation,
                  fmt::format("{}'s {} never returns, though the schedule is fair to every thread: {}",
                              thread_name(lap_->victim), call, evidence));
}

Task* CycleSearch::pick(const SchedulingPoint& at) {
  if (execution_.scheduler.is_alone()) return at.by_default();
  if (lap_ || find_lap(state(at.current))) {
    if (Task* next = follow_lap(at)) return next;
    drop_lap();
  }
  if (moments_.size() > longest_search_) return nullptr;
  Task* next = at.runnable.size() > 1 || inner_->sees_every_step() ? inner_->next(at) : at.runnable[0];
  if (next) answers_.push_back({true, static_cast<std::uint32_t>(next->id)});
  note_fairness(next);
  return next;
}

std::uint32_t CycleSearch::choose(Choice kind, std::uint32_t count, const Task& by) {
  if (lap_ && lap_->at < lap_->end && !answers_[lap_->at].is_pick && answers_[lap_->at].value < count) {
    return answers_[lap_->at++].value;
  }
  if (lap_) drop_lap();
  answers_.push_back({false, inner_->choose(kind, count, by)});
  return answers_.back().value;
}

}  // namespace snag::sim
