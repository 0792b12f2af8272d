#include "harness/explain/deeds.hpp"

#include <algorithm>

#include "harness/explain/dependencies.hpp"
#include "harness/explain/step_text.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {
namespace {

using trace::Event;
using trace::Kind;

struct Verb {
  std::string_view name, past, present;
};

constexpr Verb primitives_verbs[] = {
    {trace::initialising, "initialised", "initialises"},
    {trace::destroying, "destroyed", "destroys"},
    {trace::leaving_frame, "left the function that holds", "leaves the function that holds"},
    {trace::ending_thread, "ended, and so freed", "ends, and so frees"},
    {"lock", "locked", "locks"},
    {"lock_shared", "locked", "locks"},
    {"unlock", "unlocked", "unlocks"},
    {"unlock_shared", "unlocked", "unlocks"},
    {"notify_one", "notified", "notifies"},
    {"notify_all", "notified", "notifies"},
    {"wait", "waited on", "waits on"}};

Verb verb_for(const Event& event) {
  if (is_plain(event))
    return event.kind == Kind::read ? Verb{"", "read", "reads"} : Verb{"", "wrote", "writes"};
  if (is_access(event)) {
    return writes_memory(event) ? Verb{"", "atomically wrote", "atomically writes"}
                                : Verb{"", "atomically read", "atomically reads"};
  }
  if (event.kind == Kind::free) return {"", "freed", "frees"};
  if (event.kind == Kind::allocate) return {"", "allocated", "allocates"};
  if (event.kind == Kind::block) {
    return std::string_view(event.name).starts_with("lock") ? Verb{"", "waited to lock", "is waiting to lock"}
                                                            : Verb{"", "waited on", "is waiting on"};
  }
  const Verb* verb = std::ranges::find(primitives_verbs, event.name, &Verb::name);
  return verb != std::end(primitives_verbs) ? *verb : Verb{"", "used", "uses"};
}

std::string deed_of(const Event& event, Tense tense, const std::string& subject) {
  const Verb verb = verb_for(event);
  return thread_name(event.thread) + " " + std::string(tense == Tense::past ? verb.past : verb.present) +
         " " + subject;
}

/// snag itself reads what a call returns, and the data that a lock guards.
std::string where(const Event& event) {
  const bool is_snags =
      !event.stack.empty() && frames_at(event.stack.front().pc).front().function.starts_with("snag::");
  return users_frame(event.stack) == nullptr && is_snags ? " in " + place_of(event.stack)
                                                         : at_place(event.stack);
}

}  // namespace

std::string deed(const trace::Trace& trace, int index, Tense tense, Names& names) {
  return deed_of(trace.events[index], tense, subject_of(trace, index, names));
}

bool is_still_waiting(const trace::Trace& trace) {
  if (trace.earlier_event < 0 || trace.events[trace.earlier_event].kind != Kind::block) return false;
  const int sleeper = trace.events[trace.earlier_event].thread;
  return std::none_of(trace.events.begin() + trace.earlier_event + 1, trace.events.end(),
                      [&](const Event& event) { return event.thread == sleeper || trace::is_gap(event); });
}

std::string conflict_sentence(const trace::Trace& trace, Names& names) {
  const int later = trace.failing_event, earlier = trace.earlier_event;
  if (earlier < 0 && !trace.unrecorded_event) return "";
  const Event& first = earlier >= 0 ? trace.events[earlier] : *trace.unrecorded_event;
  const Event& second = trace.events[later];
  const std::string first_subject =
      earlier >= 0 ? subject_of(trace, earlier, names) : names.location(first.address, 0, later);
  const std::string second_subject = subject_of(trace, later, names);
  const auto told = [](const Event& event, Tense tense, const std::string& subject) {
    return deed_of(event, tense, subject) + where(event);
  };
  if (is_still_waiting(trace))
    return told(second, Tense::present, second_subject) + " while " +
           told(first, Tense::present, first_subject) + ".";
  if (trace.kind == Failure::data_race) {
    return told(first, Tense::past, first_subject) + " and " +
           told(second, Tense::present, second_subject == first_subject ? "it" : second_subject) +
           ", and nothing orders the two.";
  }
  if (trace.kind != Failure::use_after_free && trace.kind != Failure::double_free) return "";
  return told(second, Tense::present, second_subject) + ", after " + told(first, Tense::past, first_subject) +
         ".";
}

}  // namespace snag::explain
