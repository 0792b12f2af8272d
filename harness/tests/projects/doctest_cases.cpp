#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>

#include <snag/snag.hpp>
#include <stdexcept>

#include "counting.hpp"

TEST_CASE("right, [really]") { CHECK(count_to_two(false) == 2); }
TEST_CASE("wrong") { REQUIRE(count_to_two(true) == 2); }
TEST_CASE("alone") { CHECK(std::string("a").size() == 1); }
TEST_CASE("throws") {
  if (count_to_two(true) != 2) throw std::runtime_error("an update was lost");
}
TEST_CASE("crashes") {
  if (count_to_two(true) != 2) std::abort();
}
TEST_CASE("wrong in its second part") {
  SUBCASE("first") { CHECK(count_to_two(false) == 2); }
  SUBCASE("second") { CHECK(count_to_two(true) == 2); }
}
TEST_CASE("may fail" * doctest::may_fail()) { CHECK(count_to_two(true) == 2); }
TEST_CASE("only warns") { WARN(count_to_two(true) == 2); }

SNAG_TEST("own/right") { CHECK(count_to_two(false) == 2); }
SNAG_TEST("own/wrong") { CHECK(count_to_two(true) == 2); }
