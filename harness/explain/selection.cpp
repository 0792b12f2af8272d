#include "harness/explain/selection.hpp"

#include <algorithm>
#include <map>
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

class LoopFolder {
 public:
  LoopFolder(const trace::Trace& trace, std::vector<Shown> steps) : trace_(trace), steps_(std::move(steps)) {}

  std::vector<Shown> run() {
    fold_spins();
    fold_cycles();
    return std::move(steps_);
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
        last = {last.event, last.distance, static_cast<int>(rounds), static_cast<int>(length), spin && waits};
        last.last_event = steps_[steps[end - 1]].event;
        last.endless = spin && spins_for_ever(steps, end, length);
        for (std::size_t i = begin + length; i < end; ++i)
          fold_into(steps[begin + (i - begin) % length], steps[i]);
        // What is left of a round tells nothing, unless something changed after the round shown.
        if (last.endless && is_quiet_after(steps[begin + length - 1])) {
          for (std::size_t i = end; i < steps.size(); ++i)
            fold_into(steps[begin + (i - begin) % length], steps[i]);
          return;
        }
      }
      begin = end;
    }
  }

  void fold_into(std::size_t kept, std::size_t folded) {
    int& distance = steps_[kept].distance;
    const int other = steps_[folded].distance;
    if (distance < 0 || (other >= 0 && other < distance)) distance = other;
    steps_[folded].times = 0;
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

  const trace::Trace& trace_;
  std::vector<Shown> steps_;
};

}  // namespace

bool has_few_preemptions(const trace::Trace& trace) {
  constexpr int most = 6;
  return std::ranges::count(trace.events, true, &Event::preempted) <= most;
}

std::vector<Shown> fold_loops(const trace::Trace& trace, std::vector<Shown> steps) {
  return LoopFolder(trace, std::move(steps)).run();
}

}  // namespace snag::explain
