// Section 7.2 of Hesselink's Concurrent Programming: threads meet in fours, one group at a time.
#pragma once

#include <array>

#include "../await/broadcast.hpp"

namespace catalogue {

class Quadruplets {
 public:
  static constexpr int size = 4;
  using Group = std::array<int, size>;

  /// Returns the threads of the group, once it is complete.
  Group enter(int me) {
    meeting_.await([](const Meeting& meeting) { return meeting.entered < size; },
                   [&](Meeting& meeting) { meeting.group[meeting.entered++] = me; });
    meeting_.await([](const Meeting& meeting) { return meeting.entered == size; });
    return meeting_.state().group;  // It cannot change until this thread has left.
  }

  void synch() {
    meeting_.atomically([](Meeting& meeting) { ++meeting.synched; });
    meeting_.await([](const Meeting& meeting) { return meeting.synched == size; });
  }

  void exit() {
    meeting_.atomically([](Meeting& meeting) {
      if (++meeting.left == size) meeting = {};
    });
  }

 private:
  struct Meeting {
    Group group;
    int entered, synched, left;
  };

  BroadcastRegion<Meeting> meeting_;
};

}  // namespace catalogue
