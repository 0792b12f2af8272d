#include <snag/value.hpp>

#include <random>

#include <gtest/gtest.h>

#include <snag/history.hpp>

#include "histories/text.hpp"

namespace snag::histories {
namespace {

TEST(Value, HasOneFormForEachNumber) {
  for (const char* text : {"42.0", "4.2e1", "420E-1", " 42 "})
    EXPECT_EQ(Value::parse(text), Value(42)) << text;
  EXPECT_EQ(Value::parse("-0.0"), Value(0));
  EXPECT_EQ(Value::parse("0.10"), Value(0.1));
  EXPECT_EQ(Value::parse("18446744073709551615.0"), Value(UINT64_MAX));
  EXPECT_EQ(Value::parse("18446744073709551615.0").hash(), Value(UINT64_MAX).hash());
  EXPECT_NE(Value::parse("9007199254740993"), Value::parse("9007199254740992"));
  EXPECT_NE(Value::parse("100000000000000000000001"), Value::parse("100000000000000000000000"));
}

TEST(Value, KeepsIntegersAtEveryEdge) {
  for (int bit = 0; bit < 63; ++bit) {
    const std::int64_t power = std::int64_t{1} << bit;
    for (const std::int64_t number : {power, power - 1, -power, -power - 1, INT64_MAX, INT64_MIN}) {
      EXPECT_EQ(Value(number).integer(), number);
      EXPECT_EQ(Value::parse(std::to_string(number)), Value(number));
    }
  }
  EXPECT_FALSE(Value(0.5).integer());
}

TEST(Value, IsOrderedByTypeAndThenSize) {
  const Value list = Value::parse(
      R"([null, false, true, -1e30, -2, -1.5, 0, 1e-9, 9, 10, 1e30, "", "a", "a long string", "b", [], [1], [1, 0], {}])");
  for (const Value& left : list.items()) {
    for (const Value& right : list.items())
      EXPECT_EQ(left <=> right, &left <=> &right) << left.json() << right.json();
  }
}

TEST(Value, IgnoresTheOrderOfMembers) {
  EXPECT_EQ(Value::parse(R"({"b": [2.0], "a": 0, "a": 1})").json(), R"({"a":1,"b":[2]})");
}

TEST(Value, SurvivesJsonWhateverItsBytes) {
  std::mt19937 random(1);
  for (int round = 0; round < 5000; ++round) {
    std::string bytes(random() % 12, 0);
    for (char& byte : bytes) byte = static_cast<char>(random());
    ASSERT_EQ(Value::parse(Value(bytes).json()).text(), bytes);
  }
  EXPECT_EQ(Value::parse(R"("\ud83d\ude00\u00e9")"), Value("😀é"));
}

TEST(Value, RefusesWhatIsNotJson) {
  for (const char* text :
       {"", "[1,", "[1,]", "{a:1}", "1 2", "tru", "\"open", "1e", "--1", "\"\\x\"", "1e99999999999"}) {
    EXPECT_THROW(Value::parse(text), InputError) << text;
  }
  EXPECT_NO_THROW(Value::parse(std::string(100, '[') + std::string(100, ']')));
  EXPECT_THROW(Value::parse(std::string(101, '[') + std::string(101, ']')), InputError);
}

TEST(Arguments, TellALoneNullOrArrayFromTheList) {
  EXPECT_EQ(Arguments().size(), 0);
  EXPECT_EQ(Arguments{nullptr}.size(), 1);
  EXPECT_EQ(Arguments{Value::array({1, 2})}.size(), 1);
  EXPECT_EQ((Arguments{1, 2})[1], Value(2));
}

TEST(Text, IsMadeSafeForTerminals) {
  EXPECT_EQ(printable("a\33[2J\n\xFF é\xC2\x9B"), "a\\u001b[2J\\n\\udcff é\\u009b");
  EXPECT_EQ(shortened("ééé", 4), "...");
}

}  // namespace
}  // namespace snag::histories
