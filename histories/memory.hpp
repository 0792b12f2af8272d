#pragma once

#include <cstddef>
#include <vector>

namespace snag::histories {

std::size_t resident_bytes();

// Half of what the machine, or the container, has free. See control_groups() for `root`.
std::size_t default_memory_limit(const char* root = "/");

void prefer_huge_pages(void* start, std::size_t bytes);

// Page faults are a third of the cost of a long history, and huge pages spare most of them.
template <class Element>
void reserve_large(std::vector<Element>& elements, std::size_t count) {
  elements.reserve(count);
  const std::size_t bytes = count * sizeof(Element);
  if (bytes >= std::size_t{3} << 20) prefer_huge_pages(elements.data(), bytes);
}

template <class Element>
std::vector<Element> large_vector(std::size_t count) {
  std::vector<Element> elements;
  reserve_large(elements, count);
  elements.resize(count);
  return elements;
}

}  // namespace snag::histories
