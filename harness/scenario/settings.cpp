// The public setters. They run inside the user's code, so they note a mistake instead of throwing.
#include <fmt/format.h>

#include <algorithm>

#include "harness/scenario/target.hpp"

namespace snag {
namespace {

void require(Target& target, bool holds, std::string_view otherwise) {
  if (!holds && target.error.empty()) target.error = otherwise;
}

int role_index(Target& target, std::string_view name) {
  const auto found = std::ranges::find(target.roles, name, &Role::name);
  if (found != target.roles.end()) return static_cast<int>(found - target.roles.begin());
  target.roles.push_back({std::string(name)});
  return static_cast<int>(target.roles.size()) - 1;
}

void claim_overtakes(Target& target, Claims& claims, int count) {
  require(target, count >= 0, "at_most_overtakes() needs a count of 0 or more");
  claims.overtakes = count;
}

void claim_rounds(Target& target, Claims& claims, int count) {
  require(target, count >= 1, "within_rounds() needs a count of 1 or more");
  claims.rounds = count;
}

}  // namespace

std::vector<Registration>& registrations() {
  static auto* const all = new std::vector<Registration>;
  return *all;
}

bool detail::register_target(std::string_view name, const char* file, int line, void (*describe)(Target&)) {
  // Initialisers run once for each execution if one of them starts a thread.
  if (std::ranges::find(registrations(), describe, &Registration::describe) == registrations().end()) {
    registrations().push_back({std::string(name), file, line, describe});
  }
  return true;
}

void detail::set_body(Target& target, void (*body)()) { target.body = body; }

Settings& Settings::expect(Failure kind) {
  target_->expected.push_back(kind);
  return *this;
}
Settings& Settings::expect_outcome(std::string_view json) {
  target_->expected_outcomes.emplace_back(json);
  return *this;
}
Settings& Settings::sequential_memory() {
  target_->options.sequential_memory = true;
  return *this;
}
Settings& Settings::tolerate_race(std::string_view text) {
  require(*target_, !text.empty(), "tolerate_race() needs part of a function's name, or \"file:line\"");
  target_->options.tolerated.emplace_back(text);
  return *this;
}
Settings& Settings::tolerate_all_races() {
  target_->options.tolerate_races = true;
  return *this;
}
Settings& Settings::volatile_is_atomic() {
  target_->options.atomic_volatiles = true;
  return *this;
}
Settings& Settings::detect_leaks() {
  target_->options.leaks = true;
  return *this;
}
Settings& Settings::option(std::string_view flag, std::string_view value) {
  const auto found = std::ranges::find(all_options(), flag, &Option::flag);
  if (found == all_options().end() || found->scope != Option::Scope::execution) {
    require(*target_, false, fmt::format("option(): {} is not a flag that a target can set", flag));
    return *this;
  }
  try {
    if (found->value_name.empty() && !value.empty()) throw std::invalid_argument("it takes no value");
    found->parse(target_->options, std::string(value));
  } catch (const std::invalid_argument& error) {
    require(*target_, false, fmt::format("option(): {}: {}", flag, error.what()));
  }
  return *this;
}
Settings& Settings::runs(long long count) {
  require(*target_, count > 0, "runs() needs a count of 1 or more");
  target_->runs = count;
  return *this;
}
Settings& Settings::slow() {
  target_->slow = true;
  return *this;
}
Settings& Settings::not_under(Engine engine, std::string_view reason) {
  require(*target_, !reason.empty(), "not_under() needs a reason");
  target_->not_under[static_cast<int>(engine)] = reason;
  return *this;
}

OperationSettings& OperationSettings::as(std::string_view spec_name) {
  target_->operations[index_].spec_name = spec_name;
  return *this;
}
OperationSettings& OperationSettings::role(std::string_view name) {
  target_->operations[index_].role = role_index(*target_, name);
  return *this;
}
OperationSettings& OperationSettings::blocking() {
  target_->operations[index_].blocking = true;
  return *this;
}
OperationSettings& OperationSettings::may_fail() {
  target_->operations[index_].may_fail = true;
  return *this;
}
OperationSettings& OperationSettings::catch_with(detail::Catcher catcher) {
  target_->operations[index_].catcher = catcher;
  return *this;
}
OperationSettings& OperationSettings::weight(int times) {
  require(*target_, times >= 1 && times <= 1000, "weight() takes 1 to 1000");
  target_->operations[index_].weight = times;
  return *this;
}
OperationSettings& OperationSettings::then(std::string_view operation) {
  target_->operations[index_].then_name = operation;
  return *this;
}
OperationSettings& OperationSettings::starvation_free() {
  target_->operations[index_].claims.starvation_free = true;
  return *this;
}
OperationSettings& OperationSettings::at_most_overtakes(int count) {
  claim_overtakes(*target_, target_->operations[index_].claims, count);
  return *this;
}
OperationSettings& OperationSettings::within_rounds(int count) {
  claim_rounds(*target_, target_->operations[index_].claims, count);
  return *this;
}

ObjectSettings& ObjectSettings::spec(Spec builtin) {
  target_->spec = builtin;
  return *this;
}
ObjectSettings& ObjectSettings::consistency(Consistency promise) {
  target_->consistency = promise;
  return *this;
}
ObjectSettings& ObjectSettings::no_spec() {
  target_->judged = false;
  return *this;
}
ObjectSettings& ObjectSettings::role(std::string_view name, int max_threads) {
  require(*target_, max_threads >= 1, "a role needs room for at least one thread");
  Role& role = target_->roles[role_index(*target_, name)];
  role.max_threads = max_threads;
  role.declared = true;
  return *this;
}
ObjectSettings& ObjectSettings::threads(int least, int most) {
  require(*target_, 1 <= least && least <= most && most <= max_scenario_threads,
          "threads(least, most) needs 1 <= least <= most <= 256");
  target_->min_threads = least;
  target_->max_threads = most;
  return *this;
}
ObjectSettings& ObjectSettings::operations_per_thread(int most) {
  require(*target_, most >= 1 && most <= 1000, "operations_per_thread() takes 1 to 1000");
  target_->max_operations = most;
  return *this;
}
ObjectSettings& ObjectSettings::scenario(std::string_view text) {
  target_->scenario_texts.emplace_back(text);
  return *this;
}
ObjectSettings& ObjectSettings::obstruction_free() {
  target_->obstruction_free = true;
  return *this;
}
ObjectSettings& ObjectSettings::lock_free() {
  target_->lock_free = true;
  return obstruction_free();
}
ObjectSettings& ObjectSettings::starvation_free() {
  target_->claims.starvation_free = true;
  return *this;
}
ObjectSettings& ObjectSettings::at_most_overtakes(int count) {
  claim_overtakes(*target_, target_->claims, count);
  return *this;
}
ObjectSettings& ObjectSettings::within_rounds(int count) {
  claim_rounds(*target_, target_->claims, count);
  return *this;
}

void ObjectSettings::set_factory(detail::Factory factory) { target_->factory = factory; }
void ObjectSettings::set_model(detail::Factory factory) { target_->model = factory; }
void ObjectSettings::set_lock(const detail::LockFunctions& functions) { target_->lock = functions; }

OperationSettings ObjectSettings::add_operation(std::string_view name,
                                                const detail::OperationFunctions& functions,
                                                const Values* values, int value_count) {
  require(*target_, target_->find_operation(name) < 0, fmt::format("two operations are named \"{}\"", name));
  const bool parses = !name.empty() && name.find_first_of("(;|") == std::string_view::npos &&
                      name.find("=>") == std::string_view::npos && name.front() != ' ' && name.back() != ' ';
  require(
      *target_, parses,
      fmt::format("operation \"{}\": a name cannot be empty, hold ( ; | or =>, or start or end in a space",
                  name));
  OperationInfo& operation = target_->operations.emplace_back();
  operation.name = operation.spec_name = name;
  operation.functions = functions;
  operation.values.assign(values, values + value_count);
  return {*target_, static_cast<int>(target_->operations.size()) - 1};
}

OperationSettings ObjectSettings::find_operation(std::string_view name) {
  if (const int index = target_->find_operation(name); index >= 0) return {*target_, index};
  require(*target_, false, fmt::format("there is no operation \"{}\" yet", name));
  return add_operation(name, {}, nullptr, 0);  // Somewhere for the caller's settings to go.
}

void ObjectSettings::add_handle(const detail::HandleFactory& factory) {
  std::vector<detail::HandleFactory>& handles = target_->handles;
  require(*target_, handles.size() < max_handles,
          fmt::format("per_thread() may be called {} times: put more handles into a struct", max_handles));
  require(*target_, std::ranges::count(handles, factory.key, &detail::HandleFactory::key) == 0,
          "each per_thread() needs a lambda of its own");
  handles.push_back(factory);
}

void ObjectSettings::set_hold(int operation, detail::Action action) {
  target_->operations[operation].hold = action;
}

void ObjectSettings::set_may_fail(std::string_view operation, bool may_fail) {
  if (const int index = target_->find_operation(operation); index >= 0)
    target_->operations[index].may_fail = may_fail;
}

void ObjectSettings::add_invariant(std::string_view name, detail::Predicate holds) {
  target_->invariants.push_back({std::string(name), holds});
}

void ObjectSettings::add_final_check(detail::Action action) { target_->final_checks.push_back(action); }

}  // namespace snag
