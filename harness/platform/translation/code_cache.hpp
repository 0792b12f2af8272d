// Memory for translated code, near enough to the original that a displacement reaches from either to the
// other.
#pragma once

#include <cstdint>
#include <string_view>

#include "harness/platform/address_space.hpp"

namespace snag::translation {

class CodeCache {
 public:
  /// Ends the process if there is no room near `module`, or later if the cache fills.
  explicit CodeCache(Range module);

  [[nodiscard]] Range range() const { return range_; }
  [[nodiscard]] Address here() const { return next_code_; }
  void put(std::string_view bytes);
  /// `opcode`, and then the 32-bit distance from the instruction's end to `target`.
  void put(std::string_view opcode, Address target);
  /// A word of data. It lies apart from the code, since a store near code is very slow.
  Address word(std::uint64_t value);

  /// Makes the distance that ends at `end` lead to `target`.
  static void aim(Address end, Address target);

 private:
  void require_room(std::size_t bytes) const;

  Range range_;
  Address next_code_, last_word_;
};

}  // namespace snag::translation
