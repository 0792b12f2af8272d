// A stress test whose one execution has over a million steps: four threads count words under a lock.
#include <array>
#include <atomic>
#include <mutex>
#include <thread>
#include <unordered_map>

int main() {
  constexpr unsigned words_each = 100'000, vocabulary = 5000;
  std::unordered_map<unsigned, long> counts;
  std::mutex guard;
  std::atomic<unsigned> progress{0};
  const auto count_words = [&](unsigned word) {
    for (unsigned left = words_each; left > 0; --left, word = (word + 13) % vocabulary) {
      guard.lock();
      counts[word] += 1;
      guard.unlock();
      progress.fetch_add(1, std::memory_order_relaxed);
    }
  };
  std::array<std::thread, 4> threads;
  for (unsigned i = 0; i < threads.size(); ++i) threads[i] = std::thread(count_words, i);
  for (std::thread& thread : threads) thread.join();
  return progress == threads.size() * words_each && counts.size() == vocabulary ? 0 : 1;
}
