#pragma once

#include "harness/driver/bench/comparison.hpp"

namespace snag::bench {

std::string terminal_text(const Comparison& comparison, bool colour);
/// A row for each lock and setting.
std::string csv_text(const Comparison& comparison);
/// Google Benchmark's own report, with the verdicts and the model beside it.
std::string json_text(const Comparison& comparison, const std::string& benchmark_json);
/// One HTML document that needs no other file and no script.
std::string page_text(const Comparison& comparison);

}  // namespace snag::bench
