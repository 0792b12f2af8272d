// One x86-64 instruction, as the translator needs it.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "harness/platform/translation/operation.hpp"

namespace snag::translation {

struct Decoded {
  enum class Flow : std::uint8_t {
    onward,
    jump,
    branch,          ///< On the flags.
    counted_branch,  ///< loop and jrcxz, which reach only 127 bytes.
    call,
    transaction,  ///< xbegin
    stop,         ///< ret, or an instruction that faults.
  };

  std::string_view bytes;
  Flow flow = Flow::stop;
  Address target = 0;  ///< 0 if it is computed.
  bool is_padding = false;
  bool uses_wide_state = false;  ///< Registers beyond the general ones and %xmm0 to %xmm15.
  std::uint8_t condition = 0;
  /// Offsets into `bytes`, or 0: of a displacement from %rip, and of the ModRM byte.
  std::uint8_t relative_at = 0, modrm_at = 0;
  std::optional<Operation> operation;
};

/// The first instruction of `code`, which belongs at `pc`. What cannot be decoded is a `stop` with no bytes.
Decoded decode(std::string_view code, Address pc);

/// The instruction again, with its memory operand's address in a register that it does not otherwise use.
struct Redirected {
  std::string bytes;
  Register scratch;
};
std::optional<Redirected> through_register(std::string_view instruction);

}  // namespace snag::translation
