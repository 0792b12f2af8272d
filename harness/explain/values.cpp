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
  may_be_pointer_ = size != sizeof(void*) || holds_pointers(trace_.events[event].address);
  const int when = seen >= 0 ? seen : event;
  return type ? typed(low_bits(bits, size * 8), size * 8, *type, when)
              : untyped(low_bits(bits, size * 8), size, when);
}

std::string Names::untyped(__uint128_t bits, std::size_t size, int event) {
  if (size > 8)
    return "{" + untyped(low_bits(bits, 64), 8, event) + ", " + untyped(bits >> 64, 8, event) + "}";
  const auto word = static_cast<std::uint64_t>(bits);
  if (size < 6 || !may_be_pointer_) return unsigned_text(word);
  return packed_pointer(word, event).value_or(unsigned_text(word));
}

/// The pointer that an integer holds, with its tags. It must point to the start of a block, or to something
/// that the trace uses, since any large number lies in some variable or other.
std::optional<std::string> Names::packed_pointer(std::uint64_t word, int event) {
  constexpr std::uint64_t address_bits = 0xffff'ffff'fff8, small_struct = 32;
  const std::uint64_t address = word & address_bits;
  if (address == 0) return std::nullopt;  // Null, whatever its tags.
  const auto is_pointed_to = [&](std::uint64_t at) {
    const auto whole = whole_at(at, event);
    // Nothing keeps the address of the object under test in an integer, but small fields may add up to it.
    if (whole && whole->block != nullptr && whole->begin == at) return !whole->block->is_object;
    return whole && uses_.lower_bound(at) != uses_.lower_bound(at + small_struct);
  };
  if (is_pointed_to(address)) return pointer(word, std::nullopt, event);
  // The other usual packing puts the pointer above its counter.
  constexpr int counter_bits = 16;
  const std::uint64_t above = word >> counter_bits;
  if (above % sizeof(void*) != 0 || heap_.block_at(above, event) == nullptr || !is_pointed_to(above))
    return std::nullopt;
  const std::uint64_t counter = word & ((1U << counter_bits) - 1);
  return pointer(above, std::nullopt, event).value_or("") + "<<16" +
         (counter == 0 ? "" : "|" + digits(counter));
}

/// Two small fields in one word can look like an address. An integer is taken to hold pointers only if each
/// value that it ever has may be one, and nothing counts in its upper half.
bool Names::holds_pointers(std::uintptr_t address) {
  const auto [entry, is_new] = holds_pointers_.try_emplace(address, true);
  const auto fits = [&](std::uint64_t word, int event) {
    constexpr std::uint64_t largest_counter = 0xffff, tags = 8;
    const std::uint64_t low = word & 0xffff'ffff'ffff;
    return low < tags || word <= largest_counter || ~word < tags || whole_at(low, event) ||
           heap_.block_at(word >> 16, event) != nullptr;
  };
  for (auto [use, end] = uses_.equal_range(address); is_new && use != end && entry->second; ++use) {
    const trace::Event& event = trace_.events[use->second];
    if (!is_access(event) || event.size != sizeof(void*)) continue;
    const auto value = static_cast<std::uint64_t>(event.value),
               operand = static_cast<std::uint64_t>(event.operand);
    const bool counts = std::string_view(event.name).starts_with("fetch_") &&
                        (value >> 32 & 0xffff) != (operand >> 32 & 0xffff);
    entry->second = !counts && fits(value, use->second) && fits(operand, use->second);
  }
  return entry->second;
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
  if (is_class(type) && tag_of(type) != DW_TAG_union_type && !is_raw_storage(type)) {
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
      if (width == 64 && may_be_pointer_ && block_behind(word, event) != nullptr) break;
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
    // With no type to go by, it points to the element that starts there, or to all the rest of its block.
    std::size_t width = size;
    if (size == 0 && whole->block != nullptr && whole->type) {
      const std::size_t rest = is_array ? size_of(*whole->type) : whole->begin + whole->block->size - address;
      if (part_in(*whole, address, rest, true).type) width = rest;
    }
    const std::string path = is_all ? "" : part_in(*whole, address, width, width != 0).users_path;
    text = (whole->block != nullptr && path.empty() ? "" : "&") + join(*whole, path);
  }
  if (low != 0) text += "|" + digits(low);
  if (high != 0) text += "|" + digits(high) + "<<48";
  return text;
}

}  // namespace snag::explain
