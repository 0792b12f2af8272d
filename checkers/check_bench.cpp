#include <benchmark/benchmark.h>

#include <snag/read.hpp>

#include "checkers/testing/shapes.hpp"

namespace snag::checkers::testing {
namespace {

// Arguments: operations, threads, and whether the history is spoilt.
void check_long(benchmark::State& state, const std::string& name) {
  History history = long_history(name, static_cast<int>(state.range(0)), static_cast<int>(state.range(1)), 1);
  if (state.range(2) != 0) spoil(history);
  const Spec spec = builtin_spec(name);
  while (state.KeepRunning()) {
    if (check(history, spec).verdict != (state.range(2) != 0 ? Verdict::fail : Verdict::pass)) {
      state.SkipWithError("wrong verdict");
    }
  }
  state.SetItemsProcessed(state.iterations() * state.range(0));
}

// Arguments: operations, whether the history is spoilt, and its seed.
void check_shape(benchmark::State& state, const Shape& shape) {
  History history = shaped_history(shape, static_cast<int>(state.range(0)), state.range(2));
  if (state.range(1) != 0) spoil_the_end(shape, history);
  const Spec spec = builtin_spec(shape.rules.spec, shape.rules.parameters);
  while (state.KeepRunning()) {
    const Verdict verdict = check(history, spec, {.seconds = 5}).verdict;
    if (verdict != (state.range(1) != 0 ? Verdict::fail : Verdict::pass))
      state.SkipWithError(verdict == Verdict::unknown ? "undecided in 5 s" : "wrong verdict");
  }
}

// What a stress test does: many short legal histories, and only the verdict.
void check_short(benchmark::State& state, const std::string& name) {
  std::vector<History> histories(1024);
  for (unsigned seed = 0; History & history : histories)
    history = long_history(name, static_cast<int>(state.range(0)), 3, ++seed);
  const Spec spec = builtin_spec(name);
  for (std::size_t next = 0; state.KeepRunning(); ++next) {
    benchmark::DoNotOptimize(check(histories[next % histories.size()], spec, {.explain = false}));
  }
}

void parse_json_lines(benchmark::State& state) {
  const std::string text = to_json_lines(long_history("queue", 1'000'000, 8, 1));
  while (state.KeepRunning()) benchmark::DoNotOptimize(histories::parse_history(text));
  state.SetBytesProcessed(state.iterations() * std::ssize(text));
}

void register_all() {
  for (const std::string name : {"queue", "stack", "priority-queue", "set", "register", "clock"}) {
    benchmark::RegisterBenchmark(("short/" + name).c_str(), check_short, name)
        ->Arg(4)
        ->Arg(16)
        ->Unit(benchmark::kMicrosecond);
    benchmark::RegisterBenchmark(("long/" + name).c_str(), check_long, name)
        ->ArgsProduct({{1'000'000, 10'000'000}, {8, 64}, {0, 1}})
        ->ArgNames({"operations", "threads", "bad"})
        ->Unit(benchmark::kMillisecond);
  }
  for (const Shape& shape : shapes()) {
    benchmark::RegisterBenchmark(("shape/" + shape.label).c_str(), check_shape, shape)
        ->ArgsProduct({{10'000, 100'000}, {0, 1}, {1, 2, 3}})
        ->ArgNames({"operations", "bad", "seed"})
        ->Unit(benchmark::kMillisecond);
  }
  benchmark::RegisterBenchmark("parse", parse_json_lines)->Unit(benchmark::kMillisecond);
}

}  // namespace
}  // namespace snag::checkers::testing

int main(int argc, char** argv) {
  snag::checkers::testing::register_all();
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
}
