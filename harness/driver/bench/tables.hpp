// The comparison as tables of plain text, which the terminal and the page both draw.
#pragma once

#include "harness/driver/bench/comparison.hpp"

namespace snag::bench {

struct Table {
  std::string title, note;
  /// The first row is the header. The first column names a lock, and the others hold figures.
  std::vector<std::vector<std::string>> rows;
};

std::vector<Table> tables_of(const Comparison& comparison);

/// The machine and the method, a line each.
std::vector<std::string> preamble_of(const Comparison& comparison);
/// Why a lock is broken, stalled, unstressed or not modelled, a line each.
std::vector<std::string> caveats_of(const Comparison& comparison);
std::string_view word_for(Stress stress);

/// Three figures: "12.3M", "850k".
std::string rate_text(double per_second);
/// "45 ns", "1.2 ms"
std::string time_text(double nanoseconds);

}  // namespace snag::bench
