#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace snag::checkers {

// Deletes ever smaller runs of `kept`, earliest first, while `still_fails(rest)`. For a monotone test, no
// single element of the result can go. `kept` is a failing set at all times, even if the test throws.
template <class Test>
void shrink(std::vector<std::uint32_t>& kept, Test&& still_fails) {
  std::vector<std::uint32_t> rest;
  for (std::size_t run = (kept.size() + 1) / 2; run > 0; run = run == 1 ? 0 : (run + 1) / 2) {
    for (std::size_t from = 0; from < kept.size();) {
      const std::size_t to = std::min(from + run, kept.size());
      rest.assign(kept.begin(), kept.begin() + from);
      rest.insert(rest.end(), kept.begin() + to, kept.end());
      if (!rest.empty() && still_fails(rest)) {
        kept.swap(rest);
      } else {
        from = to;
      }
    }
  }
}

}  // namespace snag::checkers
