// Which of a function's saved registers and frame it may still read, from a point just after a call.
//
// It follows every path forwards, with the set of places not yet written. Whatever it cannot follow counts
// as a read: a computed jump reads everything, and a load through an unknown pointer or a call to an unknown
// function reads all of the frame. Exception handlers are not followed, so a register that only they read
// is taken to be dead.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>

#include "harness/platform/address_space.hpp"

namespace snag::translation {

/// %rbx, %rbp and %r12 to %r15.
inline constexpr std::size_t saved_registers = 6;
/// From the stack pointer up. The rest is always live.
inline constexpr std::size_t frame_bytes_followed = 256;

/// For each saved register, its offset from the stack pointer, or else -1.
using FramePointers = std::array<std::int16_t, saved_registers>;

inline FramePointers frame_pointers(std::span<const std::uint64_t, saved_registers> registers,
                                    Address stack_pointer) {
  FramePointers offsets;
  for (std::size_t i = 0; i < saved_registers; ++i) {
    const std::uint64_t offset = registers[i] - stack_pointer;
    offsets[i] = static_cast<std::int16_t>(offset <= frame_bytes_followed ? offset : -1);
  }
  return offsets;
}

struct Liveness {
  std::array<bool, saved_registers> registers{};
  std::array<std::uint64_t, frame_bytes_followed / 8> frame{};  ///< Each live byte is 0xff.
  std::size_t words_with_dead_bytes = 0;                        ///< From here on, all are live.
};

struct Callee {
  bool returns = true;
  bool reads_frame = true;
  std::size_t bytes_at_second_argument = 0;  ///< What it reads, if not the whole frame.
};
/// Of the call at `pc`. Its target is 0 if that is computed.
using DescribeCall = std::function<Callee(Address pc, Address next_pc, Address target)>;

Liveness find_liveness(Address pc, const FramePointers& pointers, const DescribeCall& describe);

}  // namespace snag::translation
