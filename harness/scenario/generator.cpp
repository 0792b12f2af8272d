#include "harness/scenario/generator.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/scenario/spec_operations.hpp"

namespace snag {
namespace {

struct Shape {
  int threads;  ///< 0: any number that the target allows.
  int operations;
  int prefix;
};
// The last has a long prefix, to reach a resize, a wrap-around or the end of a block.
constexpr Shape shapes[scenario_sizes] = {{2, 2, 2}, {2, 3, 3},    {3, 2, 2}, {3, 3, 4},
                                          {4, 2, 3}, {0, 1000, 6}, {2, 3, 40}};

// Without a built-in spec no two states are known to be equal, so the search tries every order.
constexpr int most_calls_without_spec = 9;
constexpr int longest_drain = 5;

bool generated_for(const OperationInfo& operation, int role) {
  return !operation.only_follows && (operation.role < 0 || operation.role == role);
}

bool runs_alone(const Target& target, const OperationInfo& operation) {
  return !operation.only_follows && !operation.blocking && !target.has_spec("barrier");
}

/// How many threads the roles have room for.
int room(const Target& target) {
  if (target.roles.empty()) return max_scenario_threads;
  long total = 0;
  for (const Role& role : target.roles) total += role.max_threads;
  const bool open =
      std::ranges::any_of(target.operations, [](const auto& op) { return generated_for(op, -1); });
  return open ? max_scenario_threads : static_cast<int>(std::min<long>(total, max_scenario_threads));
}

int most_threads(const Target& target, const ScenarioBounds& bounds) {
  int most = bounds.threads > 0 ? bounds.threads : target.max_threads;
  // A limit below the default is the algorithm's own, which no flag may lift.
  if (target.max_threads < 4 || target.max_threads == target.min_threads)
    most = std::min(most, target.max_threads);
  if (target.lock && target.lock->max_threads > 0) most = std::min(most, target.lock->max_threads);
  if (target.min_threads > 2) most = std::max(most, target.min_threads);
  return std::min(most, room(target));
}

void number_distinct_values(const Target& target, Scenario& scenario) {
  int next = 0;
  const auto number = [&](Invocations& calls) {
    for (Invocation& call : calls) {
      const std::vector<Values>& values = target.operations[call.operation].values;
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (values[i].distinct) call.arguments[i] = ++next;
      }
    }
  };
  number(scenario.prefix);
  for (Invocations& thread : scenario.threads) number(thread);
  number(scenario.suffix);
}

int count_pushes(const Target& target, const Scenario& scenario) {
  const auto is_push = [&](const Invocation& call) {
    return target.operations[call.operation].spec_name.starts_with("push");
  };
  long count = std::ranges::count_if(scenario.prefix, is_push);
  for (const Invocations& thread : scenario.threads) count += std::ranges::count_if(thread, is_push);
  return static_cast<int>(count);
}

Invocations observing_suffix(const Target& target, const Scenario& scenario) {
  Invocations suffix;
  for (int index = 0; index < std::ssize(target.operations); ++index) {
    const OperationInfo& operation = target.operations[index];
    const SpecOperation* known = find_spec_operation(target.spec->name, operation.spec_name);
    if (!known || !runs_alone(target, operation) || known->observes == Observes::nothing) continue;
    if (known->observes == Observes::every_key) {
      const Values keys = operation.values[0];
      for (long key = keys.low; key <= keys.high && suffix.size() < 8; ++key) {
        suffix.push_back({index, {static_cast<int>(key)}});
      }
    } else {
      const int drain =
          std::min(count_pushes(target, scenario) + 1, longest_drain + int(scenario.prefix.size()));
      suffix.assign(known->observes == Observes::once ? 1 : drain, {index});
    }
    break;
  }
  return suffix;
}

class Generator {
 public:
  Generator(const Target& target, const ScenarioRecipe& recipe)
      : target_(target), recipe_(recipe), random_(hash_pair(recipe.seed, recipe.size)) {}

  Scenario scenario() {
    const Shape shape = shapes[recipe_.size];
    const int most = most_threads(target_, recipe_.bounds);
    const int least = std::min(target_.min_threads, most);
    const int threads = shape.threads ? std::clamp(shape.threads, least, most) : random_.between(least, most);
    int calls = std::min(shape.operations,
                         recipe_.bounds.operations ? recipe_.bounds.operations : target_.max_operations);
    if (!target_.spec && target_.judged) calls = std::clamp(most_calls_without_spec / threads, 1, calls);

    Scenario scenario;
    const int same_for_all = target_.has_spec("barrier") ? random_.between(1, calls) : 0;
    skew_weights();
    for (const int role : assign_roles(threads)) {
      if (random_.one_in(3)) skew_weights();
      const int count =
          same_for_all ? same_for_all : std::max(random_.between(1, calls), random_.between(1, calls));
      scenario.threads.push_back(
          draw(count, [&](const OperationInfo& op) { return generated_for(op, role); }));
    }
    const auto alone = [&](const OperationInfo& op) { return runs_alone(target_, op); };
    skew_weights();
    favour_filling();
    if (!target_.lock || random_.one_in(4)) scenario.prefix = draw(random_.between(0, shape.prefix), alone);
    if (target_.spec && !target_.lock) {
      scenario.suffix = observing_suffix(target_, scenario);
    } else if (target_.judged) {
      std::ranges::fill(weights_, 1);
      scenario.suffix = draw(target_.lock ? random_.below(2) : random_.between(2, 3), alone);
    }
    number_distinct_values(target_, scenario);
    return scenario;
  }

 private:
  /// Even mixes rarely reach a full or an empty object, so each part of a scenario leans its own way.
  void skew_weights() {
    weights_.clear();
    for (const OperationInfo& operation : target_.operations)
      weights_.push_back(operation.weight << random_.below(3));
  }

  void favour_filling() {
    if (random_.one_in(4)) return;
    for (std::size_t i = 0; i < weights_.size(); ++i) {
      const std::string& name = target_.operations[i].spec_name;
      if (target_.spec && (name.starts_with("push") || name == "insert" || name == "put")) weights_[i] *= 8;
    }
  }

  /// Every role gets a thread before any gets a second.
  std::vector<int> assign_roles(int threads) {
    std::vector<int> roles, taken(target_.roles.size());
    while (std::ssize(roles) < threads) {
      std::vector<int> open, unused;
      for (int role = 0; role < std::ssize(taken); ++role) {
        if (taken[role] < target_.roles[role].max_threads) open.push_back(role);
        if (taken[role] == 0) unused.push_back(role);
      }
      const std::vector<int>& from = unused.empty() ? open : unused;
      roles.push_back(from.empty() ? -1 : from[random_.below(from.size())]);
      if (roles.back() >= 0) ++taken[roles.back()];
    }
    std::ranges::sort(roles, {}, [](int role) { return static_cast<unsigned>(role); });
    return roles;
  }

  template <class Allowed>
  Invocations draw(int count, Allowed allowed) {
    const auto weight = [&](std::size_t i) { return allowed(target_.operations[i]) ? weights_[i] : 0; };
    int total = 0;
    for (std::size_t i = 0; i < weights_.size(); ++i) total += weight(i);
    Invocations calls;
    while (total > 0 && std::ssize(calls) < count) {
      Invocation& call = calls.emplace_back();
      for (int ticket = random_.between(0, total - 1); (ticket -= weight(call.operation)) >= 0;)
        ++call.operation;
      int* argument = call.arguments.data();
      for (const Values values : target_.operations[call.operation].values) {
        // Small ranges make calls collide; the first size halves them.
        *argument = random_.between(values.low, values.high);
        if (recipe_.size == 0) *argument = std::min(*argument, random_.between(values.low, values.high));
        ++argument;
      }
    }
    return calls;
  }

  const Target& target_;
  const ScenarioRecipe& recipe_;
  Random random_;
  std::vector<int> weights_;
};

void refuse_past(std::size_t count, std::size_t limit) {
  if (count <= limit) return;
  throw BadInput(
      fmt::format("these bounds allow more than {} scenarios: lower --threads or --operations, or give "
                  "a --scenario",
                  limit));
}

Invocations every_call(const Target& target, std::size_t limit) {
  Invocations calls;
  for (int index = 0; index < std::ssize(target.operations); ++index) {
    const OperationInfo& operation = target.operations[index];
    if (operation.only_follows) continue;
    Invocations variants{{index}};
    for (std::size_t i = 0; i < operation.values.size(); ++i) {
      Invocations wider;
      for (Invocation call : variants) {
        for (long value = operation.values[i].low; value <= operation.values[i].high; ++value) {
          call.arguments[i] = static_cast<int>(value);
          wider.push_back(call);
          refuse_past(wider.size(), limit);
        }
      }
      variants = std::move(wider);
    }
    calls.insert(calls.end(), variants.begin(), variants.end());
  }
  return calls;
}

bool has_one_role(const Target& target, const Invocations& thread) {
  const int role = role_of(target, thread);
  return std::ranges::all_of(
      thread, [&](const auto& call) { return generated_for(target.operations[call.operation], role); });
}

}  // namespace

Scenario generate(const Target& target, const ScenarioRecipe& recipe) {
  if (!target.is_object()) return {};
  if (!target.scenarios.empty()) return target.scenarios[recipe.seed % target.scenarios.size()];
  return Generator(target, recipe).scenario();
}

bool is_legal(const Target& target, const Scenario& scenario) {
  const auto alone = [&](const Invocation& call) {
    return runs_alone(target, target.operations[call.operation]);
  };
  if (!std::ranges::all_of(scenario.prefix, alone) || !std::ranges::all_of(scenario.suffix, alone))
    return false;
  std::vector<int> taken(target.roles.size());
  for (const Invocations& thread : scenario.threads) {
    const int role = role_of(target, thread);
    if (thread.empty() || !has_one_role(target, thread)) return false;
    if (role >= 0 && ++taken[role] > target.roles[role].max_threads) return false;
    if (target.has_spec("barrier") && thread.size() != scenario.threads[0].size()) return false;
  }
  return target.min_threads <= 2 || std::ssize(scenario.threads) >= target.min_threads;
}

std::vector<Scenario> enumerate(const Target& target, ScenarioBounds& bounds, std::size_t limit) {
  if (!target.is_object()) return {Scenario{}};
  if (!target.scenarios.empty()) return target.scenarios;
  if (bounds.threads == 0) bounds.threads = target.min_threads;
  if (bounds.operations == 0) bounds.operations = 1;
  bounds.threads = most_threads(target, bounds);

  const Invocations calls = every_call(target, limit);
  std::vector<Invocations> programs{{}};
  for (std::size_t shorter = 0; shorter < programs.size(); ++shorter) {
    for (std::size_t i = 0; i < calls.size() && std::ssize(programs[shorter]) < bounds.operations; ++i) {
      Invocations program = programs[shorter];
      program.push_back(calls[i]);
      if (has_one_role(target, program)) programs.push_back(std::move(program));
      refuse_past(programs.size(), limit);
    }
  }

  std::vector<Scenario> scenarios;
  std::size_t tried = 0;
  for (int threads = std::min(target.min_threads, bounds.threads); threads <= bounds.threads; ++threads) {
    for (std::vector<std::size_t> picks(threads, 1); picks[0] < programs.size();) {
      Scenario scenario;
      for (const std::size_t pick : picks) scenario.threads.push_back(programs[pick]);
      if (target.spec && !target.lock) scenario.suffix = observing_suffix(target, scenario);
      number_distinct_values(target, scenario);
      if (is_legal(target, scenario)) scenarios.push_back(std::move(scenario));
      refuse_past(++tried, limit);
      int last = threads - 1;
      while (++picks[last] == programs.size() && last > 0) picks[last--] = 1;
    }
  }
  return scenarios;
}

}  // namespace snag
