#include "harness/explain/selection.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "harness/core/random.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {

using namespace symbols;
namespace {

using trace::Event;
using trace::Kind;

constexpr std::size_t longest_loop = 24;
constexpr std::size_t comfortable_length = 80;
constexpr std::size_t first_steps = 30, last_steps = 90, steps_around = 4, most_stale_reads = 8;

bool changes_nothing(const Event& event) {
  switch (event.kind) {
    case Kind::read:
    case Kind::load:
    case Kind::fence:
      return true;
    case Kind::update:
      return event.value == event.operand;
    case Kind::compare_exchange:
      return !event.succeeded;
    case Kind::sync:
      return !event.succeeded || event.address == 0 || event.repeat;
    default:
      return event.repeat;
  }
}

class Selection {
 public:
  Selection(const trace::Trace& trace, const std::vector<int>& events) : trace_(trace) {
    for (const int event : events) steps_.push_back({event});
  }

  std::vector<Shown> run() {
    if (trace_.kind == Failure::starvation) show_one_lap();
    fold_spins();
    fold_cycles();
    if (trace_.kind == Failure::starvation) skip_to_the_cycle();
    if (steps_.size() > comfortable_length) close_sequential_operations();
    if (steps_.size() > first_steps + last_steps) bound();
    return steps_;
  }

 private:
  [[nodiscard]] const Event& event_of(std::size_t step) const { return trace_.events[steps_[step].event]; }

  [[nodiscard]] bool is_failing(std::size_t step) const {
    return steps_[step].event == trace_.failing_event || steps_[step].event == trace_.earlier_event;
  }

  /// Equal for steps that would read the same.
  [[nodiscard]] std::uint64_t look_of(std::size_t step) const {
    const Event& event = event_of(step);
    if (is_failing(step) || event.kind == Kind::note) return hash_pair(step, 0);
    // Lines, since the optimiser may have made two copies of a loop's body.
    std::uint64_t hash = hash_text(event.text, hash_text(event.name));
    for (const trace::RawFrame& raw : event.stack) {
      for (const Frame& frame : frames_at(raw.pc))
        hash = is_users(frame) ? hash_pair(hash, frame.line) : hash;
    }
    for (const __uint128_t part : std::initializer_list<__uint128_t>{
             static_cast<unsigned>(event.kind), static_cast<unsigned>(event.thread), event.address,
             event.value, event.operand, event.expected, event.succeeded, event.stale}) {
      hash = hash_pair(hash_pair(hash, part), part >> 64);
    }
    return hash;
  }

  /// Keeps one round of each loop among these steps, and marks the other rounds for removal.
  void fold(const std::vector<std::size_t>& steps, bool spin) {
    std::vector<std::uint64_t> looks(steps.size());
    std::transform(steps.begin(), steps.end(), looks.begin(),
                   [&](std::size_t step) { return look_of(step); });
    for (std::size_t begin = 0; begin < steps.size();) {
      std::size_t length = 1, rounds = 1;
      for (std::size_t period = 1; period <= longest_loop && begin + 2 * period <= steps.size(); ++period) {
        std::size_t end = begin + period;
        while (end < steps.size() && looks[end] == looks[end - period]) ++end;
        const std::size_t found = (end - begin) / period;
        if (found >= (spin ? 2 : 3) && found * period > rounds * length)
          std::tie(length, rounds) = std::pair(period, found);
      }
      const std::size_t end = begin + rounds * length;
      if (rounds > 1) {
        Shown& last = steps_[steps[begin + length - 1]];
        // Plain memory is read again and again by many a loop that waits for nothing.
        const bool waits = std::any_of(&steps[begin], &steps[begin] + length, [&](std::size_t step) {
          return event_of(step).kind != Kind::read || event_of(step).repeat;
        });
        last = {last.event, 0, static_cast<int>(rounds), static_cast<int>(length), spin && waits};
        last.last_event = steps_[steps[end - 1]].event;
        last.endless = spin && spins_for_ever(steps, end, length);
        for (std::size_t i = begin + length; i < end; ++i) steps_[steps[i]].times = 0;
        // What is left of a round tells nothing, unless something changed after the round shown.
        if (last.endless && is_quiet_after(steps[begin + length - 1])) {
          for (std::size_t i = end; i < steps.size(); ++i) steps_[steps[i]].times = 0;
          return;
        }
      }
      begin = end;
    }
  }

  /// Whether a loop that ends before steps[end], but for part of a round, is where its thread is stuck.
  [[nodiscard]] bool spins_for_ever(const std::vector<std::size_t>& steps, std::size_t end,
                                    std::size_t length) const {
    const int thread = event_of(steps[0]).thread;
    const auto is_stuck = [&](const trace::Wait& wait) {
      return wait.thread == thread && std::string_view(wait.name) == "spin";
    };
    if (steps.size() - end >= length || std::none_of(trace_.waits.begin(), trace_.waits.end(), is_stuck))
      return false;
    for (std::size_t i = steps.back() + 1; i < steps_.size(); ++i) {
      if (event_of(i).thread == thread) return false;
    }
    return true;
  }

  [[nodiscard]] bool is_quiet_after(std::size_t step) const {
    while (++step < steps_.size() && changes_nothing(event_of(step))) {
    }
    return step == steps_.size();
  }

  void remove_folded() {
    std::erase_if(steps_, [](const Shown& step) { return step.times == 0; });
  }

  /// A thread's spin is folded even if other threads ran during it.
  void fold_spins() {
    std::map<int, std::vector<std::size_t>> idle;
    const auto flush = [&](std::vector<std::size_t>& steps) { fold(std::exchange(steps, {}), true); };
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      const Event& event = event_of(i);
      if (event.kind == Kind::note) {
        for (auto& [thread, steps] : idle) flush(steps);
      } else if (changes_nothing(event)) {
        idle[event.thread].push_back(i);
      } else {
        flush(idle[event.thread]);
      }
    }
    for (auto& [thread, steps] : idle) flush(steps);
    remove_folded();
  }

  void fold_cycles() {
    std::vector<std::size_t> all(steps_.size());
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = i;
    fold(all, false);
    remove_folded();
  }

  /// The steps of the failure, the first stale reads and reordered stores, the stores that those name, and
  /// the preemptions.
  [[nodiscard]] std::set<int> essential_events() const {
    std::set<int> events{trace_.failing_event, trace_.earlier_event};
    std::size_t stale_reads = 0;
    for (const Shown& step : steps_) {
      if (step.event < 0) continue;
      const Event& event = trace_.events[step.event];
      if (event.kind == Kind::note) events.insert(step.event);
      if ((event.stale || event.overwritten) && ++stale_reads <= most_stale_reads)
        events.insert({step.event, event.read_from, event.missed});
    }
    if (has_few_preemptions(trace_)) add_preemptions(events);
    events.erase(-1);
    return events;
  }

  /// The last step of each preempted thread, the first of the next, and the step with which the former
  /// resumes.
  void add_preemptions(std::set<int>& events) const {
    for (int at = 1; at < std::ssize(trace_.events); ++at) {
      if (!trace_.events[at].preempted) continue;
      const auto is_stopped_threads = [&](const Shown& step) {
        return step.event >= 0 && trace_.events[step.event].thread == trace_.events[at - 1].thread;
      };
      const auto after =
          std::find_if(steps_.begin(), steps_.end(), [&](const Shown& step) { return step.event >= at; });
      if (after == steps_.begin() || after == steps_.end()) continue;
      events.insert({std::prev(after)->event, after->event});
      if (const auto resumed = std::find_if(after, steps_.end(), is_stopped_threads); resumed != steps_.end())
        events.insert(resumed->event);
    }
  }

  void leave_out(const std::vector<bool>& wanted) {
    std::vector<Shown> kept;
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      const bool alone = (i == 0 || wanted[i - 1]) && (i + 1 == steps_.size() || wanted[i + 1]);
      if (wanted[i] || alone) {
        kept.push_back(steps_[i]);
        continue;
      }
      if (kept.empty() || kept.back().event >= 0) kept.emplace_back();
      kept.back().left_out += std::max(steps_[i].left_out, 1);
    }
    steps_ = std::move(kept);
  }

  /// The trace has the lap in which the cycle was found, a note, and the same lap again.
  void show_one_lap() {
    std::size_t note = steps_.size();
    while (note > 0 && event_of(--note).kind != Kind::note) {
    }
    const std::size_t length = steps_.size() - note - 1;
    if (note == 0 || length > note) return;
    for (std::size_t i = 0; i < length; ++i) {
      const Event &first = event_of(note - length + i), &second = event_of(note + 1 + i);
      if (std::tie(first.kind, first.thread, first.address) !=
          std::tie(second.kind, second.thread, second.address))
        return;
    }
    steps_.resize(note + 1);
    std::rotate(steps_.end() - 1 - static_cast<std::ptrdiff_t>(length), steps_.end() - 1, steps_.end());
  }

  /// The cycle that starves a call starts at the last note. How the threads got there matters little, but for
  /// where each call that is still open began.
  void skip_to_the_cycle() {
    std::size_t cycle = 0;
    std::map<int, std::size_t> last_call;
    for (std::size_t i = 0; i < steps_.size(); ++i) cycle = event_of(i).kind == Kind::note ? i : cycle;
    for (std::size_t i = 0; i < cycle; ++i) {
      if (event_of(i).kind == Kind::call) last_call[event_of(i).thread] = i;
      if (event_of(i).kind == Kind::returns) last_call.erase(event_of(i).thread);
    }
    std::vector<bool> wanted(steps_.size());
    for (std::size_t i = 0; i < steps_.size(); ++i) wanted[i] = i + steps_around >= cycle;
    for (const auto& [thread, call] : last_call) wanted[call] = true;
    if (cycle > first_steps) leave_out(wanted);
  }

  /// Nothing runs beside the prefix and the suffix, so their insides are the first to go.
  void close_sequential_operations() {
    const std::set<int> essential = essential_events();
    std::vector<bool> wanted(steps_.size());
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      if (steps_[i].event < 0) continue;
      const Event& event = event_of(i);
      wanted[i] = event.thread != 0 || event.operation < 0 || event.kind == Kind::call ||
                  event.kind == Kind::returns || essential.contains(steps_[i].event) ||
                  (trace_.failing_thread == 0 && event.operation == trace_.events.back().operation);
    }
    leave_out(wanted);
  }

  void bound() {
    const std::set<int> essential = essential_events();
    std::vector<bool> wanted(steps_.size());
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      if (i < first_steps || i + last_steps >= steps_.size()) wanted[i] = true;
      if (!essential.contains(steps_[i].event)) continue;
      const std::size_t end = std::min(i + steps_around + 1, steps_.size());
      for (std::size_t near = i - std::min(i, steps_around); near < end; ++near) wanted[near] = true;
    }
    leave_out(wanted);
  }

  const trace::Trace& trace_;
  std::vector<Shown> steps_;
};

}  // namespace

bool has_few_preemptions(const trace::Trace& trace) {
  constexpr int most = 6;
  return std::ranges::count(trace.events, true, &Event::preempted) <= most;
}

std::vector<Shown> select_steps(const trace::Trace& trace, Names& names) {
  return Selection(trace, relevant_events(trace, names)).run();
}

}  // namespace snag::explain
