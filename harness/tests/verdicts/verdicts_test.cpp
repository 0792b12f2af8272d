#include "harness/tests/projects/project_test.hpp"
#include "harness/tests/suite.hpp"

namespace snag::cli {
namespace {

using testing::Contains;
using testing::IsEmpty;
using testing::IsSubsetOf;

/// Holds each "catch/" target whose name has `part` to its failure, and each such "pass/" target to none.
int expect_twins(Suite& suite, const std::string& part, std::uint64_t runs_to_pass) {
  int count = 0;
  for (const TargetInfo& target : suite.targets()) {
    const bool catches = target.name.starts_with("catch/");
    if ((!catches && !target.name.starts_with("pass/")) || target.name.find(part) == std::string::npos)
      continue;
    ++count;
    const SearchSummary summary = suite.sample(target.name, catches ? 30'000 : runs_to_pass);
    const std::string story =
        target.name + ": " + summary.unknown + (summary.findings.empty() ? "" : summary.findings[0].message);
    if (!catches) {
      EXPECT_TRUE(summary.findings.empty() && summary.unknown.empty() && summary.runs == runs_to_pass)
          << story;
      for (const auto& [claim, tests] : summary.claim_tests)
        EXPECT_GT(tests, 0) << target.name << ' ' << claim;
    } else if (const Finding* finding = finding_of(summary, target.expected.at(0)); !finding) {
      ADD_FAILURE() << story;
    } else if (summary.steps < 1'000'000) {
      EXPECT_EQ(suite.replay(target.name, {.seed = finding->seed}).explanation.kind, finding->kind) << story;
    }
  }
  return count;
}

TEST(Twins, OfProgressAndSchedules) {
  Suite suite(BUILT "/verdict_twins");
  EXPECT_GT(expect_twins(suite, "", 1000), 15);
}

TEST(Twins, OfLifetimesUnderSim) {
  Suite suite(BUILT "/lifetimes");
  EXPECT_GT(expect_twins(suite, "", 1000), 55);
}

TEST(Twins, OfLifetimesUnderRelacy) {
  Suite suite(BUILT "/lifetimes.relacy");
  EXPECT_GT(expect_twins(suite, "/both-", 300), 45);
}

TEST(Twins, OfDescriptorsAndInterruptions) {
  Suite suite(BUILT "/system_twins");
  EXPECT_GT(expect_twins(suite, "", 300), 40);
  EXPECT_THAT(suite.sample("unknown/network", 1).unknown, HasSubstr("it calls socket"));
  const SearchSummary stuck = suite.sample("catch/edge-triggered", 1000);
  EXPECT_THAT(suite.replay("catch/edge-triggered", {.seed = stuck.findings.at(0).seed}).explanation.waits,
              Contains(HasSubstr("waits in epoll_wait for pipe 256")));
  for (const char* target : {"catch/test-then-pause", "catch/edge-triggered", "catch/lock-in-handler"})
    EXPECT_TRUE(finding_of(suite.exhaust(target), Failure::deadlock)) << target;
  for (const char* target : {"pass/test-then-pause", "pass/edge-triggered", "pass/membarrier"})
    EXPECT_NE(suite.exhaust(target).complete, "") << target;
}

TEST(Twins, OfPrebuiltLibraries) {
  Suite suite(BUILT "/prebuilt_twins");
  EXPECT_GT(expect_twins(suite, "", 300), 12);
  const SearchSummary stuck = suite.sample("catch/abseil-condition", 1000);
  EXPECT_THAT(suite.replay("catch/abseil-condition", {.seed = stuck.findings.at(0).seed}).explanation.waits,
              Contains(testing::ContainsRegex("waits in .*absl.* at prebuilt.cpp")));
  EXPECT_THAT(suite.sample("pass/glog", 1).unseen, Contains(HasSubstr("races inside libglog.so")));
}

TEST(WeakFailures, SayWhetherX86CanShowThem) {
  Suite suite(BUILT "/system_twins");
  for (const auto& [target, on_x86] :
       {std::pair("catch/membarrier", true), std::pair("catch/relaxed-publication", false)}) {
    const SearchSummary summary = suite.sample(target, 1000);
    EXPECT_EQ(suite.replay(target, {.seed = summary.findings.at(0).seed}).explanation.fails_on_x86, on_x86)
        << target;
  }
}

TEST(Kernel, TheModelsReturnWhatLinuxDoes) {
  Suite native(BUILT "/kernel_programs.native"), sim(BUILT "/kernel_programs");
  for (const TargetInfo& target : sim.targets()) {
    const SearchSummary real = native.sample(target.name, 1), simulated = sim.sample(target.name, 1);
    ASSERT_EQ(real.outcomes.size(), 1) << target.name << real.unknown;
    EXPECT_EQ(simulated.outcomes, real.outcomes) << target.name << simulated.unknown;
  }
}

TEST(Twins, LongLoopsThatEndAreNoFailure) {
  Suite suite(BUILT "/verdict_twins");
  for (const auto& [target, runs] : {std::pair("long/private-count", 1), std::pair("long/long-read", 100)}) {
    const SearchSummary summary = suite.sample(target, runs);
    EXPECT_TRUE(summary.findings.empty() && summary.unknown.empty() && std::cmp_equal(summary.runs, runs))
        << target;
  }
}

TEST(Exhaustive, IsCompleteOnlyIfNoScheduleWasLeftOut) {
  Suite suite(BUILT "/verdict_twins");
  for (const char* target : {"catch/spin-over-sleeps", "catch/long-read", "catch/never-joined"})
    EXPECT_TRUE(finding_of(suite.exhaust(target), Failure::assertion)) << target;
  for (const char* target : {"pass/spin-over-sleeps", "pass/poll-then-spin"})
    EXPECT_NE(suite.exhaust(target).complete, "") << target;
  EXPECT_THAT(suite.exhaust("unknown/preempted-by-the-limits").unknown, HasSubstr("not complete"));
  EXPECT_TRUE(finding_of(suite.exhaust("catch/large-bound"), Failure::starvation));
}

TEST(Posix, EveryOutcomeOfGlibcIsAmongThoseOfTheModels) {
  Suite native(BUILT "/posix_programs.native"), sim(BUILT "/posix_programs"),
      relacy(BUILT "/posix_programs.relacy");
  const auto outcomes = [](Suite& suite, const std::string& target, std::uint64_t runs) {
    const SearchSummary summary = suite.sample(target, runs);
    EXPECT_EQ(summary.unknown + (summary.findings.empty() ? "" : summary.findings[0].message), "") << target;
    std::set<std::string> seen;
    for (const auto& [outcome, count] : summary.outcomes) seen.insert(outcome);
    return seen;
  };
  for (const TargetInfo& target : sim.targets()) {
    const std::set<std::string> simulated = outcomes(sim, target.name, 1000),
                                real = outcomes(native, target.name, 40);
    EXPECT_THAT(real, testing::AllOf(Not(IsEmpty()), IsSubsetOf(simulated))) << target.name;
    EXPECT_EQ(outcomes(relacy, target.name, 500), simulated) << target.name;
    EXPECT_EQ(simulated.size(), target.name.starts_with("fixed/") ? 1 : 2) << target.name;
  }
}

class AccessForms : public ProjectTest,
                    public testing::WithParamInterface<std::tuple<const char*, const char*>> {};

TEST_P(AccessForms, AssemblyFollowsTheRulesOfX86) {
  const auto [compiler, level] = GetParam();
  ASSERT_EQ(shell(std::string("CXX=") + compiler + " snag build " +
                  shell_quote(ROOT "/harness/tests/verdicts/assembly.cpp") + " -o suite -- -std=c++17 -w -I" +
                  shell_quote(ROOT) + ' ' + level),
            0)
      << err;
  Suite suite(folder / "suite");
  EXPECT_GT(expect_twins(suite, "", 300), 25);
}

TEST_P(AccessForms, EachReachesAHookOfTheRightSize) {
  const auto [compiler, level] = GetParam();
  const char* vectors = __builtin_cpu_supports("avx2") ? " -mavx2" : "";
  ASSERT_EQ(shell(std::string("CXX=") + compiler + " snag build " +
                  shell_quote(ROOT "/harness/tests/verdicts/access_forms.cpp") +
                  " -o suite -- -std=c++17 -w -I" + shell_quote(ROOT) + ' ' + level + vectors),
            0)
      << err;
  Suite suite(folder / "suite");
  EXPECT_GT(expect_twins(suite, "", 30), 140);
}

INSTANTIATE_TEST_SUITE_P(Builds, AccessForms,
                         testing::Combine(testing::Values("g++", "clang++", "clang++-19"),
                                          testing::Values("-O0", "-O3")),
                         [](const auto& info) {
                           std::string name = std::string(std::get<0>(info.param)) + std::get<1>(info.param);
                           std::erase_if(name, [](unsigned char c) { return std::isalnum(c) == 0; });
                           return name;
                         });

class Verdict : public ProjectTest {
 protected:
  /// Of a C program, given the statements of its two threads.
  std::string of_program(const std::string& globals, const std::string& there, const std::string& here,
                         const std::string& build = "snag build p.c -o p") {
    write("p.c", "#include <assert.h>\n" + globals +
                     "\nint pthread_create(), pthread_join();\nstatic void* work(void* unused) { " + there +
                     "; return unused; }\nint main(void) { unsigned long other; pthread_create(&other, "
                     "(void*)0, work, (void*)0); " +
                     here + "; return pthread_join(other, (void*)0); }\n");
    EXPECT_EQ(shell(build), 0) << err;
    shell("snag run --seed 1 --runs 300 --suite p");
    return verdicts().at("main");
  }
};

TEST_F(Verdict, AssertsStayUnlessAskedAsGiven) {
  const auto under = [&](const std::string& build) {
    return of_program("", "assert(0)", "", build + " -DNDEBUG");
  };
  EXPECT_EQ(under("snag build p.c -o p --"), "assertion");
  EXPECT_EQ(under("snag build p.c -o p --asserts as-given --"), "pass");
  EXPECT_EQ(under("snag-cc p.c -o p"), "assertion");
  EXPECT_EQ(under("SNAG_ASSERTS=as-given snag-cc -pipe p.c -o p"), "pass");
  EXPECT_EQ(shell("SNAG_ASSERTS=never snag-cc p.c"), 1);
  EXPECT_THAT(err, HasSubstr("SNAG_ASSERTS is 'never'"));
}

TEST_F(Verdict, ThreadSanitizersMacroShowsOnRequest) {
  const std::string globals =
      "#if __has_feature(thread_sanitizer)\n#define SHOWS 1\n#else\n#define SHOWS 0\n#endif";
  EXPECT_EQ(of_program(globals, "assert(!SHOWS)", "", "CC=clang snag build p.c -o p"), "pass");
  EXPECT_EQ(
      of_program(globals, "assert(!SHOWS)", "", "CC=clang snag build p.c -o p -- -D__SANITIZE_THREAD__"),
      "assertion");
}

TEST_F(Verdict, AProgramMayUseTheCLibrarysNames) {
  const std::string names =
      "send, open, read, close, pread, mmap, fcntl, time, pause, random, sleep, gettid, error, signal";
  write("names.c", "int " + names + ";\n");
  for (const char* build :
       {"snag build p.c names.c -o p --engine relacy -- -w", "snag-cc -w p.c names.c -o p && ./p"}) {
    EXPECT_EQ(of_program("extern int " + names + ";", "++time, ++sleep", "++pause, ++random", build), "pass")
        << out;
    EXPECT_EQ(of_program("extern int " + names + ";", "++pause", "++pause", build), "data-race") << out;
    EXPECT_THAT(flowed(), HasSubstr("pause at p.c:"));
  }
  EXPECT_EQ(shell("snag build p.c names.c -o p --engine relacy -- -w && snag run --suite p --engine relacy"),
            1)
      << out << err;
}

TEST_F(Verdict, MainsThreadIdIsTheProcessId) {
  EXPECT_EQ(
      of_program("int gettid(), getpid();", "assert(gettid() != getpid())", "assert(gettid() == getpid())"),
      "pass");
}

TEST_F(Verdict, ARaceThatMayBeAnOverreadIsUnknown) {
  const auto passing = [&](const std::string& fields) {
    return of_program(
        "struct { _Alignas(8) struct Part { " + fields +
            " } part; char rest[5]; } whole;\n"
            "static void ignore(struct Part part) {}\nvoid (*volatile take)(struct Part) = ignore;",
        "take(whole.part)", "((volatile char*)&whole)[4] = 1");
  };
  EXPECT_EQ(passing("char bytes[3];"), "unknown");
  EXPECT_THAT(flowed(), HasSubstr("may have read more than that struct"));
  EXPECT_EQ(passing("int x, y;"), "data-race");
}

TEST_F(Verdict, AClaimThatNothingCouldRefuteIsUnknown) {
  EXPECT_EQ(run("verdict_twins", "unknown/huge-bound --runs 30"), 3);
  EXPECT_THAT(flowed(), HasSubstr("no execution could have refuted within_rounds(10000000) of `add`"));
  EXPECT_EQ(run("verdict_twins", "pass/large-bound --runs 1000"), 0) << out;
}

TEST_F(Verdict, APassSaysWhatItMetThatCouldHideABug) {
  const std::string globals =
      "#include <stdio.h>\nint x, y; void AnnotateIgnoreReadsBegin();\n#define RELAXED __ATOMIC_RELAXED";
  const auto unseen = [&](const std::string& there, const std::string& here = "") {
    EXPECT_EQ(of_program(globals, there, here), "pass") << out;
    std::set<std::string> all = saved().results.at(0).covered.unseen;
    EXPECT_EQ(flowed().find("could pass unseen") != std::string::npos, !all.empty()) << out;
    return all;
  };
  EXPECT_THAT(unseen("__atomic_store_n(&x, 1, RELAXED)", "__atomic_load_n(&x, RELAXED)"), IsEmpty());
  EXPECT_THAT(unseen("sscanf(\"1\", \"%d\", &x)"), Contains(HasSubstr("sscanf")));
  EXPECT_THAT(unseen("__asm__ volatile(\"movl $1, %0\" : \"=m\"(x))"), IsEmpty());
  EXPECT_THAT(unseen("__asm__ volatile(\"mfence\"); *(volatile int*)&x = 1"),
              Contains(HasSubstr("volatile")));
  EXPECT_THAT(unseen("AnnotateIgnoreReadsBegin()"), Contains(HasSubstr("annotations")));
  EXPECT_THAT(unseen("for (int i = 0; i < 5000; ++i) __atomic_store_n(&x, i, RELAXED)"),
              Contains(HasSubstr("too old")));
  EXPECT_THAT(unseen("__atomic_store_n(&x, 1, RELAXED)", "__atomic_load_n((char*)&x, RELAXED)"),
              Contains(HasSubstr("different sizes")));
  EXPECT_THAT(unseen("__atomic_store_n(&x, 1, RELAXED)", "__atomic_load_n(&x, __ATOMIC_SEQ_CST)"), IsEmpty());
  EXPECT_THAT(unseen("__atomic_store_n(&x, 1, RELAXED)",
                     "for (int i = 0; i < 300; ++i) __atomic_store_n(&y, i, __ATOMIC_SEQ_CST)"),
              Contains(HasSubstr("seq_cst")));
  EXPECT_THAT(unseen("__atomic_load_n(&y, RELAXED), __atomic_store_n(&x, 1, RELAXED)",
                     "__atomic_load_n(&x, RELAXED), __atomic_store_n(&y, 1, RELAXED)"),
              Contains(HasSubstr("load buffering")));
}

}  // namespace
}  // namespace snag::cli
