#include "harness/sim/memory/shadow.hpp"

#include <sys/mman.h>

#include <algorithm>

namespace snag::sim {
namespace {
constexpr std::size_t cell_bytes = shadowed_end / 8 * sizeof(Cell);
}

Shadow::Shadow(Pool& pool)
    : pool_(pool),
      cells_(static_cast<Cell*>(reserve(cell_bytes))),
      pages_(static_cast<std::uint32_t*>(reserve(shadowed_end / page * sizeof *pages_))) {}

void Shadow::reset() {
  if (!far_cells_.empty()) far_cells_.clear();
  if (++generation_ != 0) return;
  madvise(cells_, cell_bytes, MADV_DONTNEED);
  generation_ = 1;
}

Cell* Shadow::find_far(Address address) {
  const auto found = far_cells_.find(address / 8);
  return found == far_cells_.end() ? nullptr : &found->second;
}

Access* Shadow::grow(Cell& cell) {
  auto* larger = static_cast<Access*>(pool_.take(2 * sizeof(Access) * cell.capacity));
  std::copy_n(accesses(cell), cell.capacity, larger);
  cell.capacity *= 2;
  cell.spilled = pool_.handle(larger);
  return larger;
}

}  // namespace snag::sim
