// Ordinary classes behind one lock. Each `Bug` shows in one thread, so that every engine finds it whatever
// the schedule.
#pragma once

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <vector>

/// With `Bug`, it is a stack.
template <class T, bool Bug = false>
class Queue {
 public:
  void push(T value) {
    const std::lock_guard lock(mutex_);
    items_.insert(Bug ? items_.begin() : items_.end(), std::move(value));
    filled_.notify_one();
  }
  std::optional<T> try_pop() {
    const std::lock_guard lock(mutex_);
    if (items_.empty()) return std::nullopt;
    return take_first();
  }
  T pop() {
    std::unique_lock lock(mutex_);
    filled_.wait(lock, [&] { return !items_.empty(); });
    return take_first();
  }
  std::size_t size() {
    const std::lock_guard lock(mutex_);
    return items_.size();
  }

 private:
  T take_first() {
    T value = std::move(items_.front());
    items_.erase(items_.begin());
    return value;
  }

  std::mutex mutex_;
  std::condition_variable filled_;
  std::vector<T> items_;
};

/// With `Bug`, a failed insert overwrites.
template <class Key, bool Bug = false>
class Map {
 public:
  bool insert(const Key& key, int value) {
    const std::lock_guard lock(mutex_);
    if (const auto found = find(key); found != items_.end()) {
      if (Bug) found->second = value;
      return false;
    }
    items_.emplace_back(key, value);
    return true;
  }
  int at(const Key& key) {
    const std::lock_guard lock(mutex_);
    if (find(key) == items_.end()) throw std::out_of_range("no such key");
    return find(key)->second;
  }
  std::size_t erase(const Key& key) {
    const std::lock_guard lock(mutex_);
    if (find(key) == items_.end()) return 0;
    items_.erase(find(key));
    return 1;
  }
  std::size_t count(const Key& key) {
    const std::lock_guard lock(mutex_);
    return find(key) != items_.end();
  }
  bool empty() {
    const std::lock_guard lock(mutex_);
    return items_.empty();
  }

 private:
  auto find(const Key& key) {
    return std::find_if(items_.begin(), items_.end(), [&](const auto& item) { return item.first == key; });
  }

  std::mutex mutex_;
  std::vector<std::pair<Key, int>> items_;
};
