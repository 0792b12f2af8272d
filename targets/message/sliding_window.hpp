// The sliding window protocols of sections 8.6 and 8.7 of Hesselink's Concurrent Programming: a reliable
// stream over a medium that loses and duplicates.
#pragma once

#include <algorithm>
#include <map>

#include "channel.hpp"

namespace catalogue {

class SlidingWindow {
 public:
  static constexpr int unbounded = 0;

  /// Indices travel modulo `modulus`. Unless it is `unbounded`, it must be at least twice the window,
  /// and the medium must keep messages in order.
  SlidingWindow(int window, int modulus, Medium out, Medium back)
      : window_(window), modulus_(modulus), data_(out), acks_(back) {}

  /// Sends a(0), a(1) and so on, until the first `count` have been acknowledged.
  template <class Source>
  void send(Source a, int count) {
    for (int j = 0; down_ < count;) {
      if (const std::optional<int> ack = acks_.try_receive()) {
        down_ = std::max(down_, reconstruct(down_, *ack));
        j = std::max(j, down_);
      } else {
        data_.send({reduce(j), a(j)});
        j = down_ + (j + 1 - down_) % window_;
      }
    }
    data_.close();
  }

  void receive() {
    while (const std::optional<Message> message = data_.receive()) {
      const int k = reconstruct(complete_ - window_, message->index);
      const bool is_new = b_.try_emplace(k, message->item).second;
      if (is_new ? k != complete_ : k >= complete_) continue;
      while (b_.contains(complete_)) ++complete_;
      acks_.send(reduce(complete_));
    }
  }

  /// These take no lock: they are for invariants, and for when both ends have returned.
  int acknowledged() const { return down_; }
  int complete() const { return complete_; }
  const std::map<int, int>& received() const { return b_; }

 private:
  struct Message {
    int index;
    int item;
  };

  int reduce(int index) const {
    return modulus_ == unbounded ? index : (index % modulus_ + modulus_) % modulus_;
  }
  /// The first index from `least` on that reduces to `reduced`.
  int reconstruct(int least, int reduced) const { return least + reduce(reduced - least); }

  const int window_;
  const int modulus_;
  Channel<Message> data_;
  Channel<int> acks_;
  int down_ = 0;          // The sender's.
  int complete_ = 0;      // The receiver's: comp.
  std::map<int, int> b_;  // The receiver's.
};

}  // namespace catalogue
