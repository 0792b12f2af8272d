#include "harness/toolchain/instruction.hpp"

#include <algorithm>

namespace snag::toolchain {
namespace {

using Names = std::initializer_list<std::string_view>;

bool begins_with_any(std::string_view text, Names beginnings) {
  return std::ranges::any_of(beginnings, [&](std::string_view it) { return text.starts_with(it); });
}

bool mentions_any(std::string_view text, Names parts) {
  return std::ranges::any_of(parts, [&](std::string_view it) { return text.find(it) != text.npos; });
}

bool is_among(std::string_view text, Names names) { return std::ranges::count(names, text) > 0; }

bool is_memory(std::string_view operand) {
  return !operand.empty() && operand[0] != '$' && operand[0] != '%' && operand[0] != '{';
}

unsigned size_of_suffix(char suffix) {
  return suffix == 'b' ? 1 : suffix == 'w' ? 2 : suffix == 'l' ? 4 : suffix == 'q' ? 8 : 0;
}

/// `name` less its last letter, which gives the size.
bool changes_integer(std::string_view stem) {
  return is_among(stem,
                  {"mov", "movabs", "movbe", "movnti", "pop", "add", "adc", "sub", "sbb", "and", "or",
                   "xor", "inc",    "dec",   "neg",    "not", "sal", "shl", "sar", "shr", "rol", "ror"});
}

unsigned vector_size(const Instruction& instruction) {
  unsigned size = 0;
  for (const std::string_view operand : instruction.operands) {
    size = std::max(size, operand.starts_with("%zmm")   ? 64U
                          : operand.starts_with("%ymm") ? 32U
                          : operand.starts_with("%xmm") ? 16U
                                                        : 0U);
  }
  return size;
}

unsigned size_in_vector_instruction(std::string_view name, unsigned whole) {
  if (name.starts_with('v')) name.remove_prefix(1);
  if (name == "movd") return 4;
  if (is_among(name, {"movq", "movlps", "movhps", "movlpd", "movhpd"})) return 8;
  if (begins_with_any(name, {"extractf", "extracti", "insertf", "inserti"})) return 16;
  // These touch less than their registers hold.
  if (begins_with_any(
          name, {"cvt", "pmov", "pinsr", "pextr", "psll", "psrl", "psra", "insert", "extract", "movddup"}) ||
      mentions_any(name, {"broadcast", "compress", "expand"}) || name.ends_with("sh") || name == "movw")
    return 1;
  if (name.starts_with('p')) return whole;
  return name.ends_with("ss") ? 4 : name.ends_with("sd") ? 8 : whole;
}

unsigned size_in_other_instruction(std::string_view name) {
  constexpr unsigned extended_float = 10;
  if (name == "fldt" || name == "fstpt") return extended_float;
  const std::string_view stem = name.substr(0, name.size() - 1);
  if (name.size() == 6 && begins_with_any(name, {"movz", "movs"})) return size_of_suffix(name[4]);
  const bool is_known =
      changes_integer(stem) || is_among(stem, {"push", "cmp", "test", "imul", "mul", "div", "idiv"});
  return is_known ? size_of_suffix(name.back()) : 1;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r");
  return first == text.npos ? "" : text.substr(first, text.find_last_not_of(" \t\r") - first + 1);
}

Instruction::Instruction(std::string_view line) {
  std::string_view rest = trimmed(line.substr(0, line.find('#')));
  if (rest.empty() || rest[0] == '.' || rest.back() == ':') return;
  do {
    mnemonic = rest.substr(0, rest.find_first_of(" \t;"));
    rest = trimmed(rest.substr(std::min(mnemonic.size() + 1, rest.size())));
    is_repeated |= mnemonic == "rep";
    is_locked |= mnemonic.starts_with("lock") || mnemonic.starts_with("xchg");
  } while (is_among(mnemonic, {"lock", "rep", "notrack", "bnd", "data16", "rex64"}) && !rest.empty());
  int depth = 0;
  std::size_t begin = 0;
  for (std::size_t at = 0; at < rest.size(); ++at) {
    depth += (rest[at] == '(') - (rest[at] == ')');
    if (rest[at] != ',' || depth > 0) continue;
    operands.push_back(trimmed(rest.substr(begin, at - begin)));
    begin = at + 1;
  }
  if (!rest.empty()) operands.push_back(trimmed(rest.substr(begin)));
}

bool Instruction::uses_wide_state() const {
  return mnemonic.starts_with('f') || std::ranges::any_of(operands, [](std::string_view operand) {
           return mentions_any(operand, {"%ymm", "%zmm", "%k", "%mm"}) ||
                  begins_with_any(operand, {"ymm", "zmm"});
         });
}

std::string_view Instruction::target() const {
  const std::string_view name = operands.empty() ? "" : operands[0].substr(operands[0].starts_with('*'));
  return name.substr(0, name.find('@'));
}

std::optional<MemoryUse> Instruction::locked_use() const {
  const auto operand = std::ranges::find_if(operands, is_memory);
  const unsigned size = is_locked ? size_of_suffix(mnemonic.back()) : 0;
  if (size == 0 || operand == operands.end() || operands[0] == "$0" || mnemonic.starts_with("cmpxchg8") ||
      mnemonic.starts_with("cmpxchg16"))
    return std::nullopt;
  return MemoryUse{*operand, size, true};
}

std::optional<MemoryUse> Instruction::memory_use() const {
  const auto operand = std::ranges::find_if(operands, is_memory);
  if (operand == operands.end() || is_locked || is_repeated || is_call() || is_jump() ||
      begins_with_any(mnemonic, {"lea", "nop", "prefetch", "cl", "bt", "xbegin", "loop", "stos", "cmps"}) ||
      mentions_any(mnemonic, {"gather", "scatter", "maskmov"}) ||
      std::ranges::count_if(operands, is_memory) > 1 ||
      mentions_any(*operand,
                   {"@GOT", "@gottpoff", "@GOTTPOFF", "@tls", "@TLS", ".L", "gcov", "__prof", "{"}) ||
      mentions_any(operands.back(), {"{"}))
    return std::nullopt;
  const unsigned vector = vector_size(*this);
  const unsigned size =
      vector > 0 ? size_in_vector_instruction(mnemonic, vector) : size_in_other_instruction(mnemonic);
  const bool changes_last = vector > 0 || begins_with_any(mnemonic, {"set", "fst", "fist"}) ||
                            changes_integer(mnemonic.substr(0, mnemonic.size() - 1));
  return MemoryUse{*operand, std::max(size, 1U), changes_last && operand + 1 == operands.end()};
}

}  // namespace snag::toolchain
