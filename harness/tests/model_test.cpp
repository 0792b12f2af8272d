// The memory model against its axioms.
#include "harness/tests/axioms.hpp"
#include "harness/tests/random_litmus.hpp"
#include "harness/tests/store_buffers.hpp"

namespace snag {
namespace {

TEST(Axioms, AgreeWithPublishedVerdicts) {
  using litmus::allowed_outcomes;
  EXPECT_TRUE(allowed_outcomes("W031R120|W132R020").contains("000012"));             // Store buffering.
  EXPECT_FALSE(allowed_outcomes("W051R150|W152R050").contains("000012"));            // With seq_cst.
  EXPECT_FALSE(allowed_outcomes("W001F050R100|W102F050R000").contains("00000012"));  // With fences.
  EXPECT_TRUE(allowed_outcomes("W001W102|R100R000").contains("002012"));             // Message passing.
  EXPECT_FALSE(allowed_outcomes("W001W132|R120R000").contains("002012"));  // With release and acquire.
  // A seq_cst load may miss a seq_cst store that ran earlier, if nothing orders the two.
  EXPECT_TRUE(allowed_outcomes("W051W102|R100R050").contains("002012"));
  EXPECT_FALSE(allowed_outcomes("W051W132|R120R050").contains("002012"));
}

TEST(MemoryModel, AllowsExactlyWhatTheAxiomsDo) {
  std::vector<std::string> programs = {"W031|W132|R020R120|R120R020",
                                       "W001|W102|R050R150|R150R050",
                                       "W001|W102|R000F050R100|R100F050R000",
                                       "W001W102|R100X003",
                                       "W001W132|X103|R120R000",
                                       "W051W102|R100R050",
                                       "W051|R020R150|W152R050",
                                       "W051W132|X103R150|W154R050",
                                       "W051W032|R020R150|W153R050",
                                       "W001F050W102|R100W003|R000F050R100"};
  Random random(1);
  while (programs.size() < 250) programs.push_back(random_program(random, "WWWRRRXCFF", 8));
  // Few programs with orders drawn evenly have a cycle of seq_cst operations to forbid.
  while (programs.size() < 400) programs.push_back(random_program(random, "WWWRRRXCFF", 9, 50));
  int weak = 0;
  for (const std::string& program : programs) {
    Suite suite = suite_for(program);
    const SearchSummary summary = suite.exhaust("litmus/program");
    ASSERT_NE(summary.complete, "") << program;
    ASSERT_EQ(outcomes_in(summary), litmus::allowed_outcomes(program)) << program;
    EXPECT_THAT(outcomes_in(suite.sample("litmus/program", 300)), testing::IsSubsetOf(outcomes_in(summary)))
        << program;
    weak += suite.exhaust("litmus/program", {.sequential_memory = true}).outcomes.size() <
            summary.outcomes.size();
  }
  EXPECT_GT(weak, 40);
}

TEST(MemoryModel, OfX86AllowsExactlyWhatStoreBuffersDo) {
  std::vector<std::string> programs = {"W001R100|W102R000",     "W001R000R100|W102R100R000",
                                       "W001W102|R100R000",     "W001|W102|R000R100|R100R000",
                                       "W001R000R100|W102W003", "W001R100|W102W003|R000R000"};
  Random random(3);
  while (programs.size() < 200) programs.push_back(random_program(random, "WWWWRRRRXCF", 8));
  int weak = 0;
  for (const std::string& program : programs) {
    Suite suite = suite_for(program);
    const std::set<std::string> allowed = litmus::StoreBufferMachine::outcomes_of(program);
    const SearchSummary atomics = suite.exhaust("litmus/program", {.x86_memory = true});
    ASSERT_THAT(atomics.complete, testing::HasSubstr("x86")) << program;
    ASSERT_EQ(outcomes_in(atomics), allowed) << program;
    ASSERT_EQ(outcomes_in(suite.exhaust("litmus/assembly")), allowed) << program;
    EXPECT_THAT(outcomes_in(suite.sample("litmus/assembly", 100)), testing::IsSubsetOf(allowed)) << program;
    weak += suite.exhaust("litmus/program", {.sequential_memory = true}).outcomes.size() < allowed.size();
  }
  EXPECT_GT(weak, 10);
}

}  // namespace
}  // namespace snag
