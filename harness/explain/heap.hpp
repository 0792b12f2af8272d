// The blocks that a trace allocates. Memory from malloc has no type, so types are inferred from its use.
#pragma once

#include <map>

#include "harness/core/trace.hpp"
#include "harness/platform/symbols/debug_info.hpp"

namespace snag::explain {

using namespace symbols;

struct Block {
  std::uintptr_t begin = 0;
  std::size_t size = 0;
  int allocated = -1;           ///< The event.
  std::optional<Die> type;      ///< Of the block, or of each element.
  bool from_allocator = false;  ///< A container's storage or node.
  bool is_object = false;       ///< The object under test.
  std::string name;             ///< Empty until it is first needed, so that the numbers shown have no gaps.
  Block* owner = nullptr;       ///< For an array that is named after the member that holds it,
  std::string owners_member;    ///< such as ".slots".
  std::vector<Block> pieces;    ///< Of raw storage that the program has divided.

  [[nodiscard]] bool is_array() const;
  /// What std::thread allocates to start a thread.
  [[nodiscard]] bool is_thread_state() const;
};

class Heap {
 public:
  /// Types the blocks by their constructors and by the code that allocated them.
  explicit Heap(const trace::Trace& trace);

  /// The block that last held this address at the time of an event, even if it has been freed.
  Block* block_at(std::uintptr_t address, int event);
  /// The same, or the piece of it that holds the address.
  Block* piece_at(std::uintptr_t address, int event);
  /// Gives an untyped block the type that a pointer to it suggests. False if that taught nothing.
  static bool suggest(Block& block, Die pointee);
  /// The last resort: the only pointer variable of a fitting type in the allocating function.
  void guess_from_variables(const trace::Trace& trace);

 private:
  std::multimap<std::uintptr_t, Block> blocks_;
  std::size_t largest_ = 0;
};

bool is_access(const trace::Event& event);
bool is_plain(const trace::Event& event);

}  // namespace snag::explain
