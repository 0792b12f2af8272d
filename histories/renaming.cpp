#include "histories/renaming.hpp"

#include <algorithm>

#include "histories/text.hpp"

namespace snag::histories {
namespace {

constexpr std::string_view operation_fields[] = {"thread", "op",     "args", "result",
                                                 "call",   "return", "key",  "blocked"};
constexpr std::string_view event_fields[] = {"process", "type", "f", "value", "index", "key"};

void refuse_double_meanings(const ReadOptions::Names& names, const std::string& flag) {
  for (auto entry = names.begin(); entry != names.end(); ++entry) {
    const auto clashes = [&](const auto& other) {
      return plain_name(other.second) == plain_name(entry->second);
    };
    if (std::any_of(names.begin(), entry, clashes))
      throw InputError(flag + " names \"" + shortened(entry->second, 60) + "\" twice");
  }
}

}  // namespace

std::string plain_name(std::string_view name) {
  std::string plain(name.substr(name.starts_with(':')));
  for (char& letter : plain) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
    if (letter == '-') letter = '_';
  }
  return plain;
}

bool is_operation_field(std::string_view name) { return std::ranges::count(operation_fields, name) > 0; }
bool is_event_field(std::string_view name) { return std::ranges::count(event_fields, name) > 0; }

Renaming::Renaming(const ReadOptions& options)
    : fields_(options.fields), operations_(options.operations), met_(fields_.size()) {
  for (const auto& [ours, theirs] : fields_) {
    if (is_operation_field(ours) || is_event_field(ours)) continue;
    throw InputError(
        "--field takes snag's name first, as in call=start, and \"" + shortened(ours, 60) +
        "\" is none of thread, op, args, result, call, return, key, blocked, process, type, f, value, index");
  }
  refuse_double_meanings(fields_, "--field");
  refuse_double_meanings(operations_, "--op");
}

std::string_view Renaming::look_up_field(std::string_view name) {
  const std::string plain = plain_name(name);
  bool is_taken = false;
  argument_place_ = 0;
  for (std::size_t at = 0; at < fields_.size(); ++at) {
    const auto& [ours, theirs] = fields_[at];
    if (plain_name(theirs) == plain) {
      met_[at] = true;
      return ours;
    }
    argument_place_ += ours == "args";
    is_taken |= ours == name;
  }
  return is_taken ? "" : name;
}

std::size_t Renaming::argument_fields() const {
  return std::ranges::count_if(fields_, [](const auto& entry) { return entry.first == "args"; });
}

Value Renaming::operation(Value name) const {
  for (const auto& [ours, theirs] : operations_) {
    // An operation may be known by a number.
    if (plain_name(name.is_string() ? name.text() : name.json()) == plain_name(theirs)) return ours;
  }
  return name;
}

void Renaming::refuse_unmet() const {
  for (std::size_t at = 0; at < fields_.size(); ++at) {
    if (!met_[at])
      throw InputError("--field names \"" + shortened(fields_[at].second, 60) + "\", which no record has");
  }
}

}  // namespace snag::histories
