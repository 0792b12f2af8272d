// An instruction in full, as Zydis decodes it.
#pragma once

#include <Zydis/Zydis.h>

#include <algorithm>

#include "harness/platform/translation/decoder.hpp"

namespace snag::translation {

struct Whole {
  ZydisDecodedInstruction instruction{};
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> all{};
  bool is_valid;

  explicit Whole(std::string_view code) {
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    is_valid =
        ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, code.data(), code.size(), &instruction, all.data()));
  }
  [[nodiscard]] auto operands() const { return std::span(all).first(instruction.operand_count); }
  /// The one that is written out, so not the stack slot of a push.
  [[nodiscard]] const ZydisDecodedOperand* memory() const {
    const auto visible = operands().first(instruction.operand_count_visible);
    const auto found = std::ranges::find(visible, ZYDIS_OPERAND_TYPE_MEMORY, &ZydisDecodedOperand::type);
    return found == visible.end() ? nullptr : &*found;
  }
  [[nodiscard]] bool is(std::initializer_list<ZydisMnemonic> names) const {
    return std::ranges::count(names, instruction.mnemonic) > 0;
  }
};

inline Register general(ZydisRegister name) {
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
  return whole >= ZYDIS_REGISTER_RAX && whole <= ZYDIS_REGISTER_R15
             ? static_cast<Register>(whole - ZYDIS_REGISTER_RAX)
             : no_register;
}

inline Decoded::Flow flow_of(const Whole& it) {
  using Flow = Decoded::Flow;
  if (it.is({ZYDIS_MNEMONIC_XBEGIN})) return Flow::transaction;
  if (it.is({ZYDIS_MNEMONIC_JRCXZ, ZYDIS_MNEMONIC_JECXZ, ZYDIS_MNEMONIC_LOOP, ZYDIS_MNEMONIC_LOOPE,
             ZYDIS_MNEMONIC_LOOPNE}))
    return Flow::counted_branch;
  if (it.is({ZYDIS_MNEMONIC_JMP})) return Flow::jump;
  if (it.is({ZYDIS_MNEMONIC_CALL})) return Flow::call;
  if (it.is({ZYDIS_MNEMONIC_RET, ZYDIS_MNEMONIC_UD2, ZYDIS_MNEMONIC_HLT})) return Flow::stop;
  return it.instruction.meta.category == ZYDIS_CATEGORY_COND_BR &&
                 (it.instruction.attributes & ZYDIS_ATTRIB_IS_RELATIVE)
             ? Flow::branch
             : Flow::onward;
}

}  // namespace snag::translation
