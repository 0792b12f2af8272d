#include "harness/driver/bench/baseline.hpp"

#include <algorithm>
#include <cmath>
#include <snag/value.hpp>

#include "harness/core/text.hpp"
#include "harness/driver/bench/tables.hpp"

namespace snag::bench {
namespace {

using histories::Value;

Value field(const Value& object, const char* name) {
  const Value* found = object.is_object() ? object.find(name) : nullptr;
  return found != nullptr ? *found : Value();
}

/// Google Benchmark writes NaN and Infinity, which JSON lacks, for statistics that have no value.
std::string as_strict_json(std::string text) {
  for (const std::string_view word : {": NaN", ": -NaN", ": Infinity", ": -Infinity"}) {
    for (std::size_t at = 0; (at = text.find(word, at)) != std::string::npos; ++at) {
      const char next = text[at + word.size()];
      if (next == '\n' || (next == ',' && text[at + word.size() + 1] == '\n'))
        text.replace(at, word.size(), ": null");
    }
  }
  return text;
}

bool is_slower(const Cell& cell, const Estimate& before) {
  return cell.stalled ||
         (!cell.samples.empty() && clearly_above(before, cell.throughput(), smallest_regression));
}

}  // namespace

Value parse_benchmark_json(const std::string& json) { return Value::parse(as_strict_json(json)); }

Baseline parse_baseline(const std::string& json, const std::string& file) {
  Value root;
  try {
    root = parse_benchmark_json(json);
  } catch (const histories::InputError& error) {
    throw std::runtime_error(file + ":" + std::to_string(std::max<std::size_t>(error.line(), 1)) + ": " +
                             error.what());
  }
  if (const Value version = field(root, "snag_bench");
      !version.is_null() && version != Value(format_version)) {
    throw std::runtime_error(file + ": it is in format " + version.json() + ", which this snag cannot read");
  }
  const Value benchmarks = field(root, "benchmarks"), processor = field(field(root, "context"), "processor");
  if (!benchmarks.is_array())
    throw std::runtime_error(file + ": it has no \"benchmarks\": give the bench.json of an earlier run");
  Baseline baseline{std::string(processor.text())};
  for (const Value& run : benchmarks.items()) {
    const Value name = field(run, "run_name"), throughput = field(run, "items_per_second");
    if (field(run, "run_type") != Value("iteration") || throughput.is_null()) continue;
    const double number = throughput.is_number() ? std::strtod(throughput.json().c_str(), nullptr) : 0;
    if (!(number > 0) || !std::isfinite(number)) {
      throw std::runtime_error(file + ": the items_per_second of " + name.json() +
                               " is not a positive number");
    }
    baseline.throughputs[std::string(name.text().substr(0, name.text().rfind("/iterations:")))].push_back(
        number);
  }
  std::erase_if(baseline.throughputs, [](const auto& entry) { return entry.second.size() < 2; });
  if (baseline.throughputs.empty()) {
    throw std::runtime_error(file + ": no benchmark in it has two repetitions, so its noise is unknown");
  }
  return baseline;
}

bool compare_with(const Baseline& baseline, Comparison& comparison,
                  const std::function<Cell(Contender&, const Setting&)>& measure_again) {
  if (!baseline.processor.empty() && baseline.processor != comparison.machine.processor) {
    comparison.warnings.push_back("The baseline is from another processor: " + baseline.processor + ".");
  }
  std::size_t compared = 0;
  for (Contender& lock : comparison.locks) {
    for (const auto& [setting, cell] : lock.cells) {
      const std::string name = benchmark_name(lock.name, setting);
      const auto earlier = baseline.throughputs.find(name);
      if (earlier == baseline.throughputs.end() || (cell.samples.size() < 2 && !cell.stalled)) continue;
      ++compared;
      const Estimate before = estimate(earlier->second);
      if (lock.reference || !is_slower(cell, before) || !is_slower(measure_again(lock, setting), before))
        continue;
      comparison.regressions.push_back(name + ": " + rate_text(before.mean) + " a second before, now " +
                                       (cell.stalled ? "stalled" : rate_text(cell.throughput().mean)));
    }
  }
  comparison.baseline_verdict = compared == 0
                                    ? "Nothing could be compared with the baseline: that needs the "
                                      "same lock and setting, repeated twice or more."
                                    : counted(comparison.regressions.size(), "regression") + " in " +
                                          counted(compared, "setting") + " compared with the baseline.";
  return compared > 0;
}

}  // namespace snag::bench
