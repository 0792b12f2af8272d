#include "harness/engines/common/scenarios.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "harness/scenario/generator.hpp"
#include "harness/scenario/spec_operations.hpp"

namespace snag::engines {
namespace {

constexpr int tries_for_a_scenario = 400;
constexpr std::size_t most_enumerated = 100'000;

bool may_wait(const Target& target) {
  return std::ranges::any_of(target.operations, &OperationInfo::blocking) || target.has_spec("barrier") ||
         target.has_spec("semaphore") || target.has_spec("condition");
}

std::vector<checkers::Operation> for_the_spec(const Target& target, const Invocations& calls) {
  std::vector<checkers::Operation> operations;
  for (const Invocation& call : calls) {
    for (int next = call.operation; next >= 0; next = target.operations[next].then) {
      const OperationInfo& info = target.operations[next];
      const std::vector<histories::Value> values(call.arguments.begin(), call.arguments.begin() + info.arity);
      checkers::Operation& operation = operations.emplace_back();
      operation.name = info.waiting_name.empty() ? info.spec_name : info.waiting_name;
      operation.args = values;
      if (!info.blocking && info.spec_name.starts_with("push")) operation.result = true;
    }
  }
  return operations;
}

/// The monitors are fast only if no value is pushed twice, which the spec's own range does not give.
bool wants_spread_values(const Target& target, const OperationInfo& operation) {
  if (!target.has_spec("priority-queue") || operation.values.empty()) return false;
  const Values usual = find_spec_operation(target.spec->name, operation.spec_name)->values[0];
  return operation.values[0].low == usual.low && operation.values[0].high == usual.high;
}

}  // namespace

ScenarioSource::ScenarioSource(const Target& target, const SearchOptions& options)
    : target_(target), options_(options), judge_(target, {}) {
  if (!options.scenario.empty()) given_ = parse_scenario(target, options.scenario);
}

std::string ScenarioSource::why_none(const Target& target) {
  if (!may_wait(target) || (target.spec && target.judged)) return "";
  return "it has blocking operations but no built-in spec, so only sim can tell a rightful wait from a hang";
}

std::string ScenarioSource::why_no_soak(const Target& target) {
  if (!target.is_object()) return "a free-form test has no history to soak";
  if (!target.scenarios.empty()) return "its scenarios are fixed, so it has no long ones";
  if (!target.spec && target.judged) return "long histories can be checked only against a built-in spec";
  if (may_wait(target)) return "a long random scenario of its blocking calls would never finish";
  return "";
}

bool ScenarioSource::always_finishes(const Scenario& scenario) {
  if (!may_wait(target_)) return true;
  std::vector<std::vector<checkers::Operation>> threads;
  threads.reserve(scenario.threads.size());
  for (const Invocations& thread : scenario.threads) threads.push_back(for_the_spec(target_, thread));
  const checkers::Spec& spec = *judge_.builtin_spec(static_cast<int>(threads.size()));
  if (checkers::may_block_for_ever(spec, for_the_spec(target_, scenario.prefix), threads)) return false;
  return std::ranges::none_of(scenario.suffix, [&](const Invocation& call) {
    const OperationInfo& operation = target_.operations[call.operation];
    return operation.blocking || operation.spec_name == "acquire";
  });
}

Scenario ScenarioSource::draw(std::uint64_t seed, std::uint64_t number) {
  if (given_) return *given_;
  const int most_tries = target_.scenarios.empty() ? tries_for_a_scenario : 0;
  for (int tries = 0;; ++tries) {
    // Large scenarios seldom finish for sure, so later tries are of any size.
    const auto size = static_cast<int>((number + tries / 8) % scenario_sizes);
    const auto recipe_seed = static_cast<std::uint32_t>(hash_pair(seed, tries));
    Scenario scenario = generate(target_, {size, recipe_seed, {options_.threads, options_.operations}});
    if (tries == most_tries || always_finishes(scenario)) return scenario;
  }
}

std::vector<Scenario> ScenarioSource::all(std::string& bounds) {
  ScenarioBounds limits{options_.threads, options_.operations};
  std::vector<Scenario> scenarios =
      given_ ? std::vector{*given_} : enumerate(target_, limits, most_enumerated);
  const std::size_t left_out =
      std::erase_if(scenarios, [&](const Scenario& each) { return !always_finishes(each); });
  if (target_.is_object()) bounds = fmt::format("{} scenario(s)", scenarios.size());
  if (target_.is_object() && !given_ && target_.scenarios.empty()) {
    bounds += fmt::format(" of up to {} threads with up to {} operation(s) each", limits.threads,
                          limits.operations);
  }
  if (left_out > 0) bounds += fmt::format(", without {} that may wait for ever", left_out);
  return scenarios;
}

Scenario ScenarioSource::long_one(std::uint64_t seed, std::size_t calls) const {
  // A short scenario lends its threads and their roles.
  constexpr int any_threads = 5;
  Scenario scenario{
      .threads =
          generate(target_, {any_threads, static_cast<std::uint32_t>(seed), {options_.threads}}).threads};
  Random random(seed);
  int distinct_values = 0;
  for (Invocations& thread : scenario.threads) {
    std::vector<int> tickets;
    for (int index = 0; index < std::ssize(target_.operations); ++index) {
      const OperationInfo& operation = target_.operations[index];
      const bool allowed =
          !operation.only_follows && (operation.role < 0 || operation.role == role_of(target_, thread));
      if (allowed) tickets.insert(tickets.end(), operation.weight, index);
    }
    thread.assign(calls / scenario.threads.size(), {});
    for (Invocation& call : thread) {
      call.operation = tickets[random.below(tickets.size())];
      const OperationInfo& operation = target_.operations[call.operation];
      int* argument = call.arguments.data();
      for (const Values values : operation.values) {
        *argument++ = values.distinct ? ++distinct_values : random.between(values.low, values.high);
      }
      // An odd multiplier permutes the numbers below a power of two.
      if (wants_spread_values(target_, operation))
        call.arguments[0] = static_cast<int>(++distinct_values * 2654435761U % (1U << 30));
    }
  }
  return scenario;
}

std::vector<Scenario> simpler_scenarios(const Target& target, const Scenario& scenario) {
  std::vector<Scenario> simpler;
  const auto add = [&](auto change) {
    Scenario copy = scenario;
    change(copy);
    std::erase(copy.threads, Invocations{});
    if (copy != scenario && !copy.threads.empty() && std::ranges::find(simpler, copy) == simpler.end()) {
      simpler.push_back(std::move(copy));
    }
  };
  const std::size_t threads = scenario.threads.size();
  const auto part = [threads](auto& of, std::size_t index) -> auto& {
    return index < threads ? of.threads[index] : index == threads ? of.prefix : of.suffix;
  };
  const auto for_each_call = [&](auto visit) {
    for (std::size_t index = 0; index < threads + 2; ++index) {
      for (std::size_t call = part(scenario, index).size(); call-- > 0;) visit(index, call);
    }
  };

  for (std::size_t index = 0; index < threads + 2; ++index) add([&](Scenario& s) { part(s, index).clear(); });
  add([](Scenario& s) { s.prefix.resize(s.prefix.size() / 2); });
  add([](Scenario& s) {
    for (Invocations& thread : s.threads) thread.pop_back();
  });
  for_each_call([&](std::size_t index, std::size_t call) {
    add([&](Scenario& s) { part(s, index).erase(part(s, index).begin() + call); });
  });
  for (std::size_t index = 0; index < threads; ++index) {
    add([&](Scenario& s) {
      s.prefix.push_back(s.threads[index].front());
      s.threads[index].erase(s.threads[index].begin());
    });
  }
  for_each_call([&](std::size_t index, std::size_t call) {
    const std::vector<Values>& values = target.operations[part(scenario, index)[call].operation].values;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!values[i].distinct) add([&](Scenario& s) { part(s, index)[call].arguments[i] = values[i].low; });
    }
  });
  return simpler;
}

}  // namespace snag::engines
