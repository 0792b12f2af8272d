// GoogleTest, Catch2 and doctest, as a worker drives them.
//
// A case is run by calling the program's own main() with the arguments that select it, so fixtures,
// parameters and set-up are the framework's business. To hear of its start, its failed checks and its end, a
// few slots in the vtable of the framework's own reporter are pointed at functions of ours. That needs only
// the symbol table, and so works on a prebuilt library of any recent version.
#pragma once

#include <functional>
#include <string_view>

#include "harness/scenario/target.hpp"

namespace snag {

/// Runs the suite's main() with these arguments, and gives what it printed.
using Query = std::function<std::string(const Words& arguments)>;

class Framework {
 public:
  virtual ~Framework() = default;

  /// Those that the arguments select.
  [[nodiscard]] virtual std::vector<TestCase> list(const Query& query, const Words& arguments) const = 0;
  /// Without those that select cases or choose how they are reported.
  [[nodiscard]] virtual Words other_arguments(const Words& arguments) const = 0;

  /// Whether its checks work only while one of its cases runs.
  [[nodiscard]] virtual bool needs_host() const { return false; }
  /// Before main(): registers a case called `host_name`, with this body.
  virtual void add_host(void (*)()) const {}
  [[nodiscard]] virtual Words host_selection() const { return {}; }
};

inline constexpr const char* host_name = "snag-host";

/// Looks for one in the suite, and hooks it. Call it once, before the suite's main() can run.
void find_framework();
/// Null if there is none.
const Framework* linked_framework();

/// Whether a mangled name is in a framework's namespace.
bool is_frameworks_symbol(std::string_view name);
/// Whether this argument asks a test program about itself, and not to run anything.
bool is_query_flag(std::string_view word);

}  // namespace snag
