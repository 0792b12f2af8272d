// RC11's rule for seq_cst (Lahav et al., "Repairing sequential consistency in C/C++11"): the relation psc has
// no cycle. The order that this leaves need not be the order of execution.
//
// Each new operation is the last in happens-before, so all the edges that it adds *from* itself, or from the
// fences before it, go to what follows it in its location's coherence order. The closure of psc is kept as
// sets, which makes an option's test one intersection. The newest store has nothing after it, and is always
// allowed. A thread's view stands for happens-before, so whatever hands on a view orders seq_cst too. Plain
// accesses are no events here, as a compiler may move them.
#pragma once

#include <bitset>
#include <vector>

#include "harness/sim/memory/model.hpp"

namespace snag::sim {

class SeqCstOrder {
 public:
  static constexpr std::size_t most_operations = 1024, most_seq_cst = 256;

  /// An access that has not been made yet.
  struct Option {
    const StoreHistory& history;
    Store& store;  ///< What it reads, or else what it follows.
    Order order;
    bool reads, writes;
  };

  explicit SeqCstOrder(const MemoryModel& model) : model_(model), width_(model.clocks().width()) {}

  [[nodiscard]] bool is_full() const {
    return events_.size() == most_operations || predecessors_.size() == most_seq_cst;
  }
  [[nodiscard]] bool allows(const ThreadMemory& thread, const Option& option) const;
  /// Just before the model makes the access.
  void add(const ThreadMemory& thread, const Option& option);
  /// Just after, if it wrote.
  void name_store(const Store& written) { events_.back().written = &written; }
  /// Just after the model has made a seq_cst fence's acquire and release.
  void add_fence(const ThreadMemory& thread);
  /// Its stores are gone, so later accesses there are to another location.
  void forget(const StoreHistory& history);
  /// When all that has happened is before all that will.
  void clear();

 private:
  using Set = std::bitset<most_seq_cst>;  ///< Of seq_cst events, numbered as they came.

  struct Event {
    int lane = 0;
    Tick time = 0;
    int location = -1;  ///< A fence has none.
    int position = 0;   ///< In coherence order: twice the rank of its store, and one more for a read.
    const Store* written = nullptr;
    int run = 0;       ///< The first of its thread's adjacent events at this location.
    Tick run_end = 0;  ///< In that first one: the time of the last.
    Set itself{}, fences_before{}, fences_after{};

    [[nodiscard]] bool writes() const { return position % 2 == 0; }
    [[nodiscard]] Set sources() const { return itself | fences_before; }
  };
  struct Edges {
    Event event;
    Set into, to_writes, to_fences;  ///< The last start only at fences before the event.
  };

  [[nodiscard]] Edges edges_of(const ThreadMemory& thread, const Option& option) const;
  [[nodiscard]] int location_of(const StoreHistory& history) const;
  [[nodiscard]] int position_of(int location, const Store& store) const;
  [[nodiscard]] int run_of(const ThreadMemory& thread, int location) const;
  [[nodiscard]] bool is_seen_at_its_location(const Event& event, const Tick* view) const;
  [[nodiscard]] Set with_predecessors(const Set& set) const;
  void append(Event event, bool is_seq_cst, const Set& into, const Tick* view);
  /// An event's thread's view as it began, and then with what it acquired.
  [[nodiscard]] const Tick* view_before(std::size_t event) const { return &views_[2 * event * width_]; }
  [[nodiscard]] const Tick* view_after(std::size_t event) const { return view_before(event) + width_; }

  const MemoryModel& model_;
  std::size_t width_;
  std::vector<Event> events_;
  std::vector<Tick> views_;
  std::vector<const StoreHistory*> locations_;
  std::vector<Set> predecessors_;  ///< In psc, with the event itself.
};

}  // namespace snag::sim
