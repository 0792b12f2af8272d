#include "harness/sim/memory/shadow.hpp"

#include <sys/mman.h>

#include <algorithm>

namespace snag::sim {
namespace {
constexpr std::size_t cell_bytes = shadowed_end / 8 * sizeof(Cell);
}

ShadowMemory::ShadowMemory()
    : cells(static_cast<Cell*>(reserve(cell_bytes))),
      pages(static_cast<std::uint32_t*>(reserve(shadowed_end / page * sizeof *pages))),
      regions(static_cast<std::uint32_t*>(reserve((shadowed_end / region + 1) * sizeof *regions))) {
  // A small test would pay to clear one. Further up, large blocks may be touched only here and there.
  constexpr std::size_t small_heap = std::size_t{512} << 10, dense_heap = std::size_t{4} << 20;
  prefer_huge_pages(cells + (heap_range.begin + small_heap) / 8, dense_heap / 8 * sizeof(Cell));
}

std::uint32_t ShadowMemory::next_generation() {
  if (++generation != 0) return generation;
  madvise(cells, cell_bytes, MADV_DONTNEED);
  return generation = 1;
}

Cell* Shadow::find_far(Address address) {
  const auto found = far_cells_.find(address / 8);
  return found == far_cells_.end() ? nullptr : &found->second;
}

Access* Shadow::grow(Cell& cell) {
  auto* larger =
      static_cast<Access*>(pool_.take(sizeof(Access) * (Cell::inline_capacity << (cell.doublings + 1))));
  std::copy_n(accesses(cell), cell.count, larger);
  ++cell.doublings;
  cell.links.spilled = pool_.handle(larger);
  return larger;
}

}  // namespace snag::sim
