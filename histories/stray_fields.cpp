#include "histories/stray_fields.hpp"

#include <algorithm>
#include <initializer_list>
#include <snag/read.hpp>

#include "histories/text.hpp"

namespace snag::histories {
namespace {

std::string lower_case(std::string_view name) {
  std::string lower(name);
  for (char& letter : lower)
    letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter + 'a' - 'A') : letter;
  return lower;
}

// At most one letter added, dropped or changed, or two swapped.
bool is_slip_for(std::string_view name, std::string_view meant) {
  while (!name.empty() && !meant.empty() && name[0] == meant[0])
    name.remove_prefix(1), meant.remove_prefix(1);
  while (!name.empty() && !meant.empty() && name.back() == meant.back())
    name.remove_suffix(1), meant.remove_suffix(1);
  return std::max(name.size(), meant.size()) < 2 ||
         (name.size() == 2 && std::ranges::is_permutation(name, meant));
}

bool stands_for(std::string_view name, std::string_view meant,
                std::initializer_list<std::string_view> synonyms) {
  const std::string lower = lower_case(name);
  return is_slip_for(lower, meant) || std::ranges::count(synonyms, lower) > 0;
}

}  // namespace

void StrayFields::note_stray(std::string_view name, std::size_t line) {
  if (!has_return_ && for_return_.name.empty() &&
      stands_for(name, "return",
                 {"end", "end_time", "endtime", "stop", "finish", "finished", "ret", "returned",
                  "return_time", "returntime", "complete", "completed", "done"}))
    for_return_ = {std::string(name), line};
  if (!has_result_ && for_result_.name.empty() &&
      stands_for(name, "result",
                 {"output", "out", "res", "ret", "retval", "return_value", "returned", "response", "reply",
                  "answer", "value"}))
    for_result_ = {std::string(name), line};
}

void StrayFields::refuse_misnamed() const {
  const auto refuse = [](const Suspect& suspect, const std::string& meant) {
    throw InputError("no operation has a \"" + meant + "\", but this one has \"" + printable(suspect.name) +
                         "\": if that is what it means, rename it",
                     suspect.line);
  };
  if (!has_return_ && !for_return_.name.empty()) refuse(for_return_, "return");
  if (!has_result_ && !for_result_.name.empty()) refuse(for_result_, "result");
}

std::string_view header_field_like(std::string_view name) {
  if (stands_for(name, "spec", {"specification"})) return "spec";
  if (stands_for(name, "initial", {"init", "initial_value", "initial_state"})) return "initial";
  return stands_for(name, "capacity", {"cap", "bound"}) ? "capacity" : "";
}

}  // namespace snag::histories
