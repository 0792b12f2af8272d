// A hash map with lock striping, as in Herlihy and Shavit's The Art of Multiprocessor Programming. The
// table doubles and the locks stay, so a key's lock never changes, though its bucket does.
#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <optional>
#include <vector>

namespace catalogue {

enum class StripedMapBug { none, bucket_before_lock };

template <class Value, StripedMapBug bug = StripedMapBug::none>
class StripedMap {
 public:
  std::optional<Value> get(unsigned key) {
    return with_bucket(key, [&](Bucket& bucket) -> std::optional<Value> {
      for (const Entry& entry : bucket) {
        if (entry.key == key) return entry.value;
      }
      return std::nullopt;
    });
  }

  void put(unsigned key, Value value) {
    const bool added = with_bucket(key, [&](Bucket& bucket) {
      const bool replaced = remove(bucket, key);
      bucket.push_back({key, value});
      return !replaced;
    });
    if (added && size_.fetch_add(1, std::memory_order_relaxed) + 1 >= bucket_count()) grow();
  }

  void erase(unsigned key) {
    with_bucket(key, [&](Bucket& bucket) {
      if (remove(bucket, key)) size_.fetch_sub(1, std::memory_order_relaxed);
    });
  }

 private:
  static constexpr int stripes = 2;

  struct Entry {
    unsigned key;
    Value value;
  };
  using Bucket = std::vector<Entry>;

  static bool remove(Bucket& bucket, unsigned key) {
    return std::erase_if(bucket, [key](const Entry& entry) { return entry.key == key; }) != 0;
  }

  int bucket_count() const { return bucket_count_.load(std::memory_order_relaxed); }

  template <class Use>
  auto with_bucket(unsigned key, Use use) {
    std::unique_lock lock(locks_[key % stripes], std::defer_lock);
    if constexpr (bug != StripedMapBug::bucket_before_lock) lock.lock();
    const unsigned index = key % bucket_count();
    if constexpr (bug == StripedMapBug::bucket_before_lock) lock.lock();
    return use(buckets_[index]);
  }

  void grow() {
    std::array<std::unique_lock<std::mutex>, stripes> all;
    for (int stripe = 0; stripe < stripes; ++stripe) all[stripe] = std::unique_lock(locks_[stripe]);
    if (size_.load(std::memory_order_relaxed) < bucket_count()) return;
    std::vector<Bucket> larger(2 * buckets_.size());
    for (const Bucket& bucket : buckets_) {
      for (const Entry& entry : bucket) larger[entry.key % larger.size()].push_back(entry);
    }
    buckets_.swap(larger);
    bucket_count_.store(static_cast<int>(buckets_.size()), std::memory_order_relaxed);
  }

  std::array<std::mutex, stripes> locks_;
  std::vector<Bucket> buckets_ = std::vector<Bucket>(stripes);
  std::atomic<int> bucket_count_{stripes};
  std::atomic<int> size_{0};
};

}  // namespace catalogue
