// Names a state by its execution graph: what each thread did and read from, and each location's modification
// order. Interleavings that differ only in independent steps get the same name.
//
// This is state hashing by happens-before (as in CHESS: Musuvathi and Qadeer, 2007), with reads-from and
// modification order in place of the order of conflicting accesses. Each thread has a hash of its past, which
// every event extends; a store is named by its thread's hash just after it, and a read mixes in the name of
// the store that it read. So a thread's hash fixes everything that it has done and seen. Modification order
// is a sum of one term for each pair of neighbouring stores: a sum does not depend on the order in which the
// pairs arose, and inserting a store between two others subtracts their term and adds two. Locks and hidden
// accesses are ordered more simply, each after the last write of the same thing.
//
// Code is deterministic given what it reads, so two prefixes with one graph have the same futures, and the
// second need not be searched. Plain accesses are left out: unless they race, which fails, the graph fixes
// their order. The departure from a proof is the width: among n states, two collide with a chance of about n
// * n / 2^65.
#pragma once

#include <utility>
#include <vector>

#include "harness/explore/exhaustive/state_search.hpp"
#include "harness/sim/machine.hpp"

namespace snag::sim {

class GraphHash final : public Observer, public StateName {
 public:
  explicit GraphHash(Execution& execution) : execution_(execution) {}

  /// With `orders_calls`, which returns preceded each call is part of the state, so no two histories merge.
  void start(bool orders_calls);

  void on_event(trace::Event& event, const StoreTags& tags) override;
  void on_hidden_access(const Thread& thread, std::uintptr_t address, std::uint64_t value,
                        bool writes) override;
  [[nodiscard]] std::uint64_t now() const override;
  void on_answer(Choice kind, std::uint32_t value, const Task& by) override;

 private:
  struct Past {
    std::uint64_t hash = 0;
    bool is_in_wait = false;
  };

  void add(int thread, std::uint64_t fact) { pasts_[thread].hash = hash_pair(pasts_[thread].hash, fact); }
  /// Orders this access after the last write of the same thing.
  void touch(int thread, Address address, bool writes);
  void add_atomic(const trace::Event& event, const StoreTags& tags);

  Execution& execution_;
  bool orders_calls_ = false;
  std::vector<Past> pasts_;
  std::vector<std::pair<Address, std::uint64_t>> last_writes_;
  std::uint64_t shared_ = 0;   ///< Neighbours in modification orders, and answers that spent a budget.
  std::uint64_t seq_cst_ = 0;  ///< The seq_cst accesses so far, which a fence comes after.
};

}  // namespace snag::sim
