// Each golden/KIND.json is an explanation that the simulator once gave, and KIND.txt is how it is drawn.
// After a deliberate change, run this with SNAG_UPDATE_GOLDEN=1 and read the difference.
#include <gtest/gtest.h>

#include <fstream>
#include <sstream>

#include "harness/core/protocol.hpp"
#include "harness/present/terminal/terminal.hpp"

namespace snag::report {
namespace {

std::string contents_of(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

TEST(Golden, EveryKindOfFailureIsDrawnAsBefore) {
  for (const std::string_view kind : names_of(Failure{})) {
    const std::string stem = GOLDEN_FOLDER "/" + std::string(kind);
    const Reply reply = decode_reply(R"({"replay": {"explanation": )" + contents_of(stem + ".json") + "}}");
    const Explanation& failure = reply.replay->explanation;
    ASSERT_EQ(failure.kind, named<Failure>(kind));
    const std::string drawn = terminal_report(failure, "snag replay " + failure.target + " SEED", false);
    if (std::getenv("SNAG_UPDATE_GOLDEN") != nullptr) std::ofstream(stem + ".txt") << drawn;
    EXPECT_EQ(drawn, contents_of(stem + ".txt")) << kind;
  }
}

}  // namespace
}  // namespace snag::report
