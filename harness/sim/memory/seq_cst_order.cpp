#include "harness/sim/memory/seq_cst_order.hpp"

#include <algorithm>
#include <utility>

namespace snag::sim {

int SeqCstOrder::location_of(const StoreHistory& history) const {
  return static_cast<int>(std::ranges::find(locations_, &history) - locations_.begin());
}

int SeqCstOrder::position_of(int location, const Store& store) const {
  // From the back, since a location that keeps one store writes it again and again.
  for (auto event = events_.rbegin(); event != events_.rend(); ++event) {
    if (event->written == &store && event->location == location) return event->position;
  }
  return 0;
}

int SeqCstOrder::run_of(const ThreadMemory& thread, int location) const {
  const Tick* view = model_.clocks().view(thread.clock);
  for (std::size_t i = events_.size(); i-- > 0;) {
    const Event& last = events_[i];
    if (last.lane != thread.lane) continue;
    // A lock or a fence in between has moved the thread's clock.
    bool is_adjacent = last.location == location && last.time + 1 == thread.now();
    for (std::size_t lane = 0; lane < width_ && is_adjacent; ++lane)
      is_adjacent = std::cmp_equal(lane, thread.lane) || view[lane] == view_after(i)[lane];
    if (is_adjacent) return last.run;
    break;
  }
  return static_cast<int>(events_.size());
}

SeqCstOrder::Set SeqCstOrder::with_predecessors(const Set& set) const {
  Set all;
  for (std::size_t node = predecessors_.size(); node-- > 0;) {
    if (set[node] && !all[node]) all |= predecessors_[node];
  }
  return all;
}

SeqCstOrder::Edges SeqCstOrder::edges_of(const ThreadMemory& thread, const Option& option) const {
  const int location = location_of(option.history), read = position_of(location, option.store);
  Edges edges{{.lane = static_cast<int>(thread.lane),
               .time = thread.now(),
               .location = location,
               .position = read + (option.writes ? 2 : 1),
               .run = run_of(thread, location)}};
  const Tick* view = model_.clocks().view(thread.clock);
  const Tick* acquired =
      option.reads && acquires(option.order) ? model_.released_view(option.store) : nullptr;
  const Tick* before_run =
      std::cmp_less(edges.event.run, events_.size()) ? view_before(edges.event.run) : view;

  for (const Event& other : events_) {
    const bool happens_before =
        other.time <= view[other.lane] || (acquired && other.time <= acquired[other.lane]);
    if (other.location < 0) {
      if (happens_before) edges.event.fences_before |= other.itself;
      continue;
    }
    const bool is_here = other.location == location, is_overtaken = is_here && other.position > read + 1;
    if (other.lane == thread.lane || events_[other.run].run_end < before_run[other.lane] ||
        (is_here && !is_overtaken && (happens_before || option.writes))) {
      edges.into |= other.sources();
    }
    if (!is_overtaken) continue;
    edges.to_fences |= other.fences_after;
    if (other.writes()) edges.to_writes |= other.itself | other.fences_after;
  }
  // A fence that happens before the event precedes all that the event does, so this edge closes no new cycle.
  edges.into = option.order == Order::seq_cst ? edges.into | edges.event.fences_before : Set{};
  return edges;
}

bool SeqCstOrder::allows(const ThreadMemory& thread, const Option& option) const {
  if (!option.store.newer || predecessors_.empty()) return true;
  const Edges edges = edges_of(thread, option);
  return (with_predecessors(edges.event.fences_before) & (edges.to_writes | edges.to_fences)).none() &&
         (with_predecessors(edges.into) & edges.to_writes).none();
}

void SeqCstOrder::append(Event event, bool is_seq_cst, const Set& into, const Tick* view) {
  if (is_seq_cst) {
    event.itself.set(predecessors_.size());
    predecessors_.push_back(with_predecessors(into) | event.itself);
  }
  events_.push_back(event);
  events_[event.run].run_end = event.time;
  for (int copy = 0; copy < 2; ++copy) views_.insert(views_.end(), view, view + width_);
}

void SeqCstOrder::add(const ThreadMemory& thread, const Option& option) {
  const Edges edges = edges_of(thread, option);
  const Event& added = edges.event;
  if (std::cmp_equal(added.location, locations_.size())) locations_.push_back(&option.history);
  if (option.writes && option.store.newer) {
    for (Event& other : events_) {
      if (other.location == added.location && other.position >= added.position) other.position += 2;
    }
  }
  append(added, option.order == Order::seq_cst, edges.into, model_.clocks().view(thread.clock));
  if (const Tick* acquired = model_.released_view(option.store);
      acquired && option.reads && acquires(option.order)) {
    const auto after = views_.end() - static_cast<std::ptrdiff_t>(width_);
    std::transform(after, views_.end(), acquired, after, std::ranges::max);
  }
  if (!option.store.newer) return;
  const Set from_fences = with_predecessors(added.fences_before);
  const Set from_event = with_predecessors(events_.back().sources());
  for (Set& before : predecessors_) {
    const bool follows_fences = (before & edges.to_fences).any();
    if ((before & edges.to_writes).any()) before |= from_event;
    if (follows_fences) before |= from_fences;
  }
}

bool SeqCstOrder::is_seen_at_its_location(const Event& event, const Tick* view) const {
  for (std::size_t i = 0; i < events_.size(); ++i) {
    const Event& other = events_[i];
    if (other.location == event.location && other.lane != event.lane && other.time <= view[other.lane] &&
        event.time <= view_after(i)[event.lane])
      return true;
  }
  return false;
}

void SeqCstOrder::add_fence(const ThreadMemory& thread) {
  const Tick* view = model_.clocks().view(thread.clock);
  struct Reach {
    int any = 0, write = 0;
  };
  std::vector<Reach> reached(locations_.size());  // The last positions of what happens before the fence.
  for (Event& other : events_) {
    if (other.location < 0 || other.time > view[other.lane]) continue;
    other.fences_after.set(predecessors_.size());
    Reach& reach = reached[other.location];
    reach.any = std::max(reach.any, other.position);
    if (other.writes()) reach.write = std::max(reach.write, other.position);
  }
  Set into;
  for (const Event& other : events_) {
    if (other.location < 0) {
      if (other.time <= view[other.lane]) into |= other.itself;
    } else if (other.time < view[other.lane] || other.position < reached[other.location].write ||
               (other.time == view[other.lane] && is_seen_at_its_location(other, view))) {
      into |= other.sources();
    } else if (other.position < reached[other.location].any) {
      into |= other.fences_before;
    }
  }
  const Event fence{.lane = static_cast<int>(thread.lane),
                    .time = thread.now() - 1,  // It has already ticked.
                    .run = static_cast<int>(events_.size())};
  append(fence, true, into, view);
}

void SeqCstOrder::forget(const StoreHistory& history) { std::ranges::replace(locations_, &history, nullptr); }

void SeqCstOrder::clear() {
  events_.clear();
  views_.clear();
  locations_.clear();
  predecessors_.clear();
}

}  // namespace snag::sim
