#include "harness/engines/sim/virtual_processor.hpp"

#include <cpuid.h>
#include <sched.h>

#include <array>

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/memory/atomics.hpp"

extern "C" unsigned snag_entropy();

namespace snag::sim {
namespace {

using translation::Frame;
using enum translation::Register;

/// x86-64-v2 with an invariant counter, and no transactions. In the order %eax, %ebx, %ecx, %edx.
std::array<std::uint32_t, 4> identity(std::uint32_t leaf, std::uint32_t subleaf) {
  constexpr std::uint32_t topology = 0xb, extended = 0x8000'0000, nehalem = 0x106a5, line_in_words = 8;
  constexpr std::uint32_t has_rdtscp = 1 << 27, has_counter = 1 << 4, has_clflush = 1 << 19,
                          invariant = 1 << 8;
  const auto processor = static_cast<std::uint32_t>(sched_getcpu());
  switch (leaf) {
    case 0:
      return {topology, signature_INTEL_ebx, signature_INTEL_ecx, signature_INTEL_edx};
    case 1:
      return {nehalem, processor << 24 | processors << 16 | line_in_words << 8,
              bit_SSE3 | bit_SSSE3 | bit_CMPXCHG16B | bit_SSE4_1 | bit_SSE4_2 | bit_POPCNT,
              1 | has_counter | bit_CMPXCHG8B | bit_CMOV | has_clflush | bit_MMX | bit_FXSAVE | bit_SSE |
                  bit_SSE2};
    case topology:  // One thread to a core, and then all the cores.
      if (subleaf > 1) return {0, 0, subleaf, processor};
      return {2 * subleaf, subleaf == 0 ? 1U : processors, (subleaf + 1) << 8 | subleaf, processor};
    case extended:
      return {extended + 7, 0, 0, 0};
    case extended + 1:
      return {0, 0, bit_LAHF_LM, has_rdtscp | bit_LM};
    case extended + 7:
      return {0, 0, 0, invariant};
    default:
      return {};
  }
}

/// It counts nanoseconds. Programs take its low bits as random, and two processors can read it at once.
std::uint64_t virtual_count(Thread& thread) {
  constexpr std::uint64_t jitter = 32;  // Less than any reading takes, so the counter never falls.
  std::uint64_t count = execution.time.read_clock(thread);
  if (execution.scheduler.is_alone()) return count;
  const unsigned noise = snag_entropy();
  count += noise % jitter;
  CounterReading& last = execution.last_counter_reading;
  const bool may_coincide = last.thread && last.thread != &thread &&
                            last.thread->own_changes == last.changes &&
                            last.time > thread.memory.clock[last.thread->id];
  if (may_coincide && noise / jitter % 4 == 0) return std::exchange(last, {}).count;
  last = {&thread, count, thread.own_changes, thread.memory.now()};
  return count;
}

void read_counter(Frame& frame) {
  const std::uint64_t count = current ? virtual_count(*current) : __builtin_ia32_rdtsc();
  frame.general[rax] = static_cast<std::uint32_t>(count);
  frame.general[rdx] = count >> 32;
}

void draw_random(Frame& frame) {
  constexpr std::uint64_t carry = 1, other_results = 0x8d4;
  const std::uint64_t high = snag_entropy(), value = high << 32 | snag_entropy();
  std::uint64_t& result = frame.general[frame.operation->operand];
  const std::size_t size = frame.operation->size;
  result = size == 2 ? (result & ~0xffffULL) | (value & 0xffff) : size == 4 ? value >> 32 : value;
  frame.flags = (frame.flags & ~other_results) | carry;
}

}  // namespace

void stand_in_for_processor(Frame& frame) {
  using Operated = translation::Operation::Kind;
  auto& general = frame.general;
  const void* caller = &at<char>(frame.operation->inside);
  switch (frame.operation->kind) {
    case Operated::read_counter_and_processor:
      general[rcx] = sched_getcpu();
      [[fallthrough]];
    case Operated::read_counter:
      return read_counter(frame);
    case Operated::read_processor:
      general[frame.operation->operand] = sched_getcpu();
      return;
    case Operated::identify: {
      if (snag_hook_state.has_company && current) fence(*current, Order::seq_cst, any_site_of(caller));
      const auto [a, b, c, d] = identity(general[rax], general[rcx]);
      general[rax] = a, general[rbx] = b, general[rcx] = c, general[rdx] = d;
      return;
    }
    case Operated::random:
      return draw_random(frame);
    default: {
      SystemCallArguments arguments{};
      std::ranges::transform(std::array{rdi, rsi, rdx, r10, r8, r9}, arguments.begin(),
                             [&](auto name) { return static_cast<long>(general[name]); });
      general[rax] = system_call(static_cast<long>(general[rax]), arguments, caller);
    }
  }
}

}  // namespace snag::sim
