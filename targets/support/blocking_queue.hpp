#pragma once

#include <snag/snag.hpp>

namespace catalogue {

/// A consumer left asleep on an empty queue is right. One asleep while an item waits has lost a wake-up.
void describe_blocking_queue(auto& t, snag::Spec spec) {
  t.spec(spec);
  snag::OperationSettings push =
      t.op("push", [](auto& queue, int item) { queue.push(item); }).role("producer");
  if (spec.capacity >= 0) push.blocking();
  t.op("take", [](auto& queue) { return queue.take(); }).blocking().role("consumer");
}

}  // namespace catalogue
