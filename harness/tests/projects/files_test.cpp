#include "harness/tests/projects/project_test.hpp"

namespace snag::cli {
namespace {

class PrivateFiles : public ProjectTest {
 protected:
  void make_data() {
    ASSERT_EQ(shell("rm -rf data && mkdir -p data/b/b data/c && printf old >data/a && echo 1 >data/b/a && ln "
                    "-s ../a data/c/a"),
              0);
  }
  std::string disk() {
    shell("find data -printf '%p %m %T@ %s %l\\n' | sort");
    return out;
  }
  std::string verdict(const std::string& program, const std::string& flags = "--files private --runs 300") {
    run("file_programs", "--arg " + program + ' ' + flags);
    return verdicts().at("main");
  }
};

// The kernel is the oracle.
TEST_F(PrivateFiles, BehaveAsRealOnesDo) {
  for (int seed = 1; seed <= 25; ++seed) {
    const std::string arguments = " --arg " + std::to_string(seed) + " --arg log --runs ";
    make_data();
    ASSERT_EQ(verdict("record", "--files real" + arguments + "1"), "pass") << out;
    make_data();
    const std::string before = disk();
    ASSERT_EQ(verdict("compare", "--files private" + arguments + "2"), "pass") << seed << '\n'
                                                                               << out << text("log");
    ASSERT_EQ(disk(), before);
  }
  EXPECT_EQ(verdict("compare", "--files private --arg 99 --arg log"), "assertion");
}

TEST_F(PrivateFiles, LeaveTheDiskAsItWas) {
  make_data();
  const std::string before = disk();
  EXPECT_EQ(verdict("wreck"), "pass") << out;
  EXPECT_EQ(verdict("shell"), "unknown") << out;
  EXPECT_THAT(out, HasSubstr("try --files real"));
  EXPECT_EQ(disk(), before);
}

TEST_F(PrivateFiles, AreSchedulingPointsAndCarryOrder) {
  EXPECT_EQ(verdict("careless-claim"), "assertion") << out;
  EXPECT_EQ(verdict("exclusive-claim"), "pass") << out;
  EXPECT_EQ(verdict("signal"), "pass") << out;
}

TEST_F(PrivateFiles, AreSuggestedWhenRealOnesMayExplainAFailure) {
  EXPECT_EQ(verdict("exclusive-claim", "--jobs 1"), "assertion") << out;
  EXPECT_THAT(flowed(), HasSubstr("try --files private"));
}

}  // namespace
}  // namespace snag::cli
