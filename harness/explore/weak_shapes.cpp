#include "harness/explore/weak_shapes.hpp"

namespace snag::sim {

void WeakShapes::on_event(const trace::Event& event) {
  using trace::Kind;
  constexpr std::size_t most_loads = 16;
  std::set<Address>& loads = unordered_loads_[event.thread];
  if (event.kind == Kind::fence || event.kind == Kind::sync) loads.clear();
  if (event.kind < Kind::load || event.kind > Kind::compare_exchange || machine_.execution.sequential) return;
  const bool stores = event.kind != Kind::load && event.succeeded;

  // Each of two threads loads what the other then stores.
  for (const Address loaded : loads) {
    if (!stores || releases(event.order) || loaded == event.address) continue;
    loads_before_stores_[{loaded, event.address}] = event.thread;
    const auto other = loads_before_stores_.find({event.address, loaded});
    if (other != loads_before_stores_.end() && other->second != event.thread)
      machine_.meet(BlindSpot::load_buffering);
  }
  if (event.kind != Kind::store && !acquires(event.order) && loads.size() < most_loads)
    loads.insert(event.address);

  if (event.order == Order::seq_cst) strong_users_.insert(event.address);
  if (event.order != Order::seq_cst && stores) weak_storers_.insert(event.address);
  if (strong_users_.contains(event.address) && weak_storers_.contains(event.address))
    machine_.meet(BlindSpot::mixed_orders);
}

}  // namespace snag::sim
