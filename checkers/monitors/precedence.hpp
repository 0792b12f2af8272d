#pragma once

#include <vector>

#include "checkers/monitors/monitors.hpp"

namespace snag::checkers {

// Which items must come before which. It starts with what real time says; a monitor adds what the results
// say. Nodes are items, or junctions, which join many to many with few edges.
class Precedence {
 public:
  Precedence(const Problem& problem, const Timeline& timeline, Budget& budget);

  std::uint32_t add_junction() { return node_count_++; }
  // `witness` is an item without which that would not be known.
  void require(std::uint32_t before, std::uint32_t after, std::uint32_t witness = none) {
    edges_.push_back({before, after, witness});
  }

  struct Cycle {
    std::vector<std::uint32_t> items;  // Each must come before the next, and the last before the first.
    std::vector<std::uint32_t> witnesses;
  };
  // A short one; it has no items if some order obeys every edge.
  Cycle find_cycle();
  // "a must come before b, and b before a"
  std::string sentence(const Cycle& cycle) const;

 private:
  struct Edge {
    std::uint32_t from;
    std::uint32_t to;
    std::uint32_t witness;
  };

  std::span<const Edge> edges_from(std::uint32_t node) const {
    return {edges_.data() + starts_[node], edges_.data() + starts_[node + 1]};
  }
  void index_edges();
  std::uint32_t item_on_a_cycle() const;
  Cycle shortest_cycle_through(std::uint32_t item) const;

  Items items_;
  Budget& budget_;
  std::uint32_t node_count_;
  std::vector<Edge> edges_;
  std::vector<std::uint32_t> starts_;
};

}  // namespace snag::checkers
