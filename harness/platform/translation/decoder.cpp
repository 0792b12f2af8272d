#include "harness/platform/translation/decoder.hpp"

#include <algorithm>

#include "harness/platform/translation/instruction.hpp"

namespace snag::translation {
namespace {

using Kind = Operation::Kind;
using Flow = Decoded::Flow;

Operation on_memory(Kind kind, const ZydisDecodedOperand& operand, Address next_pc) {
  const auto& memory = operand.mem;
  return {.kind = kind,
          .is_thread_local = memory.segment == ZYDIS_REGISTER_FS,
          .base = general(memory.base),
          .index = general(memory.index),
          .scale = memory.scale,
          .size = static_cast<std::uint16_t>(operand.size / 8),
          .displacement =
              memory.disp.value + static_cast<std::int64_t>(memory.base == ZYDIS_REGISTER_RIP ? next_pc : 0)};
}

/// False for a hint, a masked access, which may touch nothing, and the words of the thread's control block,
/// which are the same for all threads or are swapped with them.
bool is_real_access(const Whole& it, const ZydisDecodedOperand& operand) {
  const auto category = it.instruction.meta.category;
  const auto& memory = operand.mem;
  const bool is_control_block = memory.segment == ZYDIS_REGISTER_FS && memory.base == ZYDIS_REGISTER_NONE &&
                                memory.index == ZYDIS_REGISTER_NONE && memory.disp.value >= 0;
  const std::string_view name = ZydisMnemonicGetString(it.instruction.mnemonic);
  return memory.type == ZYDIS_MEMOP_TYPE_MEM && operand.size >= 8 && !is_control_block &&
         memory.segment != ZYDIS_REGISTER_GS && it.instruction.address_width == 64 &&
         category != ZYDIS_CATEGORY_NOP && category != ZYDIS_CATEGORY_WIDENOP &&
         !name.starts_with("prefetch") && !name.starts_with("cl") && name.find("maskmov") == name.npos &&
         name.find("xsave") == name.npos && it.instruction.avx.mask.reg <= ZYDIS_REGISTER_K0;
}

std::optional<Operation> access_of(const Whole& it, Address next_pc) {
  const ZydisDecodedOperand* memory = it.memory();
  if (!memory || !is_real_access(it, *memory)) return std::nullopt;
  const bool is_locked = (it.instruction.attributes & ZYDIS_ATTRIB_HAS_LOCK) || it.is({ZYDIS_MNEMONIC_XCHG});
  const bool reads = memory->actions & ZYDIS_OPERAND_ACTION_MASK_READ,
             writes = memory->actions & ZYDIS_OPERAND_ACTION_MASK_WRITE;
  Operation access = on_memory(is_locked ? Kind::locked
                               : !writes ? Kind::load
                               : reads   ? Kind::modify
                                         : Kind::store,
                               *memory, next_pc);
  const ZydisDecodedOperand& second = it.all[1];
  if (it.is({ZYDIS_MNEMONIC_BT, ZYDIS_MNEMONIC_BTS, ZYDIS_MNEMONIC_BTR, ZYDIS_MNEMONIC_BTC}) &&
      second.type == ZYDIS_OPERAND_TYPE_REGISTER)
    access.operand = general(second.reg.value);
  const bool changes_nothing = it.is({ZYDIS_MNEMONIC_OR, ZYDIS_MNEMONIC_ADD}) &&
                               second.type == ZYDIS_OPERAND_TYPE_IMMEDIATE && second.imm.value.u == 0;
  // The usual way to write a fence. Nobody heeds the flags that it leaves.
  if (is_locked && changes_nothing && access.base == rsp) access.kind = Kind::fence;
  return access;
}

std::optional<Operation> operation_of(const Whole& it, Address next_pc) {
  const auto with_result = [&](Kind kind) {
    return Operation{.kind = kind,
                     .operand = general(it.all[0].reg.value),
                     .size = static_cast<std::uint16_t>(it.all[0].size / 8)};
  };
  if (it.instruction.meta.category == ZYDIS_CATEGORY_STRINGOP) {
    const std::string_view name = ZydisMnemonicGetString(it.instruction.mnemonic);
    if (!name.starts_with("movs") && !name.starts_with("stos")) return std::nullopt;
    return Operation{.kind = name[0] == 'm' ? Kind::copy : Kind::fill,
                     .is_repeated = (it.instruction.attributes & ZYDIS_ATTRIB_HAS_REP) != 0,
                     .size = static_cast<std::uint16_t>(it.instruction.operand_width / 8)};
  }
  switch (it.instruction.mnemonic) {
    case ZYDIS_MNEMONIC_MFENCE:
      return Operation{.kind = Kind::fence};
    case ZYDIS_MNEMONIC_PAUSE:
      return Operation{.kind = Kind::pause};
    case ZYDIS_MNEMONIC_RDTSC:
      return Operation{.kind = Kind::read_counter};
    case ZYDIS_MNEMONIC_RDTSCP:
      return Operation{.kind = Kind::read_counter_and_processor};
    case ZYDIS_MNEMONIC_RDPID:
      return with_result(Kind::read_processor);
    case ZYDIS_MNEMONIC_CPUID:
      return Operation{.kind = Kind::identify};
    case ZYDIS_MNEMONIC_RDRAND:
    case ZYDIS_MNEMONIC_RDSEED:
      return with_result(Kind::random);
    case ZYDIS_MNEMONIC_SYSCALL:
      return Operation{.kind = Kind::system_call};
    default:
      return access_of(it, next_pc);
  }
}

bool is_wide(const ZydisDecodedOperand& operand) {
  if (operand.type != ZYDIS_OPERAND_TYPE_REGISTER) return false;
  const ZydisRegisterClass kind = ZydisRegisterGetClass(operand.reg.value);
  return kind == ZYDIS_REGCLASS_X87 || kind == ZYDIS_REGCLASS_MMX || kind == ZYDIS_REGCLASS_YMM ||
         kind == ZYDIS_REGCLASS_ZMM || kind == ZYDIS_REGCLASS_MASK ||
         (kind == ZYDIS_REGCLASS_XMM && operand.reg.value > ZYDIS_REGISTER_XMM15);
}

}  // namespace

Decoded decode(std::string_view code, Address pc) {
  const Whole it(code);
  if (!it.is_valid) return {};
  const auto& raw = it.instruction.raw;
  const Address next_pc = pc + it.instruction.length;
  const ZydisDecodedOperand *memory = it.memory(), &first = it.all[0];
  Decoded decoded{.bytes = code.substr(0, it.instruction.length),
                  .flow = flow_of(it),
                  .is_padding = it.is({ZYDIS_MNEMONIC_NOP, ZYDIS_MNEMONIC_INT3}),
                  .uses_wide_state = std::ranges::any_of(it.operands(), is_wide),
                  .condition = static_cast<std::uint8_t>(it.instruction.opcode & 0xf),
                  .modrm_at = raw.modrm.offset};
  if (memory && memory->mem.base == ZYDIS_REGISTER_RIP) decoded.relative_at = raw.disp.offset;
  if (decoded.flow == Flow::onward) {
    decoded.operation = operation_of(it, next_pc);
  } else if (decoded.flow != Flow::stop && first.type == ZYDIS_OPERAND_TYPE_IMMEDIATE) {
    decoded.target = next_pc + first.imm.value.s;
  } else if (decoded.flow == Flow::jump && decoded.relative_at == 0) {
    decoded.operation = memory ? on_memory(Kind::jump, *memory, next_pc)
                               : Operation{.kind = Kind::jump, .operand = general(first.reg.value)};
  }
  if (decoded.operation) {
    decoded.operation->inside = pc + 1;
    decoded.operation->name = ZydisMnemonicGetString(it.instruction.mnemonic);
  }
  return decoded;
}

std::optional<Redirected> through_register(std::string_view instruction) {
  const Whole it(instruction);
  const auto is_used = [&](Register candidate) {
    return std::ranges::any_of(it.operands(), [&](const ZydisDecodedOperand& operand) {
      return operand.type == ZYDIS_OPERAND_TYPE_REGISTER && general(operand.reg.value) == candidate;
    });
  };
  // These need no REX prefix, which would rule out %ah and its kin.
  constexpr std::array candidates = {rsi, rdi, rbx};
  const Register scratch = *std::ranges::find_if_not(candidates, is_used);
  ZydisEncoderRequest request;
  ZydisEncoderDecodedInstructionToEncoderRequest(&it.instruction, it.all.data(),
                                                 it.instruction.operand_count_visible, &request);
  request.prefixes &= ~ZYDIS_ATTRIB_HAS_SEGMENT;
  auto& memory = request.operands[it.memory() - it.all.data()].mem;
  memory = {static_cast<ZydisRegister>(ZYDIS_REGISTER_RAX + static_cast<int>(scratch)), ZYDIS_REGISTER_NONE,
            0, 0, memory.size};
  std::string bytes(ZYDIS_MAX_INSTRUCTION_LENGTH, '\0');
  ZyanUSize length = bytes.size();
  if (!ZYAN_SUCCESS(ZydisEncoderEncodeInstruction(&request, bytes.data(), &length))) return std::nullopt;
  return Redirected{bytes.substr(0, length), scratch};
}

}  // namespace snag::translation
