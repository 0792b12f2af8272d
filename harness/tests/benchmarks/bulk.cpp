// A trivial test of two threads: alone, beside memory that it hardly touches, or as a case of GoogleTest.
#include <atomic>
#include <map>
#include <thread>
#include <vector>

#ifdef AS_A_CASE
#include <gtest/gtest.h>
#endif

char static_bytes[STATIC_BYTES] = {1};
std::vector<char> heap_bytes(HEAP_BYTES, 1);

static bool counts_to_two() {
  auto& table = *new std::map<int, int>;
  for (int key = 0; key < TABLE_ENTRIES; ++key) table.emplace(key, 1);
  std::atomic<int> count{0};
  std::thread one([&] { count += static_bytes[0]; }), other([&] { count += heap_bytes[0]; });
  one.join();
  other.join();
  // A reset that missed one of these would make the next execution fail.
  return count == 2 && static_bytes[0]++ == 1 && heap_bytes[0]++ == 1 && table[0]++ == 1;
}

#ifdef AS_A_CASE
TEST(Bulk, CountsToTwo) { EXPECT_TRUE(counts_to_two()); }
#else
int main() { return counts_to_two() ? 0 : 1; }
#endif
