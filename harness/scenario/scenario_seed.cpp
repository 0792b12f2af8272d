#include "harness/scenario/scenario_seed.hpp"

namespace snag {
namespace {

constexpr int argument_counts = detail::max_arguments + 1;

}  // namespace

void put_scenario(SeedWriter& seed, const Scenario& scenario) {
  const auto put_calls = [&](const Invocations& calls) {
    seed.put(calls.size());
    for (const Invocation& call : calls) {
      std::size_t used = call.arguments.size();
      while (used > 0 && call.arguments[used - 1] == 0) --used;
      seed.put(call.operation * argument_counts + used);
      for (std::size_t i = 0; i < used; ++i) seed.put(static_cast<std::uint32_t>(call.arguments[i]));
    }
  };
  seed.put(scenario.threads.size());
  put_calls(scenario.prefix);
  for (const Invocations& thread : scenario.threads) put_calls(thread);
  put_calls(scenario.suffix);
}

Scenario take_scenario(SeedReader& seed, const Target& target) {
  const auto take_calls = [&] {
    Invocations calls(seed.take(target.operations.empty() ? 0 : seed.length()));
    for (Invocation& call : calls) {
      const std::uint64_t head = seed.take(target.operations.size() * argument_counts - 1);
      call.operation = static_cast<int>(head / argument_counts);
      for (std::size_t i = 0; i < head % argument_counts; ++i)
        call.arguments[i] = static_cast<int>(seed.take(UINT32_MAX));
    }
    return calls;
  };
  Scenario scenario;
  scenario.threads.resize(seed.take(max_scenario_threads));
  scenario.prefix = take_calls();
  for (Invocations& thread : scenario.threads) thread = take_calls();
  scenario.suffix = take_calls();
  return scenario;
}

}  // namespace snag
