#include "harness/engines/sim/instructions.hpp"

#include <cerrno>
#include <string_view>

#include "harness/engines/sim/blind_spots.hpp"
#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/engines/sim/virtual_processor.hpp"
#include "harness/sim/memory/atomics.hpp"
#include "harness/sim/memory/machine_code.hpp"

namespace snag::sim {
namespace {

using translation::Frame;
using translation::Operation;
using Operated = Operation::Kind;
using enum translation::Register;

/// In the middle of a function any register may be live, and so may the red zone.
void save_caller_state(const Frame& frame, std::span<const std::uint64_t, 32> vectors) {
  constexpr Address red_zone = 128;
  cpu::CallerState& caller = snag_hook_state.caller;
  caller.registers = {};
  std::size_t next = 0;
  const auto add = [&](std::uint64_t value) {
    std::uint64_t& slot = caller.registers[next++ % caller.registers.size()];
    slot = hash_pair(slot, value);
  };
  std::ranges::for_each(frame.general, add);
  std::ranges::for_each(vectors, add);
  caller.stack_pointer = frame.general[rsp] - red_zone;
}

void plain_access_by(const Operation& operation, Address address, std::size_t size, bool writes) {
  if (size == 0) return;
  // A library's constants, and the tables through which it calls.
  if (const PrebuiltLibrary* library = prebuilt_library_at(address);
      library && !library->statics.contains(address))
    return;
  general_access(*current, address, size, writes, &at<char>(operation.inside));
}

void access_string(const Frame& frame) {
  constexpr std::uint64_t direction_flag = 1 << 10;
  const Operation& operation = *frame.operation;
  const std::size_t size = operation.size * (operation.is_repeated ? frame.general[rcx] : 1);
  const std::size_t back = frame.flags & direction_flag ? size - operation.size : 0;
  if (operation.kind == Operated::copy) plain_access_by(operation, frame.general[rsi] - back, size, false);
  plain_access_by(operation, frame.general[rdi] - back, size, true);
}

void access_memory(const Frame& frame, Site site) {
  const Operation& operation = *frame.operation;
  const Address address = frame.address();
  if (!operation.is_assembly && operation.kind != Operated::locked) {
    if (operation.kind != Operated::store) plain_access_by(operation, address, operation.size, false);
    if (operation.kind != Operated::load) plain_access_by(operation, address, operation.size, true);
    return;
  }
  const Instruction kind = operation.kind == Operated::load     ? Instruction::load
                           : operation.kind == Operated::store  ? Instruction::store
                           : operation.kind == Operated::modify ? Instruction::modify
                                                                : Instruction::locked;
  before_instruction(*current, kind, {address, address + operation.size}, site);
}

void simulate(Frame& frame, Site site) {
  const Operation& operation = *frame.operation;
  switch (operation.kind) {
    case Operated::copy:
    case Operated::fill:
      return access_string(frame);
    case Operated::fence: {
      const std::string_view name = operation.name;
      return fence(*current, name == "lfence" || name == "sfence" ? Order::acq_rel : Order::seq_cst, site);
    }
    case Operated::pause:
      if (!execution.scheduler.is_alone()) execution.scheduler.yield(*current, site);
      return;
    default:
      return access_memory(frame, site);
  }
}

}  // namespace

void run_operation(Frame& frame, std::span<const std::uint64_t, 32> vectors) {
  const Operation& operation = *frame.operation;
  if (operation.kind > Operated::pause) return stand_in_for_processor(frame);
  if (!current) return;
  if (operation.is_done) return after_instruction(*current, operation.name);
  if (snag_hook_state.caller.is_wanted) save_caller_state(frame, vectors);
  if (!operation.is_assembly) {
    // A library's frames leave no marks, and it may share them.
    current->marks->dead_below = 0;
    machine.prebuilt_libraries_are_changed = true;
    if (snag_hook_state.has_company) note_prebuilt_code(operation.inside);
  }
  // Other threads may run, and they all share the real one.
  const int error = errno;
  simulate(frame, any_site_of(&at<char>(operation.inside)));
  errno = error;
  snag_hook_state.caller.stack_pointer = 0;
}

}  // namespace snag::sim
