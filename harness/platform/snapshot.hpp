#pragma once

#include <cstddef>
#include <vector>

#include "harness/platform/address_space.hpp"

namespace snag {

/// Remembers what some ranges of memory hold.
class Snapshot {
 public:
  Snapshot() = default;
  explicit Snapshot(std::vector<Range> ranges);

  [[nodiscard]] bool changed() const;
  void restore() const;

 private:
  std::vector<Range> ranges_;
  std::vector<std::byte> contents_;
};

}  // namespace snag
