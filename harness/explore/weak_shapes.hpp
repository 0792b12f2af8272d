// Looks, in one execution, for load buffering's shape, in which the language allows more than the model
// shows.
#pragma once

#include <boost/container/flat_map.hpp>
#include <vector>

#include "harness/sim/machine.hpp"

namespace snag::sim {

class WeakShapes {
 public:
  explicit WeakShapes(Machine& machine) : machine_(machine) {}
  void on_event(const trace::Event& event);

 private:
  Machine& machine_;
  std::vector<std::pair<int, Address>>
      unordered_loads_;  ///< And their threads: relaxed, with no fence since.
  boost::container::flat_map<std::pair<Address, Address>, int> loads_before_stores_;
};

}  // namespace snag::sim
