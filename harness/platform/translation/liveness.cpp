#include "harness/platform/translation/liveness.hpp"

#include <bitset>
#include <map>
#include <vector>

#include "harness/platform/translation/instruction.hpp"

namespace snag::translation {
namespace {

constexpr int general_registers = 16;
constexpr std::array<int, saved_registers> saved_numbers = {rbx, rbp, 12, 13, 14, 15};

/// The registers, and then the bytes of the frame.
using Places = std::bitset<general_registers + frame_bytes_followed>;

Places frame_places(std::int64_t begin, std::int64_t end = frame_bytes_followed) {
  Places places;
  for (std::int64_t byte = std::max<std::int64_t>(begin, 0);
       byte < std::min<std::int64_t>(end, frame_bytes_followed); ++byte)
    places.set(general_registers + byte);
  return places;
}

struct PathState {
  Places unwritten;
  std::array<std::optional<std::int64_t>, general_registers>
      offsets{};  ///< Of those that point into the frame.

  /// Whether that changed anything.
  bool merge(const PathState& other) {
    bool changed = (other.unwritten & ~unwritten).any();
    unwritten |= other.unwritten;
    for (int i = 0; i < general_registers; ++i) {
      if (offsets[i] && offsets[i] != other.offsets[i]) offsets[i].reset(), changed = true;
    }
    return changed;
  }
};

class LivenessSearch {
 public:
  explicit LivenessSearch(const DescribeCall& describe) : describe_(describe) {}

  Places run(Address pc, const PathState& first) {
    constexpr int most_instructions = 20'000;
    go_to(pc, first);
    for (int count = 0; !open_.empty(); ++count) {
      if (count == most_instructions) return first.unwritten;
      const Address next = open_.back();
      open_.pop_back();
      follow(next, states_.at(next));
    }
    return live_;
  }

 private:
  void go_to(Address pc, const PathState& state) {
    if ((state.unwritten & ~live_).none()) return;
    const auto [known, is_new] = states_.try_emplace(pc, state);
    if (is_new || known->second.merge(state)) open_.push_back(pc);
  }
  void read(const PathState& state, const Places& places) { live_ |= state.unwritten & places; }
  void read(const PathState& state, ZydisRegister name) {
    if (const Register number = general(name); number != no_register && state.unwritten[number])
      live_.set(number);
  }

  static std::optional<std::int64_t> offset_of(const PathState& state, const ZydisDecodedOperand& operand) {
    const Register base = general(operand.mem.base);
    if (base == no_register || !state.offsets[base] || operand.mem.index != ZYDIS_REGISTER_NONE ||
        operand.mem.segment == ZYDIS_REGISTER_FS)
      return std::nullopt;
    return *state.offsets[base] + operand.mem.disp.value;
  }

  /// Returns the places that it surely writes.
  Places use_memory(const PathState& state, const Whole& it, const ZydisDecodedOperand& operand) {
    read(state, operand.mem.base), read(state, operand.mem.index);
    if (operand.mem.type == ZYDIS_MEMOP_TYPE_AGEN) return {};
    const bool reads = operand.actions & ZYDIS_OPERAND_ACTION_MASK_READ;
    std::optional<std::int64_t> offset = offset_of(state, operand);
    if (it.instruction.meta.category == ZYDIS_CATEGORY_STRINGOP) offset.reset();
    if (!offset) {
      const bool is_static =
          operand.mem.base == ZYDIS_REGISTER_RIP || operand.mem.segment == ZYDIS_REGISTER_FS;
      if (reads && !is_static) read(state, frame_places(0));
      return {};
    }
    const bool is_pushed = !reads && operand.visibility != ZYDIS_OPERAND_VISIBILITY_EXPLICIT;
    const Places bytes = frame_places(*offset, *offset + operand.size / 8);
    if (reads) read(state, bytes);
    const bool is_masked =
        it.instruction.avx.mask.reg > ZYDIS_REGISTER_K0 || it.instruction.operand_count_visible > 2;
    return operand.actions == ZYDIS_OPERAND_ACTION_WRITE && !is_pushed && !is_masked ? bytes : Places{};
  }

  /// Where the first operand points afterwards, for the instructions that move pointers about.
  static std::optional<std::int64_t> result_of(const PathState& state, const Whole& it) {
    const ZydisDecodedOperand &to = it.all[0], &from = it.all[1];
    if (to.type != ZYDIS_OPERAND_TYPE_REGISTER || to.size != 64 || general(to.reg.value) == no_register)
      return std::nullopt;
    if (it.is({ZYDIS_MNEMONIC_LEA})) return offset_of(state, from);
    if (it.is({ZYDIS_MNEMONIC_MOV}) && from.type == ZYDIS_OPERAND_TYPE_REGISTER &&
        general(from.reg.value) != no_register)
      return state.offsets[general(from.reg.value)];
    const std::optional<std::int64_t> before = state.offsets[general(to.reg.value)];
    if (!it.is({ZYDIS_MNEMONIC_ADD, ZYDIS_MNEMONIC_SUB}) || from.type != ZYDIS_OPERAND_TYPE_IMMEDIATE ||
        !before)
      return std::nullopt;
    return *before + (it.is({ZYDIS_MNEMONIC_ADD}) ? from.imm.value.s : -from.imm.value.s);
  }

  void compute(PathState& state, const Whole& it) {
    if (it.is({ZYDIS_MNEMONIC_NOP})) return;
    const bool zeroes = it.is({ZYDIS_MNEMONIC_XOR}) && it.all[0].type == ZYDIS_OPERAND_TYPE_REGISTER &&
                        it.all[1].type == ZYDIS_OPERAND_TYPE_REGISTER &&
                        it.all[0].reg.value == it.all[1].reg.value;
    PathState after = state;
    for (const ZydisDecodedOperand& operand : it.operands()) {
      if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) after.unwritten &= ~use_memory(state, it, operand);
      if (operand.type != ZYDIS_OPERAND_TYPE_REGISTER || general(operand.reg.value) == no_register) continue;
      const Register number = general(operand.reg.value);
      if ((operand.actions & ZYDIS_OPERAND_ACTION_MASK_READ) && !zeroes) read(state, operand.reg.value);
      if (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) after.offsets[number].reset();
      // A narrower write leaves the rest of the register.
      if ((operand.actions & ZYDIS_OPERAND_ACTION_WRITE) && operand.size >= 32) after.unwritten.reset(number);
    }
    if (const std::optional<std::int64_t> result = result_of(state, it))
      after.offsets[general(it.all[0].reg.value)] = result;
    if (it.is({ZYDIS_MNEMONIC_PUSH, ZYDIS_MNEMONIC_POP}) && state.offsets[rsp])
      after.offsets[rsp] = *state.offsets[rsp] + (it.is({ZYDIS_MNEMONIC_POP}) ? 8 : -8);
    // A function that makes calls keeps nothing below its stack pointer.
    if (after.offsets[rsp] && after.offsets[rsp] != state.offsets[rsp])
      after.unwritten &= ~frame_places(0, *after.offsets[rsp]);
    state = after;
  }

  /// False if it does not return.
  bool enter(PathState& state, const Callee& callee) {
    const std::optional<std::int64_t> argument = state.offsets[rsi];
    if (callee.reads_frame || (callee.bytes_at_second_argument > 0 && !argument)) {
      read(state, frame_places(0));
    } else if (argument) {
      read(state,
           frame_places(*argument, *argument + static_cast<std::int64_t>(callee.bytes_at_second_argument)));
    }
    for (const Register lost : {rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11}) state.offsets[lost].reset();
    return callee.returns;
  }

  void follow(Address pc, PathState state) {
    using enum Decoded::Flow;
    const Whole it({&at<char>(pc), ZYDIS_MAX_INSTRUCTION_LENGTH});
    if (!it.is_valid) return read(state, state.unwritten);
    const Decoded::Flow flow = flow_of(it);
    const Address next_pc = pc + it.instruction.length;
    const Address target = flow != onward && it.all[0].type == ZYDIS_OPERAND_TYPE_IMMEDIATE
                               ? next_pc + it.all[0].imm.value.s
                               : 0;
    if (flow == stop || flow == transaction || (flow == jump && target == 0))
      return read(state, state.unwritten);
    if (flow == call) {
      if (it.all[0].type == ZYDIS_OPERAND_TYPE_REGISTER) read(state, it.all[0].reg.value);
      if (it.all[0].type == ZYDIS_OPERAND_TYPE_MEMORY) use_memory(state, it, it.all[0]);
      if (!enter(state, describe_(pc, next_pc, target))) return;
    } else {
      compute(state, it);
      if (target != 0) go_to(target, state);
    }
    if (flow != jump) go_to(next_pc, state);
  }

  const DescribeCall& describe_;
  std::map<Address, PathState> states_;
  std::vector<Address> open_;
  Places live_;
};

}  // namespace

Liveness find_liveness(Address pc, const FramePointers& pointers, const DescribeCall& describe) {
  PathState first{frame_places(0)};
  first.offsets[rsp] = 0;
  for (std::size_t i = 0; i < saved_registers; ++i) {
    first.unwritten.set(saved_numbers[i]);
    if (pointers[i] >= 0) first.offsets[saved_numbers[i]] = pointers[i];
  }
  const Places live = LivenessSearch(describe).run(pc, first);
  Liveness result;
  for (std::size_t i = 0; i < saved_registers; ++i) result.registers[i] = live[saved_numbers[i]];
  for (std::size_t byte = 0; byte < frame_bytes_followed; ++byte) {
    if (live[general_registers + byte]) {
      result.frame[byte / 8] |= std::uint64_t{0xff} << byte % 8 * 8;
    } else {
      result.words_with_dead_bytes = byte / 8 + 1;
    }
  }
  return result;
}

}  // namespace snag::translation
