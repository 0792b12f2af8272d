// The suite's own static and thread-local storage, as distinct from the runtime's.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace snag::engines {

using Bytes = std::span<std::byte>;

/// The suite's .data and .bss.
std::vector<Bytes> static_storage();
/// The executable's thread-locals, for the calling thread.
Bytes thread_local_storage();

/// Remembers what some memory holds.
class Snapshot {
 public:
  explicit Snapshot(std::vector<Bytes> regions);

  [[nodiscard]] bool changed() const;
  void restore() const;

 private:
  std::vector<Bytes> regions_;
  std::vector<std::byte> contents_;
};

}  // namespace snag::engines
