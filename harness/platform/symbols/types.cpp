#include "harness/platform/symbols/types.hpp"

#include <dwarf.h>

#include <algorithm>
#include <cctype>
#include <unordered_map>

namespace snag::symbols {
namespace {

bool is_reserved(std::string_view name) {
  return name.size() > 1 && name[0] == '_' && (name[1] == '_' || std::isupper(name[1]) != 0);
}

/// Lengths, outermost first; 0 for a flexible array.
std::vector<std::size_t> dimensions_of(Die array) {
  std::vector<std::size_t> lengths;
  for (const Die& range : children_of(array)) {
    const auto last = number_in(range, DW_AT_upper_bound);
    lengths.push_back(number_in(range, DW_AT_count).value_or(last ? *last + 1 : 0));
  }
  return lengths;
}

/// The standard library keeps values in raw storage whose template argument is their real type.
Die stored_type(Die type) {
  const std::string_view name = without_arguments(name_in(type));
  if (name != "__aligned_buffer" && name != "__aligned_membuf") return type;
  return first_template_argument(type).value_or(type);
}

bool is_bytes(Die type) {
  const auto element = tag_of(type) == DW_TAG_array_type ? type_of(type) : std::nullopt;
  return element && (name_in(*element) == "unsigned char" || name_in(*element) == "byte");
}

bool is_users_scalar(const Member& member) {
  return !is_class(member.type) && tag_of(member.type) != DW_TAG_array_type && !is_reserved(member.name);
}

/// C's structs are often known by a typedef alone.
std::unordered_map<const void*, std::string_view>& typedef_names() {
  static auto& names = *new std::unordered_map<const void*, std::string_view>;
  return names;
}

class Descent {
 public:
  Descent(Die type, std::size_t offset, std::size_t size) : type_(type), offset_(offset), size_(size) {}

  Part run(bool outermost) {
    while (!(outermost && exact())) {
      type_ = stored_type(type_);
      // An atomic is one value, whatever it is made of.
      if (exact() && without_arguments(name_in(type_)) == "atomic") named_ = true;
      if (!(tag_of(type_) == DW_TAG_array_type ? enter_element() : is_class(type_) && enter_member())) break;
    }
    if (exact() && !is_ambiguous_) {
      part_.type = type_;
    } else if (offset_ != 0) {
      append("+" + std::to_string(offset_));
    }
    return part_;
  }

 private:
  [[nodiscard]] bool exact() const { return offset_ == 0 && size_ == size_of(type_); }

  void append(const std::string& text) {
    if (named_) return;
    part_.path += text;
    part_.users_path += text;
  }

  bool enter_element() {
    const auto element = type_of(type_);
    if (!element || size_of(*element) == 0) return false;
    const std::vector<std::size_t> lengths = dimensions_of(type_);
    const std::size_t width = size_of(*element), first = offset_ / width;
    const std::size_t last = (offset_ + std::max<std::size_t>(size_, 1) - 1) / width;
    if (first != last && exact()) return false;
    std::string indices;
    std::size_t rest = first;
    for (std::size_t i = lengths.size(); i-- > 1 && lengths[i] != 0; rest /= lengths[i]) {
      indices.insert(0, "[" + std::to_string(rest % lengths[i]) + "]");
    }
    const bool several = first != last && indices.empty();
    append("[" + std::to_string(rest) + (several ? ".." + std::to_string(last) : "") + "]" + indices);
    type_ = *element;
    offset_ %= width;
    return first == last;
  }

  bool enter_member() {
    const std::size_t begin = offset_ * 8, end = begin + std::max<std::size_t>(size_, 1) * 8;
    std::optional<Member> best;
    std::string touched, rivals;
    for (const Member& member : members_of(type_)) {
      const bool flexible = member.bits == 0 && tag_of(member.type) == DW_TAG_array_type;
      const std::size_t member_end = flexible ? SIZE_MAX : member.first_bit + member.bits;
      if (member.first_bit >= end || member_end <= begin) continue;
      if (!member.name.empty() && !is_reserved(member.name)) {
        touched.append(touched.empty() ? "" : ",").append(member.name);
      }
      if (member.is_bit_field || member.first_bit > begin || member_end < end) continue;
      // In a union, the member that fits the access best.
      const bool ties = best && member.bits == best->bits;
      if (ties && is_users_scalar(member) && is_users_scalar(*best)) {
        rivals.append(" or ").append(member.name);
      } else if (!best || member.bits < best->bits || (ties && is_bytes(best->type))) {
        best = member;
        rivals.clear();
      }
    }
    // The trace does not tell which of a union's equal members is in use.
    if (best && !rivals.empty()) {
      append(".{" + std::string(best->name) + rivals + "}");
      is_ambiguous_ = true;
      return false;
    }
    if (!best) {
      if (touched.empty() || exact()) return false;
      append(touched.find(',') == std::string::npos ? "." + touched : ".{" + touched + "}");
      offset_ = 0;
      return false;
    }
    name(*best);
    offset_ -= best->first_bit / 8;
    type_ = best->type;
    return true;
  }

  void name(const Member& member) {
    if (member.name.starts_with("_vptr")) return append(".vptr");
    const bool is_capture =
        name_in(type_).empty() && member.name.starts_with("__") && is_pointer(member.type);
    if (is_capture) return append("." + std::string(member.name.substr(2)));
    if (!is_reserved(member.name)) return append(member.name.empty() ? "" : "." + std::string(member.name));
    if (size_ == 0 && !member.name.starts_with("_M_")) named_ = true;
    // One of several plain fields, such as a vector's end, needs a name to tell it from the others.
    const bool plain = !is_class(member.type) && tag_of(member.type) != DW_TAG_array_type;
    if (named_ || size_ == 0 || !plain || member.bits == size_of(type_) * 8) return;
    part_.path.append(".").append(member.name.substr(member.name.starts_with("_M_") ? 3 : 2));
  }

  Die type_;
  std::size_t offset_, size_;
  bool named_ = false, is_ambiguous_ = false;
  Part part_;
};

}  // namespace

std::optional<Die> type_of(Die die) {
  auto type = reference_in(die, DW_AT_type);
  if (!type) return std::nullopt;
  Die alias = *type;
  if (dwarf_peel_type(&*type, &*type) != 0) return std::nullopt;
  if (is_class(*type) && name_in(*type).empty()) {
    while (alias.addr != type->addr && name_in(alias).empty())
      alias = reference_in(alias, DW_AT_type).value_or(*type);
    if (!name_in(alias).empty()) typedef_names().try_emplace(type->addr, name_in(alias));
  }
  return definition_of(*type);
}

std::size_t size_of(Die type) {
  if (is_pointer(type)) return sizeof(void*);
  if (tag_of(type) != DW_TAG_array_type) return number_in(type, DW_AT_byte_size).value_or(0);
  const auto element = type_of(type);
  std::size_t size = element ? size_of(*element) : 0;
  for (const std::size_t length : dimensions_of(type)) size *= length;
  return size;
}

bool is_pointer(Die type) {
  const int tag = tag_of(type);
  return tag == DW_TAG_pointer_type || tag == DW_TAG_reference_type || tag == DW_TAG_rvalue_reference_type;
}

std::optional<Die> first_template_argument(Die die) {
  for (const Die& child : children_of(die)) {
    if (tag_of(child) == DW_TAG_template_type_parameter) return type_of(child);
  }
  for (const unsigned link : {DW_AT_abstract_origin, DW_AT_specification}) {
    if (const auto declaration = reference_in(die, link)) return first_template_argument(*declaration);
  }
  return std::nullopt;
}

std::string_view without_arguments(std::string_view name) {
  if (name.starts_with("operator") && !name.starts_with("operator()")) return name;
  return name.substr(0, name.find('<'));
}

std::string noun_for(Die type) {
  if (is_pointer(type)) return "pointer";
  std::string_view name = without_arguments(name_in(type));
  if (name.empty()) name = typedef_names()[type.addr];
  if (name.size() > 2 && name.ends_with("_t")) name.remove_suffix(2);
  if (tag_of(type) == DW_TAG_array_type) return "array";
  // A library's box for one of the user's objects goes by that object's name.
  if (name == "_Sp_counted_ptr_inplace" || name == "_List_node" || name == "_Fwd_list_node") {
    if (const auto content = first_template_argument(type)) return noun_for(*content);
  }
  std::string noun;
  for (std::size_t i = 0; i < name.size(); ++i) {
    const auto letter = static_cast<unsigned char>(name[i]);
    if (letter == '_' && noun.empty()) continue;
    const bool word_starts = std::isupper(letter) != 0 && !noun.empty() && std::islower(name[i - 1]) != 0;
    if (word_starts) noun += '_';
    noun += letter == ' ' ? '_' : static_cast<char>(std::tolower(letter));
  }
  return noun.empty() ? "block" : noun;
}

std::vector<Member> members_of(Die type) {
  std::vector<Member> members;
  for (Die child : children_of(type)) {
    const bool is_base = tag_of(child) == DW_TAG_inheritance;
    if ((!is_base && tag_of(child) != DW_TAG_member) || dwarf_hasattr(&child, DW_AT_declaration) != 0)
      continue;
    const auto member_type = type_of(child);
    const auto byte = number_in(child, DW_AT_data_member_location);
    // A virtual base has no fixed place, and an empty class holds nothing.
    if (!member_type || (is_base && !byte)) continue;
    if (is_class(*member_type) && size_of(*member_type) == 1 && members_of(*member_type).empty()) continue;
    Member member{name_in(child), *member_type, byte.value_or(0) * 8, size_of(*member_type) * 8};
    if (const auto bits = number_in(child, DW_AT_bit_size)) {
      // DWARF 4 counts from the top of the storage unit.
      if (const auto from_top = number_in(child, DW_AT_bit_offset)) {
        member.first_bit += member.bits - *from_top - *bits;
      }
      member.first_bit = number_in(child, DW_AT_data_bit_offset).value_or(member.first_bit);
      member.bits = *bits;
      member.is_bit_field = true;
    }
    members.push_back(member);
  }
  return members;
}

bool is_raw_storage(Die type) {
  // libstdc++'s own storage names the type that it holds, and an array of bytes is meant as one.
  if (!is_class(type) || size_of(type) == 0 || stored_type(type).addr != type.addr ||
      name_in(type).starts_with("array<"))
    return false;
  const std::vector<Member> members = members_of(type);
  return std::ranges::all_of(members, [&](const Member& member) {
    return is_raw_storage(member.type) ||
           (is_bytes(member.type) && (is_reserved(member.name) || members.size() == 1));
  });
}

Part part_of(Die type, std::size_t offset, std::size_t size, bool outermost) {
  return Descent(type, offset, size).run(outermost);
}

}  // namespace snag::symbols
