#include "harness/scenario/target.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/scenario/chains.hpp"
#include "harness/scenario/spec_fit.hpp"
#include "snag/history.hpp"

namespace snag {
namespace {

void bind_to_model(OperationInfo& operation) {
  operation.on_model = operation.functions.bind_model(operation.functions.on_object.call.captures);
  if (!operation.on_model.call || operation.on_model.signature->arity != operation.signature().arity)
    throw BadInput(fmt::format("operation \"{}\" cannot be called on the model: take auto&", operation.name));
}

void check_arguments(const Target& target, const OperationInfo& operation) {
  for (int position = 0; position < operation.arity; ++position) {
    const detail::ParameterInfo& parameter = operation.signature().parameters[position];
    if (parameter.can_be_made) continue;
    throw BadInput(
        fmt::format("operation \"{}\" takes {}, which snag cannot make from a number: take an int and build "
                    "it, or hand it on with then()",
                    operation.name, name_of_type(parameter.type)));
  }
  const bool is_generated = target.scenario_texts.empty() || !operation.values.empty();
  if (!operation.only_follows && is_generated && std::ssize(operation.values) != operation.arity) {
    throw BadInput(fmt::format("operation \"{}\" needs a snag::between() or snag::distinct for each argument",
                               operation.name));
  }
  if (std::ranges::any_of(operation.values, [](Values values) { return values.low > values.high; })) {
    throw BadInput(fmt::format("operation \"{}\": between(low, high) needs low <= high", operation.name));
  }
}

void check_result(const Target& target, const OperationInfo& operation) {
  const bool is_read = target.judged || operation.may_fail || operation.then >= 0;
  if (!is_read || operation.hands_on) return;
  for (const detail::Binding& binding : {operation.functions.on_object, operation.on_model}) {
    if (!binding.call || binding.signature->result.can_be_compared) continue;
    throw BadInput(
        fmt::format("operation \"{}\" returns {}, which snag cannot look into: return a number, string or "
                    "std::tuple of what matters in it",
                    operation.name, name_of_type(binding.signature->result.type)));
  }
}

void finish_object(Target& target) {
  if (!target.factory.create) throw BadInput("the object has no default constructor: call t.construct(...)");
  if (target.operations.empty()) throw BadInput("it has no operations: call t.op(...)");
  if (target.spec && target.model.create) throw BadInput("it has both a spec and a model: keep one");
  if (target.consistency == Consistency::window && !target.spec) {
    throw BadInput("Consistency::window needs a built-in spec, which says what the reads are");
  }
  if (target.model.create && !target.handles.empty())
    throw BadInput(
        "per_thread() handles are made from the object, so a model has none: use a built-in spec, or no "
        "model");
  if (target.model.create) std::ranges::for_each(target.operations, bind_to_model);
  link_chains(target);
  for (OperationInfo& operation : target.operations) {
    if (target.spec && target.judged) fit_to_spec(target, operation);
    check_arguments(target, operation);
    check_result(target, operation);
    operation.claims.starvation_free |= target.claims.starvation_free;
    if (operation.claims.overtakes < 0) operation.claims.overtakes = target.claims.overtakes;
    if (operation.claims.rounds < 0) operation.claims.rounds = target.claims.rounds;
  }
  for (int role = 0; role < std::ssize(target.roles); ++role) {
    if (std::ranges::find(target.operations, role, &OperationInfo::role) == target.operations.end()) {
      throw BadInput(fmt::format("no operation has the role \"{}\"", target.roles[role].name));
    }
  }
  for (const std::string& text : target.scenario_texts)
    target.scenarios.push_back(parse_scenario(target, text));
}

}  // namespace

int Target::find_operation(std::string_view operation) const {
  const auto found = std::ranges::find(operations, operation, &OperationInfo::name);
  return found == operations.end() ? -1 : static_cast<int>(found - operations.begin());
}

bool Target::expects(Failure kind) const { return std::ranges::find(expected, kind) != expected.end(); }

void finish_description(Target& target) {
  if (!target.error.empty()) return;
  try {
    for (std::string& outcome : target.expected_outcomes) outcome = histories::Value::parse(outcome).json();
    if (target.is_object()) finish_object(target);
  } catch (const std::exception& mistake) {
    target.error = mistake.what();
  }
}

}  // namespace snag
