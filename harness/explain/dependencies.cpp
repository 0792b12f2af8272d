#include "harness/explain/dependencies.hpp"

#include <algorithm>
#include <map>
#include <unordered_map>
#include <utility>

#include "harness/explain/heap.hpp"

namespace snag::explain {
namespace {

using trace::Event;
using trace::Kind;

/// After a gap in the trace, the last write that it has need not be the one that was read.
bool may_have_written(const Event& write, const Event& read) {
  if (write.address != read.address || write.size != read.size || read.size > 8 || read.unfinished)
    return true;
  if (is_plain(write) && !std::string_view(write.name).empty()) return true;
  const bool is_update = write.kind == Kind::update || write.kind == Kind::compare_exchange;
  return (is_update ? write.operand : write.value) == read.value;
}

class DependencyFinder {
 public:
  explicit DependencyFinder(const trace::Trace& trace) : events_(trace.events), found_(events_.size()) {}

  std::vector<Dependency> run() {
    for (int i = 0; i < std::ssize(events_); ++i) {
      const Event& event = events_[i];
      ++steps_taken_[event.thread];
      if (is_access(event)) {
        on_access(i);
      } else if (event.kind == Kind::sync && event.address != 0) {
        found_[i].previous_use = std::exchange(locations_[event.address].use, i);
      }
    }
    return std::move(found_);
  }

 private:
  struct Read {
    int event = -1;
    int step = 0;  ///< Counted in its own thread.
  };
  struct Location {
    int write = -1, use = -1;
    std::vector<int> reads;          ///< Since `write`.
    std::map<int, Read> last_reads;  ///< By thread, since that thread wrote it.
  };

  void on_access(int index) {
    const Event& event = events_[index];
    Location& location = locations_[event.address];
    int& source = found_[index].source;
    source = event.stale ? event.read_from : location.write;
    if (source >= index || (source >= 0 && reads_memory(event) && !may_have_written(events_[source], event)))
      source = -1;
    if (!writes_memory(event)) {
      location.reads.push_back(index);
      location.last_reads[event.thread] = {index, steps_taken_[event.thread]};
    } else if (!event.overwritten) {
      on_write(index, location);
    }
  }

  void on_write(int index, Location& location) {
    constexpr int just_before = 6;
    constexpr std::size_t longest_write = 256;
    const Event& event = events_[index];
    Dependency& dependency = found_[index];
    const Read own = std::exchange(location.last_reads[event.thread], {});
    const bool came_between =
        own.event >= 0 && dependency.source > own.event && events_[dependency.source].thread != event.thread;
    // A word that only flags something is meant to change back.
    const bool is_aba = came_between && event.kind == Kind::compare_exchange && event.size >= sizeof(void*) &&
                        event.expected == events_[own.event].value;
    if (is_aba ||
        (came_between && !reads_memory(event) && steps_taken_[event.thread] - own.step <= just_before))
      dependency.outdated_read = own.event;
    for (std::size_t byte = 0; byte < std::clamp<std::size_t>(event.size, 1, longest_write); ++byte) {
      Location& covered = locations_[event.address + byte];
      covered.write = index;
      for (const int read : std::exchange(covered.reads, {})) {
        found_[read].next_write = index;
        if (events_[read].thread != event.thread) dependency.last_read = read;
      }
    }
  }

  const std::vector<Event>& events_;
  std::vector<Dependency> found_;
  std::unordered_map<std::uintptr_t, Location> locations_;
  std::map<int, int> steps_taken_;
};

}  // namespace

bool reads_memory(const Event& event) {
  return is_access(event) && event.kind != Kind::write && event.kind != Kind::store;
}

bool writes_memory(const Event& event) {
  return is_access(event) && event.kind != Kind::read && event.kind != Kind::load && event.succeeded;
}

bool is_notification(const Event& event) {
  const std::string_view name = event.name;
  return event.kind == Kind::sync && (name.starts_with("notify") || name == "futex wake");
}

std::vector<Dependency> dependencies_in(const trace::Trace& trace) { return DependencyFinder(trace).run(); }

}  // namespace snag::explain
