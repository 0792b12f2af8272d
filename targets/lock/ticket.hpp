// The ticket lock, as Mellor-Crummey and Scott describe it (1991): first come, first served.
#pragma once

#include <atomic>

#include "../support/await.hpp"

namespace catalogue {

enum class TicketBug { none, relaxed_unlock };

template <TicketBug bug = TicketBug::none>
class TicketLock {
 public:
  void lock() {
    const unsigned mine = next_.fetch_add(1, std::memory_order_relaxed);
    await([&] { return serving_.load(std::memory_order_acquire) == mine; });
  }

  void unlock() {
    const auto order =
        bug == TicketBug::relaxed_unlock ? std::memory_order_relaxed : std::memory_order_release;
    serving_.store(serving_.load(std::memory_order_relaxed) + 1, order);
  }

 private:
  std::atomic<unsigned> next_{0};
  std::atomic<unsigned> serving_{0};
};

}  // namespace catalogue
