#include <gmock/gmock.h>

#include <fstream>
#include <snag/snag.hpp>

#include "counting.hpp"

namespace {

TEST(Counter, Right) { EXPECT_EQ(count_to_two(false), 2); }
TEST(Counter, Wrong) { EXPECT_EQ(count_to_two(true), 2) << "an update was lost"; }
TEST(Counter, WrongOnAnotherThread) {
  std::thread([] { EXPECT_EQ(count_to_two(true), 2); }).join();
}
TEST(Counter, Crashes) {
  EXPECT_EQ(*(count_to_two(true) == 2 ? "2" : static_cast<const char*>(nullptr) + count_to_two(false)), '2');
}
TEST(Counter, DISABLED_Wrong) { EXPECT_EQ(count_to_two(true), 2); }
TEST(Counter, Skips) { GTEST_SKIP(); }
TEST(Counter, Alone) { EXPECT_EQ(std::string("a").size(), 1U); }
TEST(CounterDeathTest, Aborts) { EXPECT_DEATH(std::abort(), ""); }

struct Splitting : testing::TestWithParam<bool> {};
TEST_P(Splitting, Counts) { EXPECT_EQ(count_to_two(GetParam()), 2); }
INSTANTIATE_TEST_SUITE_P(Both, Splitting, testing::Bool());

/// Its set-up cannot be kept in a checkpoint.
struct Journal : testing::Test {
  static void SetUpTestSuite() { std::ofstream("journal", std::ios::app) << count_to_two(false); }
  void TearDown() override { EXPECT_EQ(++uses, 1); }
  static inline int uses = 0;
};
TEST_F(Journal, StartsAfresh) {
  std::string text;
  std::ifstream("journal") >> text;
  EXPECT_EQ(text, "2");
}

struct Sink {
  MOCK_METHOD(void, take, (int));
};
TEST(Mock, IsCalledFromTwoThreads) {
  Sink sink;
  EXPECT_CALL(sink, take(1)).Times(2);
  std::thread other([&] { sink.take(1); });
  sink.take(1);
  other.join();
}

}  // namespace

SNAG_TEST("own/right") { EXPECT_EQ(count_to_two(false), 2); }
SNAG_TEST("own/wrong") { EXPECT_EQ(count_to_two(true), 2); }
