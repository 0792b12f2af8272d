#include "harness/tests/projects/project_test.hpp"

namespace snag::cli {
namespace {

// In C89, which compiles quickly. The library has a race unless it is built with -DLOCKED.
constexpr std::string_view library = R"(#include <pthread.h>
#include <stdlib.h>
static int* total;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
__attribute__((constructor)) static void start(void) { total = calloc(1, sizeof *total); }
int add(void) {
  int now;
#ifdef LOCKED
  pthread_mutex_lock(&mutex);
#endif
  now = ++*total;
#ifdef LOCKED
  pthread_mutex_unlock(&mutex);
#endif
  return (void)mutex, now;
}
)";
constexpr std::string_view program = R"(#include <pthread.h>
#include <stdio.h>
int add(void);
static void* work(void* unused) { add(); return unused; }
int main(int count, char** words) {
  pthread_t other;
  pthread_create(&other, 0, work, 0);
  add();
  pthread_join(other, 0);
  printf("%s\n", words[count - 1]);
  return add() != 3;
}
)";

class Wrappers : public ProjectTest {
 protected:
  Wrappers() {
    write("add.c", library);
    write("test.c", program);
  }
  void build(const std::string& commands) { ASSERT_EQ(shell(commands), 0) << commands << '\n' << out << err; }
  std::string verdict(const std::string& suite = "test") {
    shell("snag run --seed 1 --runs 100 --suite " + suite);
    return verdicts().at("main");
  }
};

TEST_F(Wrappers, CompileSeparatelyAndLinkAnArchive) {
  write("flags", "-c 'add.c' -std=c89 -pedantic -Wall -Werror \"-DNOTE=a b\"");
  build(
      "snag-cc @flags && ar rc libadd.a add.o && snag-cc test.c -L. -ladd -o test -O2 -flto -s "
      "-Wl,--gc-sections,-z,relro");
  EXPECT_EQ(verdict(), "data-race") << out;
  build("snag-cc @flags -DLOCKED && snag-cc test.c add.o -o test");
  EXPECT_EQ(verdict(), "pass") << out;
}

TEST_F(Wrappers, ASharedLibraryIsResetAndItsFailuresReplay) {
  const std::string link =
      " -fPIC -shared add.c -o libadd.so -Wl,--no-undefined && snag-cc test.c libadd.so -Wl,-rpath,'$ORIGIN' "
      "-o test";
  build("snag-cc" + link);
  EXPECT_EQ(verdict(), "data-race") << out;
  EXPECT_EQ(first_failure().finding.place, "add.c:11");
  const std::string repro = first_failure().repro;
  EXPECT_EQ(shell("snag replay " + repro), 1) << out << err;
  build("snag-cc -DLOCKED" + link);
  EXPECT_EQ(shell("snag replay " + repro + " --runs 300"), 0) << out << err;
  EXPECT_THAT(out, HasSubstr("the code has changed"));
  EXPECT_EQ(shell("./test"), 0);
}

TEST_F(Wrappers, AProgramRunsAloneUntilItIsGivenOptions) {
  for (const std::string engine : {"sim", "tsan", "relacy", "native"}) {
    build("SNAG_ENGINE=" + engine + " snag-cc -DLOCKED add.c test.c -o test");
    EXPECT_EQ(shell("./test 'a word'"), 0) << engine << err;
    EXPECT_EQ(out, "a word\n");
    EXPECT_EQ(shell("SNAG_OPTIONS='--runs 60 --out \"my report\"' ./test 'a word'"), 0)
        << engine << out << err;
    EXPECT_EQ(name_of(saved("my report/report.json").results.at(0).engine), engine);
  }
  expect_refused("snag run --suite test --engine sim", "SNAG_ENGINE=sim");
  expect_refused("SNAG_OPTIONS=--rnus ./test", "--rnus");
}

TEST_F(Wrappers, AloneItsThreadsAtomicsAndWaitsAreReal) {
  write("real.cpp", R"(#include <atomic>
#include <condition_variable>
#include <random>
#include <thread>
#include <unistd.h>
struct Wide { long parts[3]; };
int main() {
  std::atomic<long> count{0};
  std::atomic<Wide> wide{Wide()};
  std::mutex mutex;
  std::condition_variable changed;
  int done = 0, ends[2];
  const auto work = [&] {
    for (int i = 0; i < 200000; ++i) {
      ++count;
      Wide seen = wide;
      while (!wide.compare_exchange_weak(seen, Wide{{seen.parts[0] + 1}})) {}
    }
    std::unique_lock<std::mutex> lock(mutex);
    ++done;
    changed.notify_all();
    changed.wait(lock, [&] { return done == 2; });
  };
  std::thread other(work);
  work();
  other.join();
  std::random_device device;
  return count != 400000 || wide.load().parts[0] != 400000 || pipe(ends) != 0 || (device() | device()) == 0;
})");
  build("snag-c++ -std=c++11 real.cpp -o real && ./real");
}

TEST_F(Wrappers, WhatTheyDidNotBuildIsNamed) {
  write("unused.c", "int unused(void) { return 0; }");
  build("cc -c add.c unused.c && ar rc libadd.a add.o && snag-cc test.c libadd.a -o test");
  EXPECT_EQ(verdict(), "unknown") << out;
  EXPECT_THAT(out, HasSubstr("rebuild add.c in libadd.a"));
  build("snag-cc -c -DLOCKED add.c && ar rc libadd.a add.o unused.o && snag-cc test.c libadd.a -o test");
  EXPECT_EQ(verdict(), "pass") << out;
  build(
      "cc -fPIC -c add.c && snag-cc -shared add.o -o libadd.so && snag-cc test.c libadd.so "
      "-Wl,-rpath,'$ORIGIN' -o test");
  EXPECT_EQ(verdict(), "unknown") << out;
  EXPECT_THAT(out, HasSubstr("rebuild add.c in add.o"));
  build("cc -shared add.o -o libadd.so");
  EXPECT_EQ(shell("snag run --suite test --runs 1"), 3) << out;
  EXPECT_THAT(out, HasSubstr("libadd.so"));
  build("cc add.c test.c -o test");
  expect_refused("snag run --suite test", "CC=snag-cc CXX=snag-c++");
}

TEST_F(Wrappers, RefuseWhatCannotWork) {
  for (const auto& [command, cause] : {std::pair("SNAG_ENGINE=smi snag-cc -c add.c", "not one of sim"),
                                       {"SNAG_CC=snag-cc snag-cc -c add.c", "set SNAG_CC"},
                                       {"SNAG_CC=absent snag-cc -c add.c", "set SNAG_CC"},
                                       {"snag-cc -static add.c test.c", "-static"},
                                       {"echo @loop >loop; snag-cc @loop", "includes itself"},
                                       {"snag-cc -c absent.c", "absent.c"}}) {
    EXPECT_EQ(shell(command), 1) << command;
    EXPECT_THAT(err, HasSubstr(cause)) << command;
  }
  build("CC=snag-cc CXX=snag-c++ snag build add.c test.c -o suite");
}

TEST_F(Wrappers, WorkWithCMakeAndCTest) {
  write("CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.13)\nproject(add C)\nenable_testing()\nadd_library(add SHARED "
        "add.c)\nadd_executable(check test.c)\ntarget_link_libraries(check add)\nadd_test(NAME check COMMAND "
        "check)\n");
  build("CC=snag-cc cmake -B build -DCMAKE_BUILD_TYPE=Release && cmake --build build");
  EXPECT_EQ(shell("SLURM_ARRAY_TASK_ID=63 SLURM_ARRAY_TASK_COUNT=64 SNAG_OPTIONS='--runs 100' ctest "
                  "--test-dir build"),
            8);
  EXPECT_EQ(shell("SNAG_OPTIONS='--runs 100' ctest --test-dir build --output-on-failure"), 8);
  EXPECT_THAT(out, HasSubstr("data-race (add.c:11)"));
}

TEST_F(Wrappers, WorkWithMesonAndCcache) {
  write("meson.build",
        "project('add', 'c')\ntest('check', executable('check', 'test.c', link_with: both_libraries('add', "
        "'add.c')))\n");
  build(
      "export CCACHE_DIR=$PWD/cache CC='ccache snag-cc'; meson setup build && ninja -C build && ninja -C "
      "build clean && ninja -C build");
  EXPECT_EQ(verdict("build/check"), "data-race") << out;
}

TEST_F(Wrappers, WorkWithAutotools) {
  write("configure.ac",
        "AC_INIT([add], "
        "[1])\nAM_INIT_AUTOMAKE([foreign])\nLT_INIT\nAC_CHECK_SIZEOF([long])\nAC_CONFIG_FILES([Makefile])"
        "\nAC_OUTPUT\n");
  write("Makefile.am",
        "lib_LTLIBRARIES = libadd.la\nlibadd_la_SOURCES = add.c\ncheck_PROGRAMS = test\ntest_LDADD = "
        "libadd.la\nTESTS = test\n");
  // Libtool cannot work in a folder whose name holds a space.
  const std::string enter = "cd " + shell_quote((scratch.path() / "plain").string()) + " && ";
  build("cp -r . ../plain && " + enter + "autoreconf -i && ./configure CC=snag-cc && make check TESTS=");
  EXPECT_EQ(shell(enter + "SNAG_OPTIONS='--runs 100' make check; cat test.log"), 0);
  EXPECT_THAT(out, HasSubstr("data-race (add.c:11)"));
}

TEST_F(Wrappers, ObjectsAndLocksCanBeWrittenInCxx17ForEachCompiler) {
  write("old.cpp", R"(#include <mutex>
#include <optional>
#include <snag/snag.hpp>
struct Block { int words[40]; };
struct Cell { std::mutex mutex; Block block{}; };
SNAG_OBJECT("cell", Cell, t) {
  t.model<Cell>();
  t.op("swap", [](auto& cell, int value) {
    const std::lock_guard lock(cell.mutex);
    const Block old = cell.block;
    cell.block = Block{{value}};
    return std::pair(std::optional(old.words[0]), true);
  }, snag::distinct);
}
SNAG_LOCK("lock", std::mutex);
SNAG_TEST("plain") { snag::outcome(snag::choose(2)); }
SNAG_TEST("planted", expect(snag::Failure::assertion).runs(100)) { snag::require(snag::choose(2) == 0, "one"); }
)");
  for (const std::string compiler : {"g++", "clang++", "clang++-19"})
    build("CXX=" + compiler + " snag run old.cpp --runs 100 -- -std=c++17 -O0 -Wall -Wextra -Werror");
}

TEST_F(Wrappers, SnagAddSuiteKeepsEachLibrarysFlagsAndFollowsItsLinks) {
  std::filesystem::create_directory(folder / "lib");
  write("lib/old.cpp", "extern \"C\" int add();\nint old() throw(int) { return add() + VERSION; }\n");
  write("lib/CMakeLists.txt",
        "add_library(add ../add.c)\nadd_library(old old.cpp)\ntarget_link_libraries(old PRIVATE "
        "add)\nset_source_files_properties(old.cpp PROPERTIES COMPILE_DEFINITIONS VERSION=3)\n");
  write("CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.10)\nproject(add)\nset(CMAKE_CXX_STANDARD "
        "14)\nadd_subdirectory(lib)\nfind_package(snag REQUIRED)\nsnag_add_suite(check SOURCES test.c "
        "INSTRUMENT old ENGINES sim)\n");
  const std::string tree = shell_quote(Path(SNAG_PROGRAM).parent_path().parent_path().string());
  build(
      "cmake --install " + tree +
      " --prefix installed && cmake -B build -DCMAKE_PREFIX_PATH=\"$PWD/installed\" && cmake --build build");
  EXPECT_EQ(verdict("build/check"), "data-race") << out;
}

}  // namespace
}  // namespace snag::cli
