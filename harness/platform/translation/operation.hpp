// What translated code tells its handler.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "harness/platform/address_space.hpp"

namespace snag::translation {

/// In the order of their encoding.
enum Register : std::int8_t { no_register = -1, rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11 };

/// An instruction that the handler must know of.
struct Operation {
  enum class Kind : std::uint8_t {
    // The handler comes before the instruction, and perhaps after it too.
    load,
    store,
    modify,  ///< A load and then a store, with no lock.
    locked,
    copy,  ///< movs
    fill,  ///< stos
    // The handler comes in place of it.
    fence,
    pause,
    read_counter,                ///< rdtsc
    read_counter_and_processor,  ///< rdtscp
    read_processor,              ///< rdpid
    identify,                    ///< cpuid
    random,                      ///< rdrand and rdseed
    system_call,
    jump,  ///< To an address that is computed. The translator handles these itself.
  };

  Address inside = 0;  ///< The original instruction's second byte: to an unwinder, a return address.
  const char* name = "";
  Kind kind = Kind::load;
  bool is_done = false;      ///< This is the call after the instruction.
  bool is_assembly = false;  ///< Inline assembly, and not a library's code.
  bool is_repeated = false, is_thread_local = false;
  Register base = no_register, index = no_register;
  /// A bit's number, for bts and its kin; a result; or where a jump goes, if that is not in memory.
  Register operand = no_register;
  std::uint8_t scale = 0;
  std::uint16_t size = 0;
  std::int64_t displacement = 0;
};

/// The registers at an operation. The handler may change the general ones, but for the stack pointer.
struct Frame {
  std::array<std::uint64_t, 16> general;
  std::uint64_t flags;
  Address unwinds_to;
  Address resumes_at;
  const Operation* operation;

  /// Of the operation's memory operand.
  [[nodiscard]] Address address() const;
};

/// `vectors` are the sixteen %xmm registers.
using Handler = void (*)(Frame& frame, std::span<const std::uint64_t, 32> vectors);

}  // namespace snag::translation
