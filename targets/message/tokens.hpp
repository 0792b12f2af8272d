// Synchronisation by a single token: sections 8.2 and 8.3 of Hesselink's Concurrent Programming.
#pragma once

#include <vector>

#include "channel.hpp"

namespace catalogue {

struct Token {};

/// Whoever has the one coin may enter.
class CoinLock {
 public:
  CoinLock() { coin_.send({}); }

  void lock() { coin_.receive(); }
  void unlock() { coin_.send({}); }

  int in_transit() const { return std::ssize(coin_.in_transit()); }

 private:
  Channel<Token> coin_;
};

/// The token goes round the ring once to collect everyone, and once more to let them go.
class RingBarrier {
 public:
  explicit RingBarrier(int members) : inboxes_(members) { inboxes_[0].send({}); }

  void arrive_and_wait(int me) {
    for (int lap = 0; lap < 2; ++lap) {
      inboxes_[me].receive();
      inboxes_[(me + 1) % inboxes_.size()].send({});
    }
  }

  int in_transit() const {
    int count = 0;
    for (const Channel<Token>& inbox : inboxes_) count += std::ssize(inbox.in_transit());
    return count;
  }

 private:
  std::vector<Channel<Token>> inboxes_;
};

}  // namespace catalogue
