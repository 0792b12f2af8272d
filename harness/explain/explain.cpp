#include "harness/explain/explain.hpp"

#include <algorithm>
#include <map>

#include "harness/explain/calls.hpp"
#include "harness/explain/deeds.hpp"
#include "harness/explain/missed_order.hpp"
#include "harness/explain/selection.hpp"
#include "harness/explain/slice.hpp"
#include "harness/explain/sources.hpp"
#include "harness/explain/step_text.hpp"
#include "harness/explain/waits.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {

using namespace symbols;
namespace {

using trace::Event;
using trace::Kind;

void add_note(ExplainedStep& step, const std::string& note) {
  step.note += (step.note.empty() ? "" : "; ") + note;
}

class Narrator {
 public:
  Narrator(const trace::Trace& trace, Explanation& out)
      : trace_(trace), names_(trace), dependencies_(dependencies_in(trace)), calls_(out.calls), out_(out) {}

  void run() {
    out_.steps.clear();
    out_.calls.clear();
    out_.stacks.clear();
    out_.waits.clear();
    const bool has_two_events = exists(trace_.failing_event) && exists(trace_.earlier_event);
    if (has_two_events && trace_.kind == Failure::data_race && !is_still_waiting(trace_))
      missed_order_ = missed_order(trace_, dependencies_, names_);
    tell_steps(choose_steps());
    if (has_two_events || (exists(trace_.failing_event) && trace_.unrecorded_event)) {
      tell_of_two_events();
    } else {
      tell_of_one_place();
    }
    for (const trace::Wait& wait : trace_.waits) tell_wait(wait);
    attach_sources(out_);
  }

 private:
  [[nodiscard]] int end() const { return static_cast<int>(trace_.events.size()); }
  [[nodiscard]] bool exists(int event) const { return event >= 0 && event < end(); }

  ExplainedStep step_at(int thread, std::string text, const trace::Stack& stack) {
    ExplainedStep step{thread_name(thread), std::move(text)};
    if (const Frame* frame = users_frame(stack)) {
      step.file = frame->file;
      step.line = frame->line;
    }
    step.call = calls_.add(stack);
    return step;
  }

  std::vector<Shown> choose_steps() {
    std::vector<int> events = relevant_events(trace_, names_);
    Suspects suspects{missed_order_.events, out_.verdict ? out_.verdict->core : std::vector<int>{}};
    if (trace_.kind == Failure::starvation) lap_ = keep_one_lap(trace_, events);
    suspects.cycle = lap_.first;
    const std::vector<int> distances = slice(trace_, events, dependencies_, suspects, names_);
    std::vector<Shown> steps;
    steps.reserve(events.size());
    for (const int event : events) steps.push_back({event, distances[event]});
    return fold_loops(trace_, std::move(steps));
  }

  void tell_steps(const std::vector<Shown>& shown) {
    for (std::size_t i = 0; i < shown.size(); ++i) step_of_[shown[i].event] = i;
    for (const Shown& one : shown) {
      const Event& event = trace_.events[one.event];
      const bool has_no_line =
          event.kind == Kind::call || event.kind == Kind::returns || event.kind == Kind::note;
      ExplainedStep step = step_at(event.thread, step_text(trace_, one.event, names_),
                                   has_no_line ? trace::Stack{} : event.stack);
      if (trace::is_gap(event) || (event.kind == Kind::note && trace_.kind == Failure::starvation))
        step.thread.clear();
      step.distance = one.distance;
      step.operation = event.operation;
      step.failing = one.event == trace_.failing_event || one.event == trace_.earlier_event;
      annotate(step, one);
      out_.steps.push_back(std::move(step));
    }
    if (lap_.values_change) mark(lap_.note, "the values change from lap to lap");
    // In a cycle the turns are the whole story, and need no note.
    if (lap_.first < 0) mark_preemptions();
  }

  /// "step 4", or where it was if it is not shown.
  std::string mention(int event) {
    if (const auto step = step_of_.find(event); step != step_of_.end())
      return "step " + std::to_string(step->second + 1);
    const std::string place = exists(event) ? at_place(trace_.events[event].stack) : "";
    return place.empty() ? "an earlier step" : "the step" + place;
  }

  std::string store_by(int event) {
    if (!exists(event)) return "";
    return " (" + thread_name(trace_.events[event].thread) + ", " + mention(event) + ")";
  }

  void annotate(ExplainedStep& step, const Shown& shown) {
    const Event& event = trace_.events[shown.event];
    if (event.stale) {
      const std::string seen =
          exists(event.read_from) ? "an old store" + store_by(event.read_from) : "the initial value";
      add_note(step, "stale: reads " + seen + " and misses the newer " +
                         names_.value(event.missed_value, shown.event, event.missed) +
                         store_by(event.missed));
    }
    if (event.overwritten) add_note(step, "takes effect before an earlier store" + store_by(event.missed));
    if (const Dependency& dependency = dependencies_[shown.event];
        dependency.outdated_read >= 0 && shown.distance >= 0 && shown.times == 1 && !step.failing) {
      const std::string read = mention(dependency.outdated_read), write = store_by(dependency.source);
      add_note(step, event.kind == Kind::compare_exchange
                         ? "ABA: since " + read + " the value has changed and changed back" + write
                         : "overwrites a newer value" + write + " than it read at " + read);
    }
    if (event.spurious && event.kind != Kind::wake) add_note(step, "spurious, as the standard allows");
    // The kernel's comparison is the load just before.
    if (const int look = shown.event - 1;
        event.kind == Kind::block && std::string_view(event.name) == "futex wait" && exists(look) &&
        trace_.events[look].kind == Kind::load && trace_.events[look].address == event.address &&
        !is_waiter_pool(event.address))
      add_note(step, "it asked to sleep if the value was " + names_.value(trace_.events[look].value, look) +
                         ", and it is");
    if (event.kind == Kind::allocate) {
      Block* old = names_.heap().block_at(event.address, shown.event - 1);
      if (old != nullptr && !old->name.empty()) {
        // The program cannot tell the two apart, which is the whole of an ABA bug.
        add_note(step, "at the address of the freed " + old->name);
      }
    }
    if (shown.times > 1) add_note(step, loop_note(shown));
  }

  [[nodiscard]] std::string loop_note(const Shown& shown) const {
    const Event &event = trace_.events[shown.event], &last = trace_.events[shown.last_event];
    if (shown.loop_length == 1 && last.other_thread != event.other_thread)
      return "and so on to " + thread_name(last.other_thread) + ", " + std::to_string(shown.times) +
             " in all";
    std::string note = shown.spin ? "spins: " : "repeats: ";
    if (shown.loop_length > 1) {
      note += "the last " + std::to_string(shown.loop_length) + " steps";
      note += shown.spin ? " of " + thread_name(event.thread) + ", " : ", ";
    }
    return note + (shown.endless ? "for ever" : std::to_string(shown.times) + " times");
  }

  /// The note goes on the last step shown of the thread that was stopped, if another's step follows it.
  void mark_preemptions() {
    if (!has_few_preemptions(trace_)) return;
    int last_shown = -1;
    for (int i = 0; i < end(); ++i) {
      if (trace_.events[i].preempted && last_shown >= 0 &&
          trace_.events[last_shown].thread == trace_.events[i - 1].thread) {
        const std::size_t at = step_of_[last_shown];
        ExplainedStep& step = out_.steps[at];
        const bool switches = at + 1 == out_.steps.size() || out_.steps[at + 1].thread != step.thread;
        if (switches) add_note(step, step.thread + " is preempted here");
        last_shown = -1;
      }
      if (step_of_.contains(i) && trace_.events[i].kind != Kind::note) last_shown = i;
    }
  }

  void tell_of_two_events() {
    const int later = trace_.failing_event, earlier = trace_.earlier_event;
    if (const std::string sentence = conflict_sentence(trace_, names_); sentence.empty()) {
      say_message();
    } else {
      out_.sentence = sentence + (missed_order_.text.empty() ? "" : " ") + missed_order_.text;
      mark(later,
           (trace_.kind == Failure::data_race ? "races with " : "already freed by ") + mention(earlier));
    }
    add_stack(deed(trace_, later, Tense::present, names_), trace_.events[later].stack, out_);
    if (!exists(earlier)) return;
    add_stack(deed(trace_, earlier, is_still_waiting(trace_) ? Tense::present : Tense::past, names_),
              trace_.events[earlier].stack, out_);
  }

  void mark(int event, const std::string& note) {
    if (step_of_.contains(event)) add_note(out_.steps[step_of_[event]], note);
  }

  void say_message() {
    if (trace_.message.empty()) return;
    out_.sentence = trace_.message;
    // A user's own message may hold braces, but then there is no address.
    const std::size_t hole = out_.sentence.find("{}");
    if (hole == std::string::npos || trace_.address == 0) return;
    Block* leaked = trace_.kind == Failure::leak ? names_.heap().block_at(trace_.address, end()) : nullptr;
    if (leaked != nullptr && step_of_.contains(leaked->allocated)) {
      out_.steps[step_of_[leaked->allocated]].failing = true;
      mark(leaked->allocated, "never freed");
    }
    out_.sentence.replace(
        hole, 2, leaked != nullptr ? names_.block_name(*leaked) : names_.location(trace_.address, 0, end()));
  }

  void tell_of_one_place() {
    say_message();
    if (!trace_.kind) return;
    if (exists(trace_.failing_event))
      return add_stack(deed(trace_, trace_.failing_event, Tense::present, names_),
                       trace_.events[trace_.failing_event].stack, out_);
    if (trace_.failing_thread < 0 || trace_.failing_stack.empty() || !trace_.waits.empty()) return;
    if (trace_.kind == Failure::leak)
      return add_stack("Allocated by " + thread_name(trace_.failing_thread), trace_.failing_stack, out_);
    // An invariant is checked when its thread has reached the next step, which is not to blame.
    const bool is_late = trace_.failed_between_steps;
    ExplainedStep step =
        is_late ? step_at(trace_.failing_thread, "the invariant is now false", {})
                : step_at(trace_.failing_thread, "fails here: " + std::string(name_of(*trace_.kind)),
                          trace_.failing_stack);
    step.failing = true;
    step.distance = 0;
    const auto own = [&](const Event& event) { return event.thread == trace_.failing_thread; };
    const auto last = std::find_if(trace_.events.rbegin(), trace_.events.rend(), own);
    if (last != trace_.events.rend() && last->kind != Kind::returns) step.operation = last->operation;
    out_.steps.push_back(std::move(step));
    add_stack(thread_name(trace_.failing_thread) + (is_late ? " was about to go on in" : " fails"),
              trace_.failing_stack, out_);
  }

  void tell_wait(const trace::Wait& wait) {
    const WaitText text = wait_text(trace_, wait, names_);
    if (text.what.empty()) return;
    if (!text.is_join) add_stack(text.what, wait.stack, out_);
    out_.waits.push_back(text.what + at_place(wait.stack) + text.holders + missed_notification(wait));
  }

  /// Marks the last notification of what a thread sleeps on for good, if that came before it slept.
  std::string missed_notification(const trace::Wait& wait) {
    int sleep = -1;
    for (int i = end() - 1; i >= 0 && wait.address != 0; --i) {
      const Event& event = trace_.events[i];
      if (event.address != wait.address) continue;
      if (sleep < 0 && event.kind == Kind::block && event.thread == wait.thread) sleep = i;
      if (!is_notification(event)) continue;
      if (sleep < 0) return "";
      mark(i, "too early to wake " + thread_name(wait.thread) + ", which sleeps at " + mention(sleep));
      return "; the last " + std::string(event.name) + ", by " + thread_name(event.thread) +
             at_place(event.stack) + ", came before it slept";
    }
    return "";
  }

  const trace::Trace& trace_;
  Names names_;
  std::vector<Dependency> dependencies_;
  CallTree calls_;
  MissedOrder missed_order_;
  Lap lap_;
  Explanation& out_;
  std::map<int, std::size_t> step_of_;
};

}  // namespace

void explain(const trace::Trace& trace, Explanation& explanation) { Narrator(trace, explanation).run(); }

}  // namespace snag::explain
