// Asynchronous messages, as in chapter 8 of Hesselink's Concurrent Programming. snag::choose decides what
// the medium does to each, so the search explores its faults and a seed repeats them.
#pragma once

#include <climits>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <snag/snag.hpp>
#include <vector>

namespace catalogue {

struct Medium {
  bool reorders = false;
  /// The most messages that it may lose, and duplicate. With no limit, no protocol need ever finish.
  int losses = 0;
  int duplicates = 0;
  /// A sender waits while this many are in transit.
  int capacity = INT_MAX;
};

inline constexpr Medium in_order{};
inline constexpr Medium any_order{.reorders = true};

template <class Message>
class Channel {
 public:
  explicit Channel(Medium medium = any_order) : medium_(medium) {}

  void send(const Message& message) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return std::ssize(in_transit_) < medium_.capacity; });
    if (strikes(medium_.losses)) return;
    in_transit_.push_back(message);
    changed_.notify_all();
  }

  /// Waits for a message. Gives nothing once the channel is closed and empty.
  std::optional<Message> receive() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return closed_ || !in_transit_.empty(); });
    return deliver();
  }

  std::optional<Message> try_receive() {
    const std::lock_guard lock(mutex_);
    return deliver();
  }

  void close() {
    const std::lock_guard lock(mutex_);
    closed_ = true;
    changed_.notify_all();
  }

  /// The papers' Mess. For invariants only: it takes no lock.
  const std::vector<Message>& in_transit() const { return in_transit_; }

 private:
  static bool strikes(int& faults_left) {
    if (faults_left == 0 || snag::choose(4) != 3) return false;
    --faults_left;
    return true;
  }

  std::optional<Message> deliver() {
    const int count = std::ssize(in_transit_);
    if (count == 0) return std::nullopt;
    const auto chosen = in_transit_.begin() + (medium_.reorders && count > 1 ? snag::choose(count) : 0);
    const Message message = *chosen;
    if (!strikes(medium_.duplicates)) in_transit_.erase(chosen);
    if (count == medium_.capacity) changed_.notify_all();
    return message;
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  Medium medium_;
  std::vector<Message> in_transit_;
  bool closed_ = false;
};

}  // namespace catalogue
