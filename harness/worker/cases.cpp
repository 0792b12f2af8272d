#include "harness/worker/cases.hpp"

#include <algorithm>
#include <map>

#include <utility>
#include "harness/platform/output.hpp"
#include "harness/worker/frameworks/framework.hpp"
#include "harness/worker/start.hpp"

namespace snag {
namespace {

std::vector<TestCase> list_cases(Runner& runner, const Words& arguments, void (*hosted_body)() = nullptr) {
  frameworks::set_running(nullptr);
  const auto query = [&](const Words& words) {
    return printed_by([&] { runner.ask_main({words, hosted_body}); });
  };
  return linked_framework()->list(query, arguments);
}

}  // namespace

bool register_cases(Runner& runner) {
  if (!linked_framework()) return false;
  std::map<std::string, int> uses;
  for (const Registration& registration : registrations()) ++uses[registration.name];
  const std::vector<TestCase> cases = list_cases(runner, own_arguments());
  for (const TestCase& test_case : cases) {
    const int use = ++uses[test_case.name];
    registrations().push_back(
        {.name = test_case.name + (use == 1 ? "" : " #" + std::to_string(use)), .test_case = test_case});
  }
  return !cases.empty() || (!own_arguments().empty() && !list_cases(runner, {}).empty());
}

void host_if_needed(Runner& runner, Target& target) {
  if (!target.body || !linked_framework() || !linked_framework()->needs_host()) return;
  // It may have a main() that does not run the framework at all.
  static const bool has_host =
      std::ranges::count(list_cases(runner, {}, [] {}), host_name, &TestCase::name) > 0;
  if (!has_host) return;
  target.test_case = {.name = host_name,
                      .selection = linked_framework()->host_selection(),
                      .hosted_body = std::exchange(target.body, nullptr)};
  target.is_program = true;
}

}  // namespace snag
