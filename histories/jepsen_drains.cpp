// A drain is not one atomic step, and its dequeues have no stamps of their own. If no other event on its
// queue falls within it, they can be given stamps in turn, which loses no order. Otherwise each lasts as long
// as the drain, which forgets their order but adds no constraint that is false. A drain that never returned
// may have taken any element that nobody else did.
#include "histories/jepsen_drains.hpp"

#include <algorithm>
#include <map>

namespace snag::histories {
namespace {

struct Queue {
  std::vector<std::int64_t> stamps;  // Ascending.
  std::int64_t unclaimed = 0;        // Elements that may have gone in, less those that came out.
};

std::map<Value, Queue> queues_in(const History& history) {
  std::map<Value, Queue> queues;
  for (const Operation& operation : history.operations) {
    if (operation.name.is_null()) continue;
    Queue& queue = queues[operation.key];
    queue.stamps.push_back(operation.call);
    if (operation.returned()) queue.stamps.push_back(operation.return_time);
    const std::string_view name = operation.name.text();
    queue.unclaimed += !operation.args.empty();
    queue.unclaimed -= name == "drain" ? operation.result.items().size()
                                       : (name == "dequeue" || name == "pop") && !operation.result.is_null();
  }
  for (auto& [key, queue] : queues) std::ranges::sort(queue.stamps);
  return queues;
}

}  // namespace

void expand_drains(History& history, const std::vector<Drain>& drains, Source& source) {
  std::map<Value, Queue> queues = queues_in(history);
  std::int64_t scale = 1;
  for (const Drain& drain : drains)
    scale = std::max(scale, 2 * std::ssize(history.operations[drain.operation].result.items()) + 2);
  for (Operation& operation : history.operations) operation.call *= scale, operation.return_time *= scale;

  for (const Drain& drain : drains) {
    if (std::exchange(history.operations[drain.operation].name, {}).is_null()) continue;
    const Operation whole = history.operations[drain.operation];
    Queue& queue = queues[whole.key];
    const bool in_turn = drain.is_ordered && *std::ranges::upper_bound(queue.stamps, whole.call / scale) ==
                                                 whole.return_time / scale;
    const std::span<const Value> elements = whole.result.items();
    const std::int64_t count = whole.pending ? std::max<std::int64_t>(std::exchange(queue.unclaimed, 0), 1)
                                             : std::ssize(elements) + 1;
    for (std::int64_t at = 0; at < count; ++at) {
      Operation dequeue = whole;
      dequeue.name = "dequeue";
      dequeue.result = at < std::ssize(elements) ? elements[at] : Value();
      if (in_turn) {
        dequeue.call = whole.call + 2 * at;
        dequeue.return_time = dequeue.call + 1;
      } else if (at > 0) {
        // A thread has one open call.
        dequeue.thread = static_cast<std::int32_t>(history.thread_names.size());
        history.thread_names.emplace_back(history.thread_name(whole.thread) + "." +
                                          std::to_string(whole.line) + "." + std::to_string(at));
      }
      make_room(history, source);
      history.operations.push_back(std::move(dequeue));
    }
  }
}

}  // namespace snag::histories
