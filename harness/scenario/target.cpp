#include "harness/scenario/target.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/scenario/spec_operations.hpp"
#include "snag/history.hpp"

namespace snag {
namespace {

void take_from_spec(const Spec& spec, OperationInfo& operation) {
  const SpecOperation* known = find_spec_operation(spec.name, operation.spec_name);
  if (!known) {
    std::vector<std::string_view> names;
    for (const SpecOperation& other : spec_operations()) {
      if (other.belongs_to(spec.name)) names.push_back(other.name);
    }
    throw BadInput(fmt::format("the {} spec has no operation \"{}\"; name one of {} with .as()", spec.name,
                               operation.spec_name, fmt::join(names, ", ")));
  }
  if (known->arity != operation.functions.arity) {
    throw BadInput(fmt::format("the {} spec's \"{}\" takes {} argument(s), but the function takes {}",
                               spec.name, known->name, known->arity, operation.functions.arity));
  }
  if (operation.values.empty()) operation.values.assign(known->values, known->values + known->arity);
  operation.blocking |= known->blocks;
}

void finish_operation(Target& target, OperationInfo& operation) {
  if (target.spec && target.judged) take_from_spec(*target.spec, operation);
  if (std::ssize(operation.values) != operation.functions.arity && target.scenario_texts.empty()) {
    throw BadInput(fmt::format("operation \"{}\" needs a snag::between() or snag::distinct for each argument",
                               operation.name));
  }
  if (std::ranges::any_of(operation.values, [](Values values) { return values.low > values.high; })) {
    throw BadInput(fmt::format("operation \"{}\": between(low, high) needs low <= high", operation.name));
  }
  if (target.model.create) {
    operation.on_model = operation.functions.bind_model(operation.functions.on_object.captures);
    if (!operation.on_model) {
      throw BadInput(
          fmt::format("operation \"{}\" cannot be called on the model: take auto&", operation.name));
    }
  }
  if (operation.then_name.empty()) return;
  operation.then = target.find_operation(operation.then_name);
  if (operation.then < 0) throw BadInput(fmt::format("then(\"{}\") names no operation", operation.then_name));
  OperationInfo& follower = target.operations[operation.then];
  if (follower.functions.arity > operation.functions.arity) {
    throw BadInput(
        fmt::format("\"{}\" gets the arguments of \"{}\", which has too few", follower.name, operation.name));
  }
  follower.only_follows = true;
}

void finish_object(Target& target) {
  if (!target.factory.create) throw BadInput("the object has no default constructor: call t.construct(...)");
  if (target.operations.empty()) throw BadInput("it has no operations: call t.op(...)");
  if (target.spec && target.model.create) throw BadInput("it has both a spec and a model: keep one");
  if (target.consistency == Consistency::window && !target.spec) {
    throw BadInput("Consistency::window needs a built-in spec, which says what the reads are");
  }
  for (OperationInfo& operation : target.operations) finish_operation(target, operation);
  for (OperationInfo& operation : target.operations) {
    int length = 0;
    for (int next = operation.then; next >= 0; next = target.operations[next].then) {
      if (++length > std::ssize(target.operations)) throw BadInput("its then() calls form a circle");
    }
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
