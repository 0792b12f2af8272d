// Random litmus programs, and the fixture that runs them.
#pragma once

#include <fmt/format.h>

#include "harness/core/random.hpp"
#include "harness/tests/suite.hpp"

namespace snag {

inline std::string random_program(Random& random, std::string_view kinds, int most_instructions,
                                  int percent_seq_cst = 0, int threads = 0) {
  const auto one_of = [&](std::string_view letters) { return letters[random.below(letters.size())]; };
  if (threads == 0) threads = random.between(2, 3);
  std::string text;
  int written = 0;
  for (int thread = 0; thread < threads; ++thread) {
    if (thread > 0) text += '|';
    int location = random.between(0, 1);
    for (int left = random.between(2, most_instructions / threads); left > 0; --left) {
      const char kind = one_of(kinds);
      const bool is_seq_cst = percent_seq_cst > 0 && random.between(1, 100) <= percent_seq_cst;
      const char order = is_seq_cst ? '5'
                                    : one_of(kind == 'W'   ? "035"
                                             : kind == 'R' ? "025"
                                             : kind == 'F' ? "23455"
                                                           : "002345");
      text +=
          fmt::format("{}{}{}{}", kind, location, order, kind == 'R' || kind == 'F' ? 0 : written++ % 9 + 1);
      if (kind != 'F' && !random.one_in(4)) location = 1 - location;
    }
  }
  return text;
}

inline std::set<std::string> outcomes_in(const SearchSummary& summary) {
  std::set<std::string> outcomes;
  for (const auto& [json, count] : summary.outcomes) outcomes.insert(json.substr(1, json.size() - 2));
  return outcomes;
}

inline Suite suite_for(const std::string& program) {
  setenv("LITMUS", program.c_str(), 1);
  return Suite(FIXTURES);
}

}  // namespace snag
