// A dynamic slice, after Korel and Laski, with a length on each edge. A trace shows neither registers nor
// branches, so every step may depend on all that its thread did before, and a plain slice would be the whole
// trace. Here the dependencies that the trace proves, such as a load on the store that it read, are short,
// and those that it only allows are long. Dijkstra's algorithm then ranks the steps by their distance from
// the failure. The lengths choose only what is shown first: no claim in a report rests on them.
#include "harness/explain/slice.hpp"

#include <algorithm>
#include <queue>
#include <set>
#include <utility>

#include "harness/explain/selection.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {
namespace {

using trace::Event;
using trace::Kind;

// The lengths of edges.
constexpr int at_once = 0, direct = 1, across_threads = 2, likely = 3, possible = 6, remote = 9;
// A race's cause is in its two accesses and what failed to order them, so less of the rest is wanted.
constexpr int farthest = 18, farthest_in_a_race = 6;

class Slicer {
 public:
  Slicer(const trace::Trace& trace, const std::vector<int>& relevant,
         const std::vector<Dependency>& dependencies, Names& names)
      : trace_(trace),
        events_(trace.events),
        relevant_(relevant),
        dependencies_(dependencies),
        names_(names),
        links_(events_.size()),
        distances_(events_.size(), -1) {
    for (const int event : relevant) {
      const auto [last, is_first] = last_of_thread_.try_emplace(events_[event].thread, event);
      links_[event].is_relevant = true;
      if (is_first) continue;
      links_[event].previous = last->second;
      links_[std::exchange(last->second, event)].next = event;
    }
  }

  std::vector<int> run(const Suspects& suspects) {
    if (suspects.cycle >= 0) {
      start_at_cycle(suspects.cycle);
    } else {
      start_at_failure();
      start_at_oddities();
      start_at_operations(suspects.operations);
    }
    for (const int event : suspects.events) reach(event, across_threads);
    const int limit = trace_.kind == Failure::data_race ? farthest_in_a_race : farthest;
    while (!queue_.empty() && queue_.top().first <= limit) {
      const auto [distance, event] = queue_.top();
      queue_.pop();
      if (distances_[event] >= 0) continue;
      if (const int delay = suspects.cycle < 0 && distance > likely ? delay_for_repeating(event) : 0;
          delay > 0) {
        queue_.emplace(links_[event].earliest = distance + delay, event);
        continue;
      }
      if (distance < links_[event].earliest) continue;
      ++times_shown_[line_of(event)];
      distances_[event] = distance;
      if (suspects.cycle < 0) follow(event, distance);
    }
    return std::move(distances_);
  }

 private:
  struct Links {
    bool is_relevant = false;
    int previous = -1, next = -1;  ///< Among its thread's relevant events.
    int earliest = 0;              ///< Its distance, once it has been put back.
  };

  using Line = std::tuple<int, int, Kind, std::string>;
  [[nodiscard]] Line line_of(int index) const {
    const Event& event = events_[index];
    return {event.thread, event.operation, event.kind, place_of(event.stack)};
  }

  /// Each turn of a loop tells less than the last one shown.
  int delay_for_repeating(int event) {
    return links_[event].earliest > 0 || !is_access(events_[event])
               ? 0
               : times_shown_[line_of(event)] * (reads_memory(events_[event]) ? likely : direct);
  }

  void reach(int event, int distance) {
    if (event >= 0 && event < std::ssize(events_) && links_[event].is_relevant)
      queue_.emplace(distance, event);
  }

  [[nodiscard]] int last_of(int thread) const {
    const auto last = last_of_thread_.find(thread);
    return last == last_of_thread_.end() ? -1 : last->second;
  }

  static bool on_one_line(const trace::Stack& one, const trace::Stack& other) {
    const Frame *a = users_frame(one), *b = users_frame(other);
    return a != nullptr && b != nullptr && a->line == b->line && a->file == b->file;
  }

  static bool in_one_function(const trace::Stack& one, const trace::Stack& other) {
    const Frame *a = users_frame(one), *b = users_frame(other);
    return a == nullptr || b == nullptr || a->function == b->function;
  }

  void start_at_failure() {
    reach(trace_.failing_event, at_once);
    reach(trace_.earlier_event, at_once);
    for (const trace::Wait& wait : trace_.waits) {
      if (std::string_view(wait.name) != "join") reach(last_of(wait.thread), at_once);
    }
    if (trace_.kind == Failure::leak) {
      if (const Block* block = names_.heap().block_at(trace_.address, static_cast<int>(events_.size())))
        start_at_leak(*block);
    } else if (const int last = last_of(trace_.failing_thread); last >= 0) {
      reach(last, on_one_line(events_[last].stack, trace_.failing_stack) ? at_once : likely);
    }
    // A hang, or an execution that passes, has only its end to start from.
    if (queue_.empty() && !relevant_.empty()) reach(relevant_.back(), likely);
  }

  void start_at_leak(const Block& block) {
    reach(block.allocated, at_once);
    for (const int event : relevant_) {
      const int replaced = writes_memory(events_[event]) ? dependencies_[event].source : -1;
      if (replaced >= 0 && stores_pointer_to(replaced, block)) reach(event, direct);
    }
  }

  bool stores_pointer_to(int index, const Block& block) {
    const Event& event = events_[index];
    return names_.block_behind(reads_memory(event) ? event.operand : event.value, index) == &block;
  }

  /// Shrinking has removed the stale reads, spurious events and preemptions that the failure does not need,
  /// so those that remain belong to it. Where there are many, nothing has been removed.
  void start_at_oddities() {
    constexpr std::size_t few = 4;
    std::vector<int> weak, spurious, overwrites;
    for (const int index : relevant_) {
      const Event& event = events_[index];
      if (event.stale || event.overwritten) weak.push_back(index);
      if (event.spurious || (event.kind == Kind::wake && !event.succeeded)) spurious.push_back(index);
      if (dependencies_[index].outdated_read >= 0) overwrites.push_back(index);
      if (event.kind == Kind::choose) reach(index, remote);
      if (event.kind == Kind::note && !trace::is_gap(event)) reach(index, direct);
    }
    for (const std::vector<int>* oddities : {&weak, &spurious, &overwrites}) {
      for (std::size_t i = 0; i < oddities->size() && i < few; ++i)
        reach((*oddities)[oddities->size() - 1 - i], oddities->size() <= few ? across_threads : remote);
    }
    if (!has_few_preemptions(trace_)) return;
    for (int i = 1; i < std::ssize(events_); ++i) {
      if (!events_[i].preempted) continue;
      int last = i - 1;
      while (last >= 0 && !(links_[last].is_relevant && events_[last].thread == events_[i - 1].thread))
        --last;
      if (last < 0) continue;
      reach(last, likely);
      reach(links_[last].next, likely);
    }
  }

  /// Whether it fills in a block that its own call has just allocated.
  bool initialises(int index) {
    const Block* block =
        is_plain(events_[index]) ? names_.heap().block_at(events_[index].address, index) : nullptr;
    if (block == nullptr || block->allocated < 0 || events_[index].operation < 0) return false;
    return events_[block->allocated].operation == events_[index].operation;
  }

  /// In a wrong history no step is at fault, so the calls that are to blame start at what they told each
  /// other. Code that only one of many like calls ran, such as a resize, is suspect too.
  void start_at_operations(const std::vector<int>& operations) {
    if (operations.empty()) return;
    const std::set<int> blamed(operations.begin(), operations.end());
    const std::set<int> unusual = steps_unlike_other_calls();
    int last_blamed = -1;
    for (const int index : relevant_) {
      if (blamed.contains(events_[index].operation)) last_blamed = index;
    }
    reach(last_blamed, at_once);
    for (const int index : relevant_) {
      const Event& event = events_[index];
      const int source = dependencies_[index].source;
      if (unusual.contains(index) && !names_.is_bookkeeping(index))
        reach(index, writes_memory(event) ? possible : remote);
      if (!blamed.contains(event.operation) || !is_access(event) || initialises(index)) continue;
      // To follow pointers through what another call only set up is no news.
      const bool hears = reads_memory(event) && source >= 0 && events_[source].operation != event.operation &&
                         !initialises(source);
      const bool is_too_early = dependencies_[index].next_write >= 0 &&
                                events_[dependencies_[index].next_write].operation != event.operation;
      const int later_call = event.operation == events_[last_blamed].operation ? 0 : likely;
      const int base = hears ? likely : is_too_early || writes_memory(event) ? remote : remote + possible;
      reach(index, base + later_call + (is_plain(event) ? direct : 0));
    }
  }

  std::set<int> steps_unlike_other_calls() {
    constexpr std::size_t many_calls = 3;
    std::map<int, std::string> name_of;
    std::map<std::string, std::set<int>> calls_of, calls_at;
    for (const int index : relevant_) {
      const Event& event = events_[index];
      if (event.kind == Kind::call)
        calls_of[name_of[event.operation] = event.text.substr(0, event.text.find('('))].insert(
            event.operation);
      if (is_access(event)) calls_at[place_of(event.stack)].insert(event.operation);
    }
    std::set<int> unusual;
    for (const int index : relevant_) {
      const Event& event = events_[index];
      // The first call is apt to set things up.
      const std::set<int>& like = calls_of[name_of[event.operation]];
      if (is_access(event) && like.size() >= many_calls && event.operation != *like.begin() &&
          calls_at[place_of(event.stack)].size() == 1)
        unusual.insert(index);
    }
    return unusual;
  }

  /// A cycle is drawn as the calls that go round, what the starved thread sees, and the writes that change
  /// it.
  void start_at_cycle(int first) {
    std::set<int> returning;
    for (int i = first; i < std::ssize(events_); ++i) {
      if (links_[i].is_relevant && events_[i].kind == Kind::returns) returning.insert(events_[i].thread);
    }
    std::set<std::uintptr_t> watched, changed_by_others;
    for (int i = first; i < std::ssize(events_); ++i) {
      const Event& event = events_[i];
      if (!links_[i].is_relevant) continue;
      if (!returning.contains(event.thread) && (reads_memory(event) || event.kind == Kind::sync))
        watched.insert(event.address);
      if (returning.contains(event.thread) && (writes_memory(event) || event.kind == Kind::sync))
        changed_by_others.insert(event.address);
    }
    for (int i = first; i < std::ssize(events_); ++i) {
      const Event& event = events_[i];
      const bool is_starved = !returning.contains(event.thread);
      const bool is_contended = watched.contains(event.address) && changed_by_others.contains(event.address);
      if (!is_access(event)) {
        reach(i, event.kind == Kind::sync || event.kind == Kind::fence ? likely : at_once);
      } else if (is_contended && (is_starved || writes_memory(event))) {
        reach(i, is_starved ? direct : across_threads);
      } else if (is_starved || returning.empty() || watched.contains(event.address)) {
        reach(i, remote);
      }
    }
  }

  void follow(int index, int distance) {
    const Event& event = events_[index];
    follow_program_order(index, distance);
    if (is_access(event)) follow_memory(index, distance);
    if (is_access(event) || event.kind == Kind::free) follow_values(index, distance);
    if (event.kind == Kind::sync || event.kind == Kind::block) follow_primitive(index, distance);
  }

  void follow_program_order(int index, int distance) {
    const int previous = links_[index].previous;
    if (previous < 0) return;
    const Event &event = events_[index], &before = events_[previous];
    const auto is_about_threads = [](const Event& it) {
      return it.kind == Kind::spawn || it.kind == Kind::join;
    };
    int length =
        on_one_line(event.stack, before.stack) && before.address != event.address ? across_threads : likely;
    if (event.kind == Kind::block || before.kind == Kind::wake || event.kind == Kind::wake) length = direct;
    // A write returns nothing that a later step could depend on, least of all from another function.
    if (writes_memory(before) && !in_one_function(event.stack, before.stack)) length = remote + likely;
    if (event.kind == Kind::call || is_about_threads(event) || before.kind == Kind::note)
      length = farthest - direct;
    reach(previous, distance + length);
  }

  void follow_memory(int index, int distance) {
    const Event& event = events_[index];
    const Dependency& dependency = dependencies_[index];
    const auto is_anothers = [&](int other) {
      return other >= 0 &&
             (events_[other].thread != event.thread || events_[other].operation != event.operation);
    };
    if (event.stale || event.overwritten) {
      reach(event.missed, distance);
      reach(event.read_from, distance + direct);
    }
    if (dependency.outdated_read >= 0) {
      reach(dependency.outdated_read, distance);
      reach(dependency.source, distance);
    }
    // What changed it is the first write after the read.
    if (dependency.outdated_read >= 0)
      reach(dependencies_[dependency.outdated_read].next_write, distance + direct);
    if (dependency.source >= 0) {
      // An update passes on what it read, so a counter would draw in its whole past.
      int length = reads_memory(event) && !writes_memory(event) ? across_threads : possible;
      if (!is_anothers(dependency.source)) length += likely;
      if (initialises(dependency.source)) length += likely;
      reach(dependency.source, distance + length);
    }
    if (dependency.next_write >= 0 && events_[dependency.next_write].thread != event.thread)
      reach(dependency.next_write, distance + across_threads);
    reach(dependency.last_read, distance + possible);
  }

  /// Where the thread got the pointer that it follows, and the value that it stores or expects.
  void follow_values(int index, int distance) {
    constexpr int most_steps = 40;
    const Event& event = events_[index];
    const Block* block = names_.heap().block_at(event.address, index);
    if (block != nullptr && block->is_object) block = nullptr;
    if (block != nullptr && distance == 0) reach(block->allocated, likely);
    const __uint128_t used = event.kind == Kind::compare_exchange                     ? event.expected
                             : event.kind == Kind::store || event.kind == Kind::write ? event.value
                                                                                      : 0;
    bool needs_value = used > 1 || event.kind == Kind::compare_exchange;
    for (int i = links_[index].previous, steps = 0; i >= 0 && steps < most_steps;
         i = links_[i].previous, ++steps) {
      const Event& before = events_[i];
      if (before.kind == Kind::call) return;
      if (!reads_memory(before)) continue;
      if (block != nullptr && before.size >= sizeof(void*) && names_.block_behind(before.value, i) == block) {
        reach(i, distance + across_threads);
        block = nullptr;
      }
      if (needs_value && before.value == used && before.size == event.size) {
        reach(i, distance + across_threads);
        needs_value = false;
      }
    }
  }

  void follow_primitive(int index, int distance) {
    const Event& event = events_[index];
    if (event.kind == Kind::sync) {
      const int previous = dependencies_[index].previous_use;
      if (previous >= 0 && events_[previous].thread != event.thread) reach(previous, distance + possible);
      return;
    }
    if (event.address == 0 || links_[index].next >= 0) return;
    // It sleeps for good: the last step of each thread on its object, and the last notification.
    std::set<std::pair<int, bool>> seen;
    for (auto other = relevant_.rbegin(); other != relevant_.rend(); ++other) {
      const Event& use = events_[*other];
      if (use.address == event.address && (use.kind == Kind::sync || writes_memory(use)) &&
          seen.emplace(use.thread, is_notification(use)).second)
        reach(*other, distance + (is_notification(use) || use.thread == event.other_thread ? at_once
                                                                                           : across_threads));
    }
  }

  const trace::Trace& trace_;
  const std::vector<Event>& events_;
  const std::vector<int>& relevant_;
  const std::vector<Dependency>& dependencies_;
  Names& names_;
  std::vector<Links> links_;
  std::vector<int> distances_;
  std::map<int, int> last_of_thread_;
  std::map<Line, int> times_shown_;
  std::priority_queue<std::pair<int, int>, std::vector<std::pair<int, int>>, std::greater<>> queue_;
};

}  // namespace

std::vector<int> slice(const trace::Trace& trace, const std::vector<int>& relevant,
                       const std::vector<Dependency>& dependencies, const Suspects& suspects, Names& names) {
  return Slicer(trace, relevant, dependencies, names).run(suspects);
}

}  // namespace snag::explain
