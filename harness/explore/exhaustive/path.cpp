#include "harness/explore/exhaustive/path.hpp"

#include <algorithm>

namespace snag::sim {

const PathNode* Path::postponement_of(int thread) const {
  const int last = last_nodes_[thread];
  return last != no_step && nodes_[last].is_postponement ? &nodes_[last] : nullptr;
}

int Path::step_at_or_before(int node) const {
  while (node != no_step && nodes_[node].is_postponement) node = nodes_[node].previous;
  return node;
}

PathNode& Path::push(int thread) {
  if (std::cmp_equal(size_, nodes_.size())) nodes_.emplace_back();
  PathNode& node = nodes_[size_];
  node.thread = thread;
  node.previous = std::exchange(last_nodes_[thread], size_);
  node.footprint.clear(), node.answers.clear(), node.excluded.clear(), node.past.clear();
  node.is_postponement = node.newest_fails = node.must_postpone = node.is_stalled = false;
  node.likeness_before = node.likeness = node.racers = node.common_racers = 0;
  node.passes = 0;
  node.first_touch = records_.size();
  node.since = size_++;
  node.woken_by = node.offered_by = no_step;
  node.share = 1;
  threads_ = std::max(threads_, thread + 1);
  return node;
}

void Path::truncate(int size, int analysed) {
  for (; size_ > size; --size_) last_nodes_[nodes_[size_ - 1].thread] = nodes_[size_ - 1].previous;
  for (; !records_.empty() && records_.back().step >= analysed; records_.pop_back())
    heads_[bucket_of(records_.back().touch.address)] = records_.back().older;
  for (int thread = 0; thread < threads_; ++thread) {
    if (!postponement_of(thread)) continue;
    PathNode& sleeper = nodes_[last_nodes_[thread]];
    if (sleeper.woken_by >= analysed) sleeper.woken_by = no_step;
    if (sleeper.offered_by >= analysed) sleeper.offered_by = no_step;
  }
}

void Path::add_past(Past& past, int step) const {
  if (step == no_step || is_in(past, step)) return;
  const Past& other = nodes_[step].past;
  if (past.size() < other.size()) past.resize(other.size());
  for (std::size_t thread = 0; thread < other.size(); ++thread)
    past[thread] = std::max(past[thread], other[thread]);
}

/// The earlier touches of the same bytes by steps that need not come first, from the latest.
template <class Visit>
void Path::for_each_unordered(const Touch& touch, Visit visit) {
  for (int index = heads_[bucket_of(touch.address)]; index >= 0; index = records_[index].older) {
    const Record& record = records_[index];
    if (!record.touch.overlaps(touch)) continue;
    if (!is_in(before_, record.step)) {
      visit(record);
    } else if (touch.mode == Touch::Mode::allocate && record.touch.mode == Touch::Mode::free) {
      return visit(record);
    } else if (record.touch.orders_all_of(touch)) {
      return;
    }
  }
}

// A step that was postponed before `step` has already been tried there, unless something else has woken it.
bool Path::could_run_without(int last_node, int step) const {
  const auto is_waiting = [&](int node) {
    return node != no_step && (nodes_[node].is_postponement || nodes_[node].is_stalled);
  };
  int node = last_node;
  while (is_waiting(node) && (nodes_[node].is_stalled || nodes_[node].since > step))
    node = nodes_[node].previous;
  if (!is_waiting(node)) return true;
  const PathNode& sleeper = nodes_[node];
  for (std::size_t index = nodes_[sleeper.since].first_touch; index < records_.size(); ++index) {
    const Record& record = records_[index];
    const auto wakes = [&](const Touch& own) {
      return record.touch.overlaps(own) && (record.touch.depends_on(own) || record.touch.offers_to(own));
    };
    if (std::ranges::any_of(sleeper.footprint, wakes) && !is_in(nodes_[record.step].past, step)) return true;
  }
  return false;
}

void Path::find_races(int thread, int last_node, const Touch& touch, const Past& past,
                      std::span<const Word> failing) {
  using enum Touch::Mode;
  for_each_unordered(touch, [&](const Record& record) {
    const Touch& earlier = record.touch;
    if (touch.is_on_heap()) {
      if (touch.mode != earlier.mode) contended.set(touch.address - first_size_class);
      return;
    }
    PathNode& node = nodes_[record.step];
    if ((is_common ? node.common_racers : node.racers) & bit_of(thread)) return;
    bool races = false;
    if (touch.depends_on(earlier)) {
      races = !touch.waits_for(earlier) &&
              !(record.overwritten && std::ranges::count(failing, *record.overwritten) > 0);
    } else if (earlier.mode == update) {
      // This one may have taken the store that it read, whatever it does now.
      races = touch.mode != load;
    } else {
      races = touch.offers_to(earlier) && !is_in(past, record.step);
    }
    if (races && could_run_without(last_node, record.step)) add_racer(node, thread);
  });
}

void Path::wake_sleepers(int step, const Touch& touch) {
  for (int thread = 0; thread < threads_; ++thread) {
    if (!postponement_of(thread)) continue;
    PathNode& sleeper = nodes_[last_nodes_[thread]];
    for (const Touch& own : sleeper.footprint) {
      if (!touch.overlaps(own)) continue;
      if (sleeper.woken_by == no_step && touch.depends_on(own)) sleeper.woken_by = step;
      if (sleeper.offered_by == no_step && touch.offers_to(own)) sleeper.offered_by = step;
    }
  }
}

/// `met` is the last step that it depends on for its order.
std::uint64_t Path::likeness_after(const PathNode& node, const StepEffects& effects, int met) const {
  const bool chose_more_than_a_store = !std::ranges::all_of(node.answers, &PathNode::Answer::is_for_a_store);
  if (node.likeness_before == 0 || effects.is_special || chose_more_than_a_store ||
      std::ranges::any_of(effects.touches, &Touch::changes))
    return 0;
  return hash_pair(hash_pair(node.likeness_before, effects.source), met) | 1;
}

void Path::analyse(const StepEffects& effects, std::span<const Word> failing) {
  const int step = size_ - 1;
  PathNode& node = nodes_[step];
  before_.assign(threads_, 0);
  add_past(before_, step_at_or_before(node.previous));
  for (const int enabler : effects.enablers) add_past(before_, enabler);
  node.past = before_;
  add_past(node.past, effects.source);
  int met = no_step;
  for (const Touch& touch : effects.touches) {
    for_each_unordered(touch, [&](const Record& record) {
      if (!touch.depends_on(record.touch)) return;
      add_past(node.past, record.step);
      met = std::max(met, record.step);
    });
  }
  node.past[node.thread] = step + 1;
  ++node.passes;
  node.is_stalled = effects.touches.empty() && effects.blocked;
  node.likeness = likeness_after(node, effects, met);

  // What the read cannot get past says nothing of the step's other touches.
  for (const Touch& touch : effects.touches)
    find_races(node.thread, node.previous, touch, node.past, std::exchange(failing, {}));
  for (const Touch& touch : effects.touches) {
    const bool is_first = &touch == effects.touches.data();
    const int older = std::exchange(heads_[bucket_of(touch.address)], static_cast<int>(records_.size()));
    records_.push_back({touch, step, older, is_first ? effects.overwritten : std::nullopt});
    if (touch.mode == Touch::Mode::allocate &&
        std::find(effects.touches.data(), &touch, Touch{touch.address, 1, Touch::Mode::free}) != &touch)
      contended.set(touch.address - first_size_class);
    if (touch.is_on_heap()) continue;
    wake_sleepers(step, touch);
    if (std::ranges::find(node.footprint, touch) == node.footprint.end()) node.footprint.push_back(touch);
  }
  if (effects.blocked) probe(node.thread, no_step, *effects.blocked, {});
}

void Path::race_with_all() {
  const PathNode& failed = nodes_[size_ - 1];
  for (const Record& record : records_) {
    if (!record.touch.is_on_heap() && !is_in(failed.past, record.step))
      add_racer(nodes_[record.step], failed.thread);
  }
}

void Path::probe(int thread, int enabler, const Touch& touch, std::span<const Word> failing) {
  before_.clear();
  add_past(before_, last_step_of(thread));
  add_past(before_, enabler);
  find_races(thread, last_nodes_[thread], touch, before_, failing);
}

}  // namespace snag::sim
