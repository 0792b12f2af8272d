#include <algorithm>

#include "harness/worker/frameworks/adapter.hpp"
#include "harness/worker/frameworks/events.hpp"

namespace snag::frameworks {
namespace googletest {
namespace {

// The leading members of GoogleTest's own classes.
struct TestInfo {
  ForeignString suite, name;
};
struct TestPartResult {
  enum Type : int { success, non_fatal_failure, fatal_failure, skip } type;
  ForeignString file;
  int line;
  ForeignString summary;
};

void (*real_start)(void*, const TestInfo&);
void (*real_result)(void*, const TestPartResult&);
void (*real_end)(void*, const TestInfo&);
bool (*real_death_test)(void*, void*, void*, void*, void*, void*);

void on_start(void* self, const TestInfo& test) {
  real_start(self, test);
  case_starts({test.suite.view(), ".", test.name.view()}, false);
}

void on_result(void* self, const TestPartResult& result) {
  if (result.type == TestPartResult::skip) case_skips("it skips itself");
  if (result.type == TestPartResult::non_fatal_failure || result.type == TestPartResult::fatal_failure)
    check_fails(Failure::assertion, result.file.view(), result.line,
                [&] { return std::string(result.summary.view()); });
  real_result(self, result);
}

void on_end(void* self, const TestInfo& test) {
  case_ends();
  real_end(self, test);
}

bool on_death_test(void* self, void* statement, void* matcher, void* file, void* line, void* test) {
  case_skips("it is a death test");
  return real_death_test(self, statement, matcher, file, line, test);
}

class Adapter final : public Framework {
  // A suite is "Name." at the margin, and its tests are indented. A comment may follow either.
  [[nodiscard]] std::vector<TestCase> list(const Query& query, const Words& arguments) const override {
    std::vector<TestCase> cases;
    std::string suite;
    for (std::string line : lines_of(query(joined(arguments, {"--gtest_list_tests", "--gtest_output="})))) {
      line = line.substr(0, line.find("  #"));
      if (!line.starts_with("  ")) {
        suite = line.ends_with('.') && line.find(' ') == std::string::npos ? line : "";
      } else if (!suite.empty()) {
        const std::string name = suite + line.substr(2);
        // Uncaught, an exception is reported where it was thrown.
        cases.push_back(
            {name,
             {"--gtest_filter=" + name, "--gtest_catch_exceptions=0", "--gtest_also_run_disabled_tests"}});
        const bool is_disabled = name.starts_with("DISABLED_") ||
                                 name.find(".DISABLED_") != std::string::npos ||
                                 name.find("/DISABLED_") != std::string::npos;
        if (is_disabled && std::ranges::count(arguments, "--gtest_also_run_disabled_tests") == 0)
          cases.back().skipped = "it is disabled";
      }
    }
    return cases;
  }

  // Of two like flags, the last wins.
  [[nodiscard]] Words other_arguments(const Words& arguments) const override { return arguments; }
};

}  // namespace
}  // namespace googletest

std::unique_ptr<Framework> find_googletest(const Symbols& symbols) {
  using namespace googletest;
  const auto hook = [&]<class Function>(const std::string& type, const char* member, Function*& real,
                                        Function* ours) {
    real = symbols.function<Function>("_ZN7testing8internal" + type + member);
    return replace_virtual(symbols.find("_ZTVN7testing8internal" + type), real, ours);
  };
  hook("23DefaultDeathTestFactory", "6Create", real_death_test, on_death_test);
  const bool is_hooked = hook("17TestEventRepeater", "16OnTestPartResult", real_result, on_result) &&
                         hook("17TestEventRepeater", "11OnTestStart", real_start, on_start) &&
                         hook("17TestEventRepeater", "9OnTestEnd", real_end, on_end);
  return is_hooked ? std::make_unique<Adapter>() : nullptr;
}

}  // namespace snag::frameworks
