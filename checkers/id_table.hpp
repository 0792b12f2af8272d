#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "checkers/budget.hpp"
#include "checkers/item.hpp"

namespace snag::checkers {

inline std::uint64_t mix(std::uint64_t hash, std::uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15;
  return hash ^ hash >> 29;
}

// A hash index of things that are stored elsewhere and known by number.
class IdTable {
 public:
  explicit IdTable(Budget& budget, std::size_t expected = 0) : budget_(budget) {
    if (expected > 0) resize(std::bit_ceil(expected + expected / 2 + 1));
  }

  // The first id with this hash that `matches`; failing that, `fresh`, which is then remembered.
  template <class Matches>
  std::uint32_t find_or_add(std::uint64_t hash, std::size_t fresh, Matches&& matches) {
    if (4 * count_ >= 3 * slots_.size()) resize(std::max<std::size_t>(64, 2 * slots_.size()));
    const auto tag = static_cast<std::uint32_t>(mix(hash, 0) >> 32);
    for (std::size_t at = tag & mask_;; at = (at + 1) & mask_) {
      Slot& slot = slots_[at];
      if (slot.id == none) {
        if (fresh >= none) throw OutOfResources{"the search outgrew its tables"};
        ++count_;
        slot = {tag, static_cast<std::uint32_t>(fresh)};
        return slot.id;
      }
      if (slot.tag == tag && matches(slot.id)) return slot.id;
    }
  }

 private:
  struct Slot {
    std::uint32_t tag = 0;
    std::uint32_t id = none;
  };

  void resize(std::size_t size) {
    budget_.expect(size * sizeof(Slot));
    const std::vector<Slot> old = std::exchange(slots_, large_vector<Slot>(size));
    mask_ = size - 1;
    for (const Slot& slot : old) {
      if (slot.id == none) continue;
      std::size_t at = slot.tag & mask_;
      while (slots_[at].id != none) at = (at + 1) & mask_;
      slots_[at] = slot;
    }
  }

  Budget& budget_;
  std::vector<Slot> slots_;
  std::size_t mask_ = 0;
  std::size_t count_ = 0;
};

// Makes room for `more` elements, asking the budget before the vector is copied.
template <class Element>
void grow(std::vector<Element>& elements, std::size_t more, Budget& budget) {
  if (elements.size() + more <= elements.capacity()) return;
  budget.expect(elements.size() * sizeof(Element));
  reserve_large(elements, std::max<std::size_t>(32, 2 * (elements.size() + more)));
}

// Numbers values from 0, in order of first appearance.
class ValueIds {
 public:
  explicit ValueIds(Budget& budget, std::size_t expected = 0) : table_(budget, expected) {
    reserve_large(values_, std::max<std::size_t>(expected, 16));
  }

  std::uint32_t id(const Value& value) {
    const std::uint32_t found = table_.find_or_add(value.hash(), values_.size(),
                                                   [&](std::uint32_t id) { return values_[id] == value; });
    if (found == values_.size()) values_.push_back(value);
    return found;
  }
  const Value& operator[](std::size_t id) const { return values_[id]; }
  std::size_t size() const { return values_.size(); }

 private:
  IdTable table_;
  std::vector<Value> values_;
};

}  // namespace snag::checkers
