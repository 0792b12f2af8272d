// Looks, in one execution, for the two shapes in which the language allows more than the model shows.
#pragma once

#include <map>
#include <set>

#include "harness/sim/machine.hpp"

namespace snag::sim {

class WeakShapes {
 public:
  explicit WeakShapes(Machine& machine) : machine_(machine) {}
  void on_event(const trace::Event& event);

 private:
  Machine& machine_;
  std::map<int, std::set<Address>> unordered_loads_;  ///< By thread: relaxed, with no fence since.
  std::map<std::pair<Address, Address>, int> loads_before_stores_;
  std::set<Address> weak_storers_, strong_users_;
};

}  // namespace snag::sim
