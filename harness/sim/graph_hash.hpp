// Names a state by its execution graph: what each thread did and read from, and each location's modification
// order. Interleavings that differ only in independent steps get the same name.
#pragma once

#include <utility>
#include <vector>

#include "harness/sim/machine.hpp"
#include "harness/strategies/exhaustive.hpp"

namespace snag::sim {

class GraphHash final : public Observer, public StateName {
 public:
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

  bool orders_calls_ = false;
  std::vector<Past> pasts_;
  std::vector<std::pair<Address, std::uint64_t>> last_writes_;
  std::uint64_t shared_ = 0;   ///< Neighbours in modification orders, and answers that spent a budget.
  std::uint64_t seq_cst_ = 0;  ///< The seq_cst accesses so far, which a fence comes after.
};

}  // namespace snag::sim
