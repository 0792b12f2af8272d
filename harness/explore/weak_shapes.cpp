#include "harness/explore/weak_shapes.hpp"

#include <algorithm>

namespace snag::sim {

void WeakShapes::on_event(const trace::Event& event) {
  using trace::Kind;
  constexpr std::ptrdiff_t most_loads = 16;
  const auto is_own = [&](const auto& load) { return load.first == event.thread; };
  if (event.kind == Kind::fence || event.kind == Kind::sync) std::erase_if(unordered_loads_, is_own);
  if (event.kind < Kind::load || event.kind > Kind::compare_exchange || machine_.execution.sequential) return;
  const bool stores = event.kind != Kind::load && event.succeeded;

  // Each of two threads loads what the other then stores.
  for (const auto& [thread, loaded] : unordered_loads_) {
    if (thread != event.thread || !stores || releases(event.order) || loaded == event.address) continue;
    loads_before_stores_[{loaded, event.address}] = event.thread;
    const auto other = loads_before_stores_.find({event.address, loaded});
    if (other != loads_before_stores_.end() && other->second != event.thread)
      machine_.meet(BlindSpot::load_buffering);
  }
  const std::pair load(event.thread, event.address);
  if (event.kind != Kind::store && !acquires(event.order) &&
      std::ranges::count(unordered_loads_, load) == 0 &&
      std::ranges::count_if(unordered_loads_, is_own) < most_loads)
    unordered_loads_.push_back(load);
}

}  // namespace snag::sim
