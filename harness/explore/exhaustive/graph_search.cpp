#include "harness/explore/exhaustive/graph_search.hpp"

#include <algorithm>

#include "harness/explore/exhaustive/gaps.hpp"

namespace snag::sim {
namespace {

// Finding races takes time that grows with the square of this.
constexpr int most_nodes = 20'000;
constexpr std::size_t most_failing_states = 1 << 16;

bool is_for_a_store(Choice kind) { return kind == Choice::read || kind == Choice::placement; }

std::uint32_t first_from(const std::vector<bool>& excluded, std::uint32_t option) {
  while (option < excluded.size() && excluded[option]) ++option;
  return option;
}

}  // namespace

void GraphSearch::start() {
  path_.truncate(planned_, replayed_);
  if (failing_.size() > most_failing_states) failing_.clear();
  start_execution();
  state_ = State::searching;
  next_node_ = 0;
  open_ = no_step;
  ended_.reset();
  script_.clear();
}

bool GraphSearch::retake_last_step() {
  PathNode& node = path_[path_.size() - 1];
  for (; !node.answers.empty(); node.answers.pop_back()) {
    PathNode::Answer& answer = node.answers.back();
    ++answer.taken;
    if (node.answers.size() == 1 && node.excluded.size() > 1)
      answer.taken = first_from(node.excluded, answer.taken);
    if (answer.taken == answer.count) continue;
    planned_ = path_.size();
    replayed_ = planned_ - 1;
    return true;
  }
  return false;
}

void GraphSearch::postpone_last_step(double share) {
  planned_ = replayed_ = path_.size();
  PathNode& node = path_[planned_ - 1];
  node.is_postponement = true;
  node.share = share;
  path_.truncate(planned_, planned_ - 1);
}

void GraphSearch::note_nondeterminism() {
  gap_ = gaps::nondeterminism;
  state_ = State::coasting;
  open_ = no_step;
}

std::span<const Word> GraphSearch::failing_values(const Thread& thread) const {
  // Each part has learnt other values, and all must take the same way.
  if (path_.is_common || !thread.next.reads_an_atomic()) return {};
  const auto found = failing_.find(thread.idle_path);
  return found == failing_.end() ? std::span<const Word>{} : found->second;
}

std::uint64_t GraphSearch::likeness_of(const Thread& thread) const {
  if (!rules_.kind_of) return 0;
  const int last = path_.last_step_of(thread.id);
  return last == no_step ? rules_.kind_of(thread) : path_[last].likeness;
}

void GraphSearch::open_step(const Thread& thread) {
  open_ = next_node_++;
  next_answer_ = 0;
  start_step(thread.id, open_);
  if (open_ < replayed_) return;
  if (thread.next.reads_an_atomic()) idle_path_of_poll_ = thread.idle_path;
  open_failing_ = failing_values(thread);
}

void GraphSearch::close_step() {
  const int step = std::exchange(open_, no_step);
  if (step == no_step) return;
  if (next_answer_ < path_[step].answers.size()) return note_nondeterminism();
  if (step >= replayed_) path_.analyse(effects(), open_failing_);
}

/// Whichever of two twins takes a step first, the executions mirror each other.
void GraphSearch::share_sleep() {
  const std::span<Thread> threads = execution_.scheduler.threads();
  for (const Thread& sleeper : threads) {
    if (!path_.postponement_of(sleeper.id) || likeness_of(sleeper) == 0) continue;
    for (const Thread& twin : threads) {
      const PathNode* given = path_.postponement_of(sleeper.id);
      const PathNode* own = path_.postponement_of(twin.id);
      if (!twin.runnable || given->woken_by != no_step || (own && own->since >= given->since) ||
          likeness_of(twin) != likeness_of(sleeper) || twin.next.object != sleeper.next.object)
        continue;
      const PathNode copy = *given;
      PathNode& node = path_.push(twin.id);
      node.is_postponement = true;
      node.footprint = copy.footprint;
      node.newest_fails = copy.newest_fails;
      node.since = copy.since;
      node.offered_by = copy.offered_by;
    }
  }
}

/// Adds the thread's next step to the path, or else a postponement if it has nothing new to read.
bool GraphSearch::try_to_step(Thread& thread) {
  const PathNode* sleeper = path_.postponement_of(thread.id);
  if (!thread.runnable || ended_[thread.id] || (sleeper && sleeper->is_asleep())) return false;
  const int last = sleeper ? static_cast<int>(sleeper - &path_[0]) : no_step;
  const bool wants_new_store = sleeper && sleeper->woken_by == no_step;
  const Step& step = thread.next;
  std::span<const Word> failing = failing_values(thread);
  const bool is_weak = !is_ordered(step.order);
  const std::uint64_t likeness = likeness_of(thread);
  PathNode& node = path_.push(thread.id);
  node.likeness_before = likeness;
  if (!step.reads_an_atomic() || (!wants_new_store && failing.empty())) return true;
  const PendingRead pending = list_options(thread, is_weak, options_);
  if (pending == PendingRead::unknown) return true;
  if (pending == PendingRead::may_race) failing = {};

  const int since = wants_new_store ? path_[last].since : no_step;
  for (const Readable& store : options_) {
    const bool is_old = wants_new_store && maker_of(store.tag) < since;
    const bool fails = std::ranges::count(failing, store.value) > 0;
    if (node.excluded.empty()) node.newest_fails = fails || (is_old && path_[last].newest_fails);
    node.excluded.push_back(is_old || fails);
  }
  if (wants_new_store) {
    node.footprint = path_[last].footprint;
    // What it touched when it read the older stores can race with steps that have not run yet.
    node.must_postpone = !std::ranges::all_of(node.footprint, &Touch::is_weak);
  }
  // A stale read may close a cycle with some later operation, so it cannot stand for leaving the step out.
  node.must_postpone |= node.excluded[0] && execution_.seq_cst_order;
  if (first_from(node.excluded, 0) < node.excluded.size()) return true;

  using enum Touch::Mode;
  const Touch touch{step.object, step.size, !is_weak ? read : step.kind == Step::Kind::load ? load : attempt};
  node.is_postponement = true;
  if (std::ranges::find(node.footprint, touch) == node.footprint.end()) node.footprint.push_back(touch);
  if (!failing.empty()) path_.probe(thread.id, enabler_of(thread.id), touch, failing);
  return false;
}

Task* GraphSearch::new_step(const SchedulingPoint& at) {
  Scheduler& scheduler = execution_.scheduler;
  is_out_of_depth_ |= path_.size() >= most_nodes || scheduler.has_watchers() || execution_.model.drains() ||
                      execution_.has_stopped_reordering;
  if (is_out_of_depth()) return state_ = State::abandoned, nullptr;
  if (rules_.kind_of) share_sleep();
  auto* chosen = static_cast<Thread*>(&at.current);
  if (!try_to_step(*chosen)) chosen = nullptr;
  // Any order would do. With sleepers last, fewer have to be postponed again. Main mostly waits to join the
  // others.
  const std::span<Thread> threads = scheduler.threads();
  for (const bool has_slept : {false, true}) {
    for (std::size_t i = 1; i <= threads.size() && !chosen; ++i) {
      Thread& thread = threads[i < threads.size() ? i : 0];
      if (thread.runnable && (path_.postponement_of(thread.id) != nullptr) == has_slept &&
          try_to_step(thread))
        chosen = &thread;
    }
  }
  if (chosen) {
    next_node_ = path_.size() - 1;
    open_step(*chosen);
    return chosen;
  }
  // If all that are left spin, they may do so for ever: the simulator is the judge of that.
  const bool all_spin = std::ranges::all_of(at.runnable, [&](const Task* task) {
    return ended_[task->id] || path_.postponement_of(task->id)->newest_fails;
  });
  state_ = all_spin ? State::coasting : State::abandoned;
  return all_spin ? at.by_default() : nullptr;
}

/// False if there is none left.
bool GraphSearch::go_to_planned_step() {
  while (next_node_ < planned_ && path_[next_node_].is_postponement) ++next_node_;
  return next_node_ < planned_;
}

Task* GraphSearch::next_thread(const SchedulingPoint& at) {
  if (state_ == State::searching) close_step();
  if (state_ == State::failing) return nullptr;
  if (state_ == State::coasting) return at.by_default();
  if (execution_.scheduler.is_alone()) return start_step(at.current.id, no_step), at.runnable[0];
  if (!go_to_planned_step()) return new_step(at);
  const int id = path_[next_node_].thread;
  if (id >= std::ssize(execution_.scheduler.threads()) || !execution_.scheduler.thread(id).runnable)
    return note_nondeterminism(), at.by_default();
  Thread& thread = execution_.scheduler.thread(id);
  open_step(thread);
  return &thread;
}

Task* GraphSearch::pick(const SchedulingPoint& at) {
  Task* next = next_thread(at);
  if (next && at.runnable.size() > 1) script_.push_back(next == &at.current ? 0 : next->id + 1);
  return next;
}

std::uint32_t GraphSearch::choose(Choice kind, std::uint32_t count, const Task& by) {
  if (kind == Choice::reuse || state_ != State::searching)
    return script_.emplace_back(kind == Choice::reuse && rules_.reused.any());
  if (open_ == no_step) {  // A thread that is alone has a node only where it chooses.
    if (!go_to_planned_step()) next_node_ = path_.size(), path_.push(by.id);
    open_step(static_cast<const Thread&>(by));
  }
  PathNode& node = path_[open_];
  if (next_answer_ == node.answers.size()) {
    const bool is_limited = next_answer_ == 0 && node.excluded.size() > 1;
    if (open_ < replayed_ || (is_limited && (!is_for_a_store(kind) || node.excluded.size() != count)))
      return note_nondeterminism(), script_.emplace_back(0);
    node.answers.push_back({count, is_for_a_store(kind), is_limited ? first_from(node.excluded, 0) : 0});
  }
  const PathNode::Answer answer = node.answers[next_answer_++];
  if (answer.count != count) return note_nondeterminism(), script_.emplace_back(0);
  return script_.emplace_back(answer.taken);
}

void GraphSearch::learn_failing(const Poll& poll) {
  if (!poll.is_spurious || open_ != poll.step) close_step(), --path_[poll.step].passes;
  open_ = no_step;
  state_ = State::failing;
  path_.truncate(poll.step + 1, poll.step);
  if (poll.is_spurious) return;
  PathNode& node = path_[poll.step];
  node.newest_fails |= node.answers.empty() || !node.answers[0].is_for_a_store || node.answers[0].taken == 0;
  std::vector<Word>& failing = failing_[idle_path_of_poll_];
  if (std::ranges::count(failing, poll.value) == 0) failing.push_back(poll.value);
}

void GraphSearch::on_spin(const Task& task, Spin spin) {
  if (state_ != State::searching) return;
  if (spin == Spin::suspected) {
    // No search can be complete now, but one of states goes further.
    is_out_of_depth_ = true;
  } else if (const std::optional<Poll> last = poll(); last && last->step >= replayed_) {
    learn_failing(*last);
  } else if (!execution_.scheduler.is_alone()) {
    ended_.set(task.id);
  }
}

void GraphSearch::on_end() {
  if (state_ != State::searching || execution_.outcome.ending == Ending::unprepared) return;
  const int last = open_;
  const bool has_failed = execution_.outcome.failed();
  if (last != no_step && has_failed) {
    // The failure may have come before the event that would say what it touched.
    const Step& step = execution_.scheduler.thread(path_[last].thread).next;
    if (step.object != 0)
      effects().touches.push_back({step.object, std::max<std::uint32_t>(step.size, 1), Touch::Mode::write});
  }
  close_step();
  if (next_node_ < planned_ && execution_.outcome.ending != Ending::out_of_time) note_nondeterminism();
  is_out_of_depth_ |= execution_.model.drains() || execution_.has_stopped_reordering;
  if (last == no_step) return;
  if (has_failed && state_ == State::searching && last == path_.size() - 1) path_.race_with_all();
  const bool cuts_others_short =
      std::ranges::any_of(execution_.scheduler.threads(), [&](const Thread& thread) {
        return thread.runnable && thread.id != path_[last].thread && !ended_[thread.id];
      });
  path_[last].must_postpone |= cuts_others_short;
  // What has leaked at the end depends on how far every thread has come.
  is_out_of_depth_ |= cuts_others_short && !has_failed && execution_.settings.options.leaks;
}

}  // namespace snag::sim
