#include "harness/explain/waits.hpp"

#include <map>

#include "harness/explain/step_text.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {

using namespace symbols;
namespace {

/// A loop that yields is waiting on what it read before that.
std::string spun_on(const trace::Trace& trace, int thread, Names& names) {
  for (int i = static_cast<int>(trace.events.size()) - 1; i >= 0; --i) {
    const trace::Event& event = trace.events[i];
    if (event.thread == thread && is_access(event) && event.repeat) return subject_of(trace, i, names);
  }
  return "";
}

std::string holders_of(const trace::Trace& trace, const trace::Wait& wait) {
  if (wait.for_thread == wait.thread) return ", which it holds itself";
  if (wait.for_thread >= 0) return ", held by " + thread_name(wait.for_thread);
  std::map<int, int> shares;
  for (const trace::Event& event : trace.events) {
    const std::string_view name = event.name;
    if (event.kind == trace::Kind::sync && event.address == wait.address && event.succeeded &&
        name.ends_with("lock_shared"))
      shares[event.thread] += name == "unlock_shared" ? -1 : 1;
  }
  std::string text;
  for (const auto& [thread, count] : shares) {
    if (count <= 0) continue;
    text += text.empty() ? ", held shared by " : " and ";
    text += thread_name(thread) + (thread == wait.thread ? " itself" : "");
  }
  return text;
}

}  // namespace

std::string sleeps_on(const trace::Trace& trace, int thread, std::uintptr_t address, int event,
                      Names& names) {
  for (int i = event - 1; i >= 0 && is_waiter_pool(address); --i) {
    const trace::Event& earlier = trace.events[i];
    if (earlier.thread == thread && earlier.kind == trace::Kind::load && !is_waiter_pool(earlier.address))
      return subject_of(trace, i, names);
  }
  return names.location(address, 0, event);
}

WaitText wait_text(const trace::Trace& trace, const trace::Wait& wait, Names& names) {
  const std::string name = wait.name, thread = thread_name(wait.thread);
  const int end = static_cast<int>(trace.events.size());
  std::string subject = wait.address != 0 ? sleeps_on(trace, wait.thread, wait.address, end, names) : "";
  if (name == "frozen") return {thread + " is frozen"};
  // What a library sleeps on is its own business.
  if (const std::string call = symbols::prebuilt_call(wait.stack); !call.empty() && name == "futex wait")
    return {thread + " waits in " + call};
  if (name == "spin") {
    if (subject.empty()) subject = spun_on(trace, wait.thread, names);
    return {thread + (subject.empty() ? " spins" : " spins on " + subject)};
  }
  if (!subject.empty()) {
    const bool is_lock = name.find("lock") != std::string::npos;
    return {thread + (is_lock ? " waits for " : " waits on ") + subject, holders_of(trace, wait)};
  }
  if (wait.for_thread < 0) return {thread + " waits in " + name};
  if (trace.object != 0 && users_frame(wait.stack) == nullptr) return {};
  return {thread + " waits for " + thread_name(wait.for_thread) + " to end", "", true};
}

}  // namespace snag::explain
