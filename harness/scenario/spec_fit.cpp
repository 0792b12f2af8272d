#include "harness/scenario/spec_fit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/scenario/chains.hpp"

namespace snag {
namespace {

const SpecOperation& known_as(const Spec& spec, const OperationInfo& operation) {
  if (const SpecOperation* known = find_spec_operation(spec.name, operation.spec_name)) return *known;
  std::vector<std::string_view> names;
  for (const SpecOperation& other : spec_operations()) {
    if (other.belongs_to(spec.name)) names.push_back(other.name);
  }
  throw BadInput(fmt::format("the {} spec has no operation \"{}\"; name one of {} with .as()", spec.name,
                             operation.spec_name, fmt::join(names, ", ")));
}

bool stores_last_argument(const Target& target, const SpecOperation& known) {
  return known.arity > 0 && (known.values[known.arity - 1].distinct || known.name == "push" ||
                             (known.name == "cas" && target.has_spec("register")));
}

void fit_arguments(Target& target, const SpecOperation& known, OperationInfo& operation) {
  if (known.arity != operation.arity) {
    throw BadInput(fmt::format("the {} spec's \"{}\" takes {} argument(s), but the function takes {}",
                               target.spec->name, known.name, known.arity, operation.arity));
  }
  const detail::ParameterInfo* parameters = operation.signature().parameters;
  if (operation.values.empty()) {
    operation.values.assign(known.values, known.values + known.arity);
    // What is made from 0 is not what a register starts with.
    if (known.name == "cas" && !parameters[0].is_number) operation.values[0].low = 1;
  }
  const bool stores = stores_last_argument(target, known);
  for (int position = 0; position < known.arity - stores; ++position) {
    if (!parameters[position].is_new_address) continue;
    throw BadInput(
        fmt::format("the {} spec compares an argument of \"{}\", but every {} that snag makes is new: take "
                    "an int, and look the pointer up",
                    target.spec->name, operation.name, name_of_type(parameters[position].type)));
  }
  if (stores && !parameters[known.arity - 1].is_number)
    target.elements = parameters[known.arity - 1].is_filled ? Elements::filled : Elements::constructed;
}

/// Where a number has always meant nothing to the spec, it may be an error code or an old value.
bool returns_a_count(const Target& target, const SpecOperation& known, const OperationInfo& operation) {
  const detail::ResultInfo& result = operation.signature().result;
  if (!result.is_count || operation.hands_on) return false;
  if (known.name.starts_with("push"))
    return !operation.blocking && (target.spec->capacity >= 0 || operation.may_fail);
  return known.answers == Answers::truth &&
         (known.name != "erase" || !target.has_spec("map") || result.is_unsigned);
}

void fit_result(const Target& target, const SpecOperation& known, OperationInfo& operation) {
  const detail::ResultInfo& result = operation.signature().result;
  const auto refuse = [&](std::string_view wanted) {
    throw BadInput(fmt::format(R"("{}" returns {}, but the {} spec's "{}" returns {})", operation.name,
                               result.type != nullptr ? name_of_type(result.type) : "nothing",
                               target.spec->name, known.name, wanted));
  };
  if (known.answers == Answers::element && (result.type == nullptr || result.holds_bool))
    refuse("the element: return that, in a std::optional if there may be none");
  const bool tells_truth = result.type == nullptr || result.holds_bool || result.is_count ||
                           result.pointee != nullptr || operation.hands_on;
  if (known.answers == Answers::truth && !tells_truth && !(known.name == "erase" && target.has_spec("map")))
    refuse("a bool, or a count of 0 or 1");
  if (known.answers == Answers::element && operation.hands_on) {
    throw BadInput(fmt::format(R"(the {} spec needs the result of "{}", so then() cannot hand it on)",
                               target.spec->name, operation.name));
  }
  if (known.answers == Answers::anything && operation.catcher != nullptr && !operation.may_fail) {
    throw BadInput(fmt::format(
        R"("{}" may throw, but the {} spec's "{}" cannot fail: add .may_fail() if it then has no effect)",
        operation.name, target.spec->name, known.name));
  }
  operation.answers = known.answers;
  operation.counts_as_bool = returns_a_count(target, known, operation);
}

}  // namespace

void fit_to_spec(Target& target, OperationInfo& operation) {
  const SpecOperation& known = known_as(*target.spec, operation);
  operation.blocking |= known.blocks;
  if (operation.blocking && known.name.starts_with("pop"))
    operation.waiting_name = "take" + operation.spec_name.substr(3);
  fit_arguments(target, known, operation);
  fit_result(target, known, operation);
}

}  // namespace snag
