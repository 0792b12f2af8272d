#pragma once

#include <functional>
#include <snag/value.hpp>

#include "harness/driver/bench/comparison.hpp"

namespace snag::bench {

inline constexpr int format_version = 1;

/// Runs differ by more than their repetitions do, so a baseline needs a wider margin than a tie.
inline constexpr double smallest_regression = 0.10;

struct Baseline {
  std::string processor;
  std::map<std::string, std::vector<double>> throughputs;  ///< By benchmark_name.
};

/// Google Benchmark's dialect of JSON. Throws histories::InputError.
histories::Value parse_benchmark_json(const std::string& json);

/// Reads the JSON of an earlier run. Throws std::runtime_error, which names the file and the cause.
Baseline parse_baseline(const std::string& json, const std::string& file);

/// Fills `regressions` and `baseline_verdict`. A setting that looks slower is measured again, and counts only
/// if it is slower both times. False if nothing could be compared.
bool compare_with(const Baseline& baseline, Comparison& comparison,
                  const std::function<Cell(Contender&, const Setting&)>& measure_again);

}  // namespace snag::bench
