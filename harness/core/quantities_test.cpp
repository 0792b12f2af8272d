#include "harness/core/quantities.hpp"

#include <gtest/gtest.h>

namespace snag {
namespace {

TEST(Quantities, Counts) {
  for (const char* text : {"2000000", "2,000,000", "2_000_000", "2e6"})
    EXPECT_EQ(parse_count(text), 2'000'000);
  EXPECT_EQ(parse_count("18446744073709551615"), UINT64_MAX);
  for (const char* text : {"", "0", "-1", "1.5", "2,00", "12x", "e5", "1e30", "18446744073709551616"}) {
    EXPECT_THROW(parse_count(text), std::invalid_argument) << text;
  }
}

TEST(Quantities, Times) {
  for (const char* text : {"5400", "5400s", "90m", "90 min", "1.5h", "1h30m", "1H 30M"})
    EXPECT_EQ(parse_seconds(text), 5400);
  EXPECT_DOUBLE_EQ(parse_seconds("250ms"), 0.25);
  for (const char* text : {"", "0", "-5s", "s", "10x", "1h30", "1:30", "inf", "nan", "1e300"}) {
    EXPECT_THROW(parse_seconds(text), std::invalid_argument) << text;
  }
}

TEST(Quantities, Sizes) {
  for (const char* text : {"1572864", "1536k", "1.5M", "1.5MB", "1.5 MiB"})
    EXPECT_EQ(parse_bytes(text), 1'572'864);
  for (const char* text : {"", "0", "M", "1X", "-1G", "1G1M"})
    EXPECT_THROW(parse_bytes(text), std::invalid_argument) << text;
}

TEST(Quantities, Shards) {
  EXPECT_EQ(parse_shard("3/4").index, 3);
  EXPECT_EQ(parse_shard("3/4").count, 4);
  for (const char* text : {"", "4/4", "1", "0/0", "-1/4", "1/2/3", "0/999999999"}) {
    EXPECT_THROW(parse_shard(text), std::invalid_argument) << text;
  }
}

}  // namespace
}  // namespace snag
