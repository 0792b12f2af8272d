// Exercise 11 of chapter 7 of Hesselink's Concurrent Programming: threads go through stages 1 to `last`
// in batches that stay together. Stage 0 is outside, and has room for all.
#pragma once

#include <array>

#include "../await/broadcast.hpp"

namespace catalogue {

template <int last, int batch>
class Pipeline {
 public:
  /// Moves the caller to the next stage, or from the last one to stage 0.
  void advance(int from) {
    stages_.await(
        [&](const Stages& stages) {
          return (from == 0 || stages[from].entered == batch) &&
                 (from == last || stages[from + 1].entered < batch);
        },
        [&](Stages& stages) {
          if (from > 0 && ++stages[from].left == batch) stages[from] = {};
          if (from < last) ++stages[from + 1].entered;
        });
  }

 private:
  struct Stage {
    int entered, left;
  };
  using Stages = std::array<Stage, last + 1>;

  BroadcastRegion<Stages> stages_;
};

}  // namespace catalogue
