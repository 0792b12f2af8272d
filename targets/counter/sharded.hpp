// A statistical counter, as in Paul McKenney's Is Parallel Programming Hard: each thread adds to its own
// shard. A read lies between the totals at its start and end, but may be one that the counter never held.
#pragma once

#include <atomic>
#include <vector>

namespace catalogue {

class ShardedCounter {
 public:
  explicit ShardedCounter(int threads) : shards_(threads) {}

  void add(int me, unsigned amount) { shards_[me].count.fetch_add(amount, std::memory_order_relaxed); }

  unsigned long read() const {
    unsigned long total = 0;
    for (const Shard& shard : shards_) total += shard.count.load(std::memory_order_relaxed);
    return total;
  }

 private:
  struct alignas(64) Shard {
    std::atomic<unsigned long> count{0};
  };
  std::vector<Shard> shards_;
};

}  // namespace catalogue
