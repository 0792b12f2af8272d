// The suite's own main(), as a target or as the way into a test case.
#pragma once

#include "harness/scenario/target.hpp"

namespace snag {

using Main = int (*)(int, char**, char**);

struct MainCall {
  Words arguments;
  void (*hosted_body)() = nullptr;

  /// `name` is the program's. The words are copied to the caller's stack.
  int operator()(Main main, const char* name) const;
};

MainCall main_call_for(const Target& target, const SearchOptions& options);

}  // namespace snag
