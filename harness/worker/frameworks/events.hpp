// What a framework reports while a target runs, and what the engine makes of it.
#pragma once

#include <functional>
#include <string_view>

#include "harness/scenario/target.hpp"

namespace snag {

/// The engine's side. These are called on the target's own threads.
class CaseListener {
 public:
  virtual ~CaseListener() = default;

  virtual void on_case_start() {}
  virtual void on_case_end() {}
  /// These two do not return.
  virtual void on_failed_check(Failure kind, std::string_view message, std::string_view place) = 0;
  virtual void on_skip(std::string_view reason) = 0;
  /// Runs code of the framework's on the engine's behalf, so that it takes no step.
  virtual void run_unwatched(const std::function<void()>& work) { work(); }
};

namespace frameworks {

void set_listener(CaseListener& listener);
/// What executions will run from now on. While it is null, main() is only being asked for its cases.
void set_running(const Target* target);

// For the adapters.
/// The name comes in parts, since a string must not be on the stack of an execution that may be copied.
void case_starts(std::initializer_list<std::string_view> name, bool may_fail);
void case_ends();
void case_skips(std::string_view reason);
/// `describe` gives the framework's message.
void check_fails(Failure kind, std::string_view file, long line,
                 const std::function<std::string()>& describe);

}  // namespace frameworks
}  // namespace snag
