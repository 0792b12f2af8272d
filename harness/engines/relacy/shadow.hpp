// What the bridge knows of each word that an execution has touched.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "harness/engines/relacy/memory.hpp"

namespace snag::engines::bridge {

/// An atomic object. Memory itself holds its newest value.
struct Cell {
  Cell* next;  ///< In the same word.
  Address address;
  std::size_t size;
  machine::Atomic* atomic;
  machine::Variable* marks;  ///< Of its accesses, for plain ones to race with.
  unsigned newest;
  bool has_changed_size;
  std::uint64_t last_seq_cst_store;  ///< As a step.
  std::array<Bits, machine::stores_kept> values;
  std::array<int, machine::stores_kept> events;
};

struct Word {
  /// Bytes that have only been accessed together share one.
  std::array<machine::Variable*, 8> variables;
  Cell* cells;
};

class Shadow {
 public:
  void clear() {
    ++generation_;
    used_ = 0;
  }

  Word* find(Address address) {
    const Entry& entry = entry_for(address / 8);
    return entry.generation == generation_ ? entry.word : nullptr;
  }

  Word& operator[](Address address) {
    if (used_ * 2 >= entries_.size()) grow();
    Entry& entry = entry_for(address / 8);
    if (entry.generation != generation_) {
      entry = {address / 8, generation_, static_cast<Word*>(machine::allocate(sizeof(Word)))};
      ++used_;
    }
    return *entry.word;
  }

 private:
  struct Entry {
    Address key = 0;
    std::uint64_t generation = 0;
    Word* word = nullptr;
  };

  Entry& entry_for(Address key) {
    for (std::size_t at = key * 0x9e3779b97f4a7c15 >> 32;; ++at) {
      Entry& entry = entries_[at & (entries_.size() - 1)];
      if (entry.generation != generation_ || entry.key == key) return entry;
    }
  }

  void grow() {
    std::vector<Entry> old(entries_.size() * 2);
    old.swap(entries_);
    for (const Entry& entry : old) {
      if (entry.generation == generation_) entry_for(entry.key) = entry;
    }
  }

  std::vector<Entry> entries_{1024};
  std::uint64_t generation_ = 1;
  std::size_t used_ = 0;
};

extern Shadow shadow;

/// Fails if the access is to a freed block, or races with a plain one. Call it once the access is made.
void check_atomic_access(const Access& access, Cell& cell, bool writes, int event);

}  // namespace snag::engines::bridge
