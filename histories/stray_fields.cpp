#include "histories/stray_fields.hpp"

#include <algorithm>
#include <initializer_list>
#include <snag/read.hpp>

#include "histories/label.hpp"
#include "histories/renaming.hpp"
#include "histories/text.hpp"

namespace snag::histories {
namespace {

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
  const std::string lower = plain_name(name);
  return is_slip_for(lower, meant) || std::ranges::count(synonyms, lower) > 0;
}

}  // namespace

void StrayFields::note(const Operation& operation, bool has_result, const std::vector<std::string>& strays) {
  has_return_ |= operation.returned();
  has_result_ |= has_result;
  has_key_ |= !operation.key.is_null();
  for (const std::string& name : strays) {
    const auto suspect = [&](Suspect& first, bool is_settled, auto&& is_likely) {
      if (!is_settled && first.name.empty() && is_likely()) first = {name, operation.line};
    };
    suspect(for_return_, has_return_, [&] {
      return stands_for(name, "return",
                        {"end", "end_time", "endtime", "stop", "finish", "finished", "ret", "returned",
                         "return_time", "returntime", "complete", "completed", "done"});
    });
    suspect(for_result_, has_result_, [&] {
      return stands_for(
          name, "result",
          {"output", "out", "res", "ret", "retval", "return_value", "returned", "response", "reply", "answer",
           "value", "val", "got", "old", "prev", "previous", "ok", "success"});
    });
    suspect(for_answer_, has_result_,
            [&] { return operation.returned() && asks_for_a_value(plain_name(operation.name.text())); });
    suspect(for_key_, has_key_, [&] { return plain_name(name) == "key"; });
  }
}

void StrayFields::refuse_misnamed() const {
  const auto refuse = [](const Suspect& suspect, const std::string& meant) {
    if (suspect.name.empty()) return;
    const std::string name = shortened(printable(suspect.name), 60);
    throw InputError("no operation has a \"" + meant + "\", but this one has \"" + name +
                         "\": if that is what it means, give --field " + meant + "=" + name,
                     suspect.line);
  };
  if (!has_return_) refuse(for_return_, "return");
  if (!has_result_) refuse(for_result_, "result");
  if (!has_result_) refuse(for_answer_, "result");
  if (!has_key_) refuse(for_key_, "key");
}

std::string_view header_field_like(std::string_view name) {
  if (stands_for(name, "spec", {"specification"})) return "spec";
  if (stands_for(name, "initial", {"init", "initial_value", "initial_state"})) return "initial";
  return stands_for(name, "capacity", {"cap", "bound"}) ? "capacity" : "";
}

}  // namespace snag::histories
