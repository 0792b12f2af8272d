// The half of Names that prints values.
#include <dwarf.h>

#include <bit>
#include <charconv>

#include "harness/explain/names.hpp"

namespace snag::explain {
namespace {

template <class Number, class... Format>
std::string digits(Number number, Format... format) {
  char text[64];
  return {text, std::to_chars(text, text + sizeof text, number, format...).ptr};
}

__uint128_t low_bits(__uint128_t bits, std::size_t width) {
  return width >= 128 ? bits : bits & ((__uint128_t{1} << width) - 1);
}

std::int64_t sign_extended(__uint128_t bits, std::size_t width) {
  const std::size_t unused = width >= 64 ? 0 : 64 - width;
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(bits) << unused) >> unused;
}

/// Large numbers are nearly always packed fields or masks, which hexadecimal shows best.
std::string unsigned_text(std::uint64_t number) {
  return number < (1U << 24) ? digits(number) : "0x" + digits(number, 16);
}

}  // namespace

std::string Names::value(__uint128_t bits, int event, int seen) {
  const std::size_t size = trace_.events[event].size;
  if (size > sizeof bits) return "(" + digits(size) + " bytes)";
  const auto type = type_accessed(event);
  const int when = seen >= 0 ? seen : event;
  return type ? typed(low_bits(bits, size * 8), size * 8, *type, when)
              : untyped(low_bits(bits, size * 8), size, when);
}

std::string Names::untyped(__uint128_t bits, std::size_t size, int event) {
  if (size > 8)
    return "{" + untyped(low_bits(bits, 64), 8, event) + ", " + untyped(bits >> 64, 8, event) + "}";
  const auto word = static_cast<std::uint64_t>(bits);
  // A small number may equal a static's address by chance, so only members of arrays and structs count.
  const auto whole = size >= 6 ? whole_at(word & 0xffff'ffff'ffff, event) : std::nullopt;
  if (whole && (whole->block != nullptr || (whole->type && size_of(*whole->type) > 8))) {
    if (auto text = pointer(word, std::nullopt, event)) return *text;
  }
  // The other usual packing puts the pointer above its counter.
  constexpr int counter_bits = 16;
  if (Block* block = size == 8 ? heap_.block_at(word >> counter_bits, event) : nullptr) {
    const std::uint64_t counter = word & ((1U << counter_bits) - 1);
    if (block->begin == word >> counter_bits)
      return block_name(*block) + "<<16" + (counter == 0 ? "" : "|" + digits(counter));
  }
  return unsigned_text(word);
}

std::string Names::typed(__uint128_t bits, std::size_t width, Die type, int event) {
  const auto word = static_cast<std::uint64_t>(bits);
  if (is_pointer(type)) return pointer(word, type_of(type), event).value_or("0x" + digits(word, 16));
  if (tag_of(type) == DW_TAG_enumeration_type) {
    for (const Die& enumerator : children_of(type)) {
      const auto number = number_in(enumerator, DW_AT_const_value);
      if (number && low_bits(*number, width) == bits) return std::string(name_in(enumerator));
    }
  }
  if (is_class(type) && tag_of(type) != DW_TAG_union_type) {
    const std::vector<Member> members = members_of(type);
    std::string text;
    for (const Member& member : members) {
      if (member.bits == 0 || member.first_bit >= 128) continue;
      std::string field =
          typed(low_bits(bits >> member.first_bit, member.bits), member.bits, member.type, event);
      if (members.size() == 1) return field;
      text += (text.empty() ? "" : ", ") + field;
    }
    return "{" + text + "}";
  }
  switch (width > 64 ? 0 : number_in(type, DW_AT_encoding).value_or(0)) {
    case DW_ATE_boolean:
      return word > 1 ? digits(word) : word == 1 ? "true" : "false";
    case DW_ATE_float:
      if (width == 32) return digits(std::bit_cast<float>(static_cast<std::uint32_t>(word)));
      return digits(std::bit_cast<double>(word));
    case DW_ATE_signed:
    case DW_ATE_signed_char:
      if (width == 64 && block_behind(word, event) != nullptr) break;
      return digits(sign_extended(bits, width));
    default:
      break;
  }
  return untyped(bits, width / 8, event);
}

std::optional<std::string> Names::pointer(std::uint64_t word, std::optional<Die> pointee, int event) {
  // Low bits are a tag unless the pointee is small enough to lie at such an address.
  const std::size_t size = pointee ? size_of(*pointee) : 0;
  const bool is_code = pointee && tag_of(*pointee) == DW_TAG_subroutine_type;
  const std::uint64_t low_mask = is_code ? 0 : size % 8 == 0 ? 7 : size % 4 == 0 ? 3 : 0;
  const std::uint64_t low = word & low_mask, high = word >> 48, address = word & 0xffff'ffff'ffff & ~low_mask;
  std::string text = "null";
  if (address != 0) {
    const auto whole = whole_at(address, event);
    if (!whole) {
      const Block* before = heap_.block_at(address - 1, event);
      if (before == nullptr) return std::nullopt;
      return "end of " + block_name(*heap_.block_at(address - 1, event));
    }
    const bool is_array = whole->block != nullptr && whole->block->is_array();
    // A pointer to a block's base class is one to the block, but the object's first member has a name.
    const bool fills = whole->block != nullptr && (!whole->block->is_object || size >= whole->block->size);
    const bool is_all = whole->begin == address && !is_array && (size == 0 || fills);
    const std::string path = is_all ? "" : part_in(*whole, address, size, size != 0).users_path;
    text = (whole->block != nullptr && path.empty() ? "" : "&") + join(*whole, path);
  }
  if (low != 0) text += "|" + digits(low);
  if (high != 0) text += "|" + digits(high) + "<<48";
  return text;
}

}  // namespace snag::explain
