// Logically synchronous multicast, from section 8.8 of Hesselink's Concurrent Programming. Each node is a
// sender and a receiver. A sender reserves a place in every destination's queue, then picks a stamp later
// than them all.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "channel.hpp"

namespace catalogue {

enum class MulticastBug { none, as_printed };

template <MulticastBug bug = MulticastBug::none>
class Multicast {
 public:
  explicit Multicast(int nodes) : nodes_(nodes) {}

  /// Returns the stamp. Only one thread may send for a node.
  int send(int me, const std::vector<int>& destinations, int item) {
    Channel<int>& replies = nodes_[me].replies;
    for (const int node : destinations) nodes_[node].inbox.send({Message::question, me});
    int latest = 0;
    for (auto left = destinations.size(); left > 0; --left) latest = std::max(latest, *replies.receive());
    nodes_[me].inbox.send({Message::update, me, latest});
    const int stamp = *replies.receive();
    for (const int node : destinations) nodes_[node].inbox.send({Message::data, me, stamp, item});
    return stamp;
  }

  /// Calls consume(item) for each, in the order of the stamps, until close().
  template <class Consume>
  void receive(int me, Consume consume) {
    const int count = std::ssize(nodes_);
    int time = 0;
    const auto advance_past = [&](int stamp) { time = (1 + std::max(time, stamp) / count) * count + me; };
    Queue queue;
    while (const std::optional<Message> message = nodes_[me].inbox.receive()) {
      const int sender = message->sender;
      if (message->kind == Message::question) {
        nodes_[sender].replies.send(time);
        enqueue(queue, {time, sender, std::nullopt});
      } else if (message->kind == Message::update) {
        advance_past(message->stamp);
        nodes_[me].replies.send(time);
      } else {
        advance_past(message->stamp);
        std::erase_if(queue, [&](const Place& place) { return place.sender == sender && !place.item; });
        // The text queues the item under the receiver's own time, which is just the order of arrival.
        enqueue(queue, {bug == MulticastBug::as_printed ? time : message->stamp, sender, message->item});
        for (; !queue.empty() && queue.front().item; queue.erase(queue.begin())) consume(*queue.front().item);
      }
    }
  }

  void close() {
    for (Node& node : nodes_) node.inbox.close();
  }

 private:
  struct Message {
    enum Kind { question, update, data } kind;
    int sender;
    int stamp = 0;
    int item = 0;
  };
  struct Node {
    Channel<Message> inbox{in_order};
    Channel<int> replies{in_order};
  };
  struct Place {
    int time;
    int sender;
    std::optional<int> item;  // Empty while it is only reserved.
  };
  using Queue = std::vector<Place>;

  static void enqueue(Queue& queue, const Place& place) {
    queue.insert(std::ranges::upper_bound(queue, place.time, {}, &Place::time), place);
  }

  std::vector<Node> nodes_;
};

}  // namespace catalogue
