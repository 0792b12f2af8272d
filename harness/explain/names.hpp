// Turns the addresses and values of one trace into the user's words.
#pragma once

#include <map>
#include <string>

#include "harness/explain/heap.hpp"
#include "harness/platform/symbols/types.hpp"

namespace snag::explain {

using namespace symbols;

/// Every question names an event, because stacks and heap blocks are reused.
class Names {
 public:
  explicit Names(const trace::Trace& trace);

  /// "head_", "node#2.next", "slot@T1". A size of 0 names a mutex or its like.
  std::string location(std::uintptr_t address, std::size_t size, int event);
  /// A value of the location that the event accesses. `seen` is the event that stored it, if that matters.
  std::string value(__uint128_t bits, int event, int seen = -1);
  std::string block_name(Block& block);

  /// Whether the address is in a variable, a heap block or a stack.
  bool is_known(std::uintptr_t address, int event);
  /// Whether a plain access is the standard library's own, to a field such as a vector's end.
  bool is_bookkeeping(int event);
  /// The user's object that holds such a field.
  std::string container(int event);

  Heap& heap() { return heap_; }
  /// The block that a word points into, whatever tag it carries.
  Block* block_behind(std::uint64_t word, int event);

 private:
  /// A variable or a heap block.
  struct Whole {
    std::string name;
    std::uintptr_t begin = 0;
    std::optional<Die> type;
    Block* block = nullptr;
  };
  std::optional<Whole> whole_at(std::uintptr_t address, int event);
  std::optional<Whole> on_stack(const trace::Region& stack, std::uintptr_t address, int event);
  static Part part_in(const Whole& whole, std::uintptr_t address, std::size_t size, bool outermost = false);
  std::string join(const Whole& whole, const std::string& path);
  std::optional<Die> type_accessed(int event);

  bool learn_from_pointers();
  void name_arrays_by_their_owners();

  /// What the typed pointers into a block point to, by offset.
  using Views = std::map<std::size_t, Die>;
  std::map<Block*, Views> views_of_blocks();
  static void carve(Block& block, const Views& views);
  void end_arrays_at_misfits();
  void carve_raw_storage();

  std::string typed(__uint128_t bits, std::size_t width, Die type, int event);
  std::string untyped(__uint128_t bits, std::size_t size, int event);
  std::optional<std::string> packed_pointer(std::uint64_t word, int event);
  bool holds_pointers(std::uintptr_t address);
  std::optional<std::string> pointer(std::uint64_t word, std::optional<Die> pointee, int event);

  const trace::Trace& trace_;
  Heap heap_;
  std::map<int, std::vector<int>> events_with_stacks_;  ///< For each thread.
  std::map<std::uintptr_t, std::optional<Whole>> statics_;
  std::map<std::string, int> blocks_called_;
  std::map<std::uintptr_t, int> unknown_addresses_;
  std::multimap<std::uintptr_t, int> uses_;  ///< The events, by address.
  std::map<std::uintptr_t, bool> holds_pointers_;
  bool may_be_pointer_ = false;  ///< The integer that is being printed.
};

}  // namespace snag::explain
