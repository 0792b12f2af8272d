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

  [[nodiscard]] const std::vector<Range>& ranges() const { return ranges_; }
  /// Of each range in turn.
  [[nodiscard]] const std::vector<std::byte>& contents() const { return contents_; }

 private:
  std::vector<Range> ranges_;
  std::vector<std::byte> contents_;
};

}  // namespace snag
