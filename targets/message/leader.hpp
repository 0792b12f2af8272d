// Chang and Roberts's election in a ring, from section 8.4 of Hesselink's Concurrent Programming: only the
// least value gets all the way round.
#pragma once

#include <vector>

#include "channel.hpp"

namespace catalogue {

class Election {
 public:
  explicit Election(int members) : inboxes_(members) {}

  /// Returns whether this member leads. No two may have the same value.
  bool take_part(int me, int own_value) {
    Channel<Message>& right = inboxes_[(me + 1) % inboxes_.size()];
    right.send({Message::token, own_value});
    bool is_leader = false;
    for (int least = own_value;;) {
      const auto [kind, value] = *inboxes_[me].receive();
      if (kind == Message::halt) {
        if (!is_leader) right.send({Message::halt});
        return is_leader;
      }
      if (value < least) {
        least = value;
        right.send({Message::token, value});
      } else if (value == own_value) {
        is_leader = true;
        right.send({Message::halt});
      }
    }
  }

 private:
  struct Message {
    enum Kind { token, halt } kind;
    int value = 0;
  };

  std::vector<Channel<Message>> inboxes_;
};

}  // namespace catalogue
