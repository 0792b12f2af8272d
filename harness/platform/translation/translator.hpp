// Gives hooks to machine code that has none, by running a copy of it with calls added.
//
// This is dynamic binary translation, as in DynamoRIO or Pin, but of chosen regions only: the functions of a
// prebuilt library, or blocks of inline assembly. The original is overwritten with an invalid opcode. When
// that traps, all the code that direct jumps reach from there is copied, with a call to the handler beside
// each Operation, and the trap is replaced by a jump if one fits.
//
// A translated call pushes the *original* return address. So exceptions, backtraces, longjmp and hooks that
// look at their caller all work, and a return re-enters the copy through a trap or a jump of its own.
// Translated code never goes back to the middle of a region, so only function entries, return addresses and
// landing pads must be kept clear of those jumps.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "harness/platform/translation/code_cache.hpp"
#include "harness/platform/translation/decoder.hpp"

namespace snag::translation {

/// For all translators.
void set_handler(Handler handler);

/// One for each module that has such regions. It lasts as long as the process.
class Translator {
 public:
  explicit Translator(Range module);
  Translator(const Translator&) = delete;
  Translator& operator=(const Translator&) = delete;
  ~Translator() = default;

  /// The handler is called after its locked instructions, as well as before.
  void add_function(Range code);
  /// The block begins with five bytes of padding, and is entered only there. The handler is called after each
  /// access too.
  void add_assembly(Range code, bool has_wide_state);
  /// More of a block, which is reached only by jumps from it.
  void add_out_of_line(Range code);

  /// For SIGILL at `pc`: where to go on, if the trap is one of these.
  std::optional<Address> on_trap(Address pc);
  /// The instruction that the code at `pc` stands for, if that is in the cache.
  [[nodiscard]] std::optional<Address> original_of(Address pc) const;
  /// The copy of the code at `pc`; or `pc`, outside the regions.
  Address enter(Address pc);

 private:
  struct Region {
    std::string code;
    bool is_assembly = false;
    std::optional<bool> has_wide_state;
  };
  using Regions = std::map<Address, Region>;

  Regions::iterator region_at(Address pc);
  Decoded decode_at(Address pc);
  bool has_wide_state(Address pc);
  bool has_operations(Range code);
  bool has_room_for_jump(Address pc);

  void copy_block(Address pc);
  /// False if the block ends here.
  bool copy_instruction(const Decoded& it, Address pc);
  void copy_operation(const Decoded& it, Address pc);
  void copy_call(const Decoded& it, Address pc);
  void copy_bytes(const Decoded& it, std::string_view bytes, Address pc);
  void call_handler(const Operation& operation, Address pc);
  void jump_to(std::string_view opcode, Address target);

  CodeCache cache_;
  Address entry_, wide_entry_;  ///< Words in the cache.
  Regions regions_;
  std::deque<Operation> operations_;
  std::unordered_map<Address, Address> copies_;         ///< Of each instruction so far.
  std::vector<std::pair<Address, Address>> originals_;  ///< The other way round, in order.
  std::vector<std::pair<Address, Address>> unlinked_;   ///< A jump's end, and its original target.
  std::set<Address> traps_;                             ///< Those that have been taken.
};

}  // namespace snag::translation
