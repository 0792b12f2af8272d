// The trace of a starvation has the way into the cycle, the lap in which it was found, a note, and the lap
// again.
#include <algorithm>

#include "harness/explain/selection.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {

Lap keep_one_lap(const trace::Trace& trace, std::vector<int>& events) {
  using trace::Kind;
  const auto at = [&](std::ptrdiff_t step) -> const trace::Event& { return trace.events[events[step]]; };
  std::ptrdiff_t note = std::ssize(events) - 1;
  while (note >= 0 && at(note).kind != Kind::note) --note;
  const std::ptrdiff_t length = std::ssize(events) - note - 1;
  if (note < 0 || length == 0) return {};
  const int note_event = events[note];
  events.erase(events.begin() + note);

  // The cycle may be drawn from any step that comes again one lap later.
  const auto comes_again = [&](std::ptrdiff_t step) {
    const trace::Event &first = at(step), &second = at(step + length);
    return std::tie(first.kind, first.thread, first.address, first.succeeded) ==
           std::tie(second.kind, second.thread, second.address, second.succeeded);
  };
  std::ptrdiff_t earliest = note;
  while (earliest > 0 && comes_again(earliest - 1)) --earliest;
  std::ptrdiff_t begin = earliest;
  while (begin <= note && at(begin).kind != Kind::call) ++begin;
  if (begin > note) begin = earliest;

  Lap lap{note_event, events[begin]};
  // Only the user's values count: snag itself counts the visits to a lock's critical section.
  for (std::ptrdiff_t step = std::max(earliest, note - length); step < note; ++step)
    lap.values_change |= is_access(at(step)) && users_frame(at(step).stack) != nullptr &&
                         at(step).value != at(step + length).value;
  events.resize(begin + length);
  events.insert(events.begin() + begin, note_event);
  return lap;
}

}  // namespace snag::explain
