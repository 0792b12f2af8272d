// Readers and writers by a split binary semaphore: section 4.6 of Hesselink's Concurrent Programming.
// Once a writer has announced itself, no new reader gets in.
#pragma once

#include "../semaphore/semaphore.hpp"

namespace catalogue {

class BatonRwLock {
 public:
  void lock_shared() {
    pass(gate_, [this] { ++willing_readers_; });
    pass(reader_gate_, [this] { ++active_readers_; });
  }
  void unlock_shared() {
    pass(gate_, [this] { --active_readers_, --willing_readers_; });
  }

  void lock() {
    pass(gate_, [this] { ++willing_writers_; });
    pass(writer_gate_, [this] { ++active_writers_; });
  }
  void unlock() {
    pass(gate_, [this] { --active_writers_, --willing_writers_; });
  }

 protected:
  bool writer_may_enter() const { return active_writers_ + active_readers_ == 0 && willing_writers_ > 0; }
  bool reader_may_enter() const { return willing_writers_ == 0 && willing_readers_ > active_readers_; }

  template <class Command>
  void pass(Semaphore& gate, Command command) {
    gate.acquire();
    command();
    (writer_may_enter() ? writer_gate_ : reader_may_enter() ? reader_gate_ : gate_).release();
  }

  Semaphore gate_{1}, reader_gate_{0}, writer_gate_{0};  // gs, br, bw
  int willing_readers_ = 0, active_readers_ = 0;
  int willing_writers_ = 0, active_writers_ = 0;
};

}  // namespace catalogue
