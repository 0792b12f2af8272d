// A target as its description left it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "harness/core/bad_input.hpp"
#include "harness/core/names.hpp"
#include "harness/core/options.hpp"
#include "harness/scenario/scenario.hpp"
#include "harness/scenario/spec_operations.hpp"
#include "snag/detail/operation.hpp"

namespace snag {

struct Claims {
  bool starvation_free = false;
  int overtakes = -1;
  int rounds = -1;
};

struct OperationInfo {
  std::string name;
  std::string spec_name;
  std::string waiting_name;  ///< For a blocking pop: the spec's name for the form that waits.
  detail::OperationFunctions functions;
  detail::Binding on_model;
  int arity = 0;  ///< How many numbers a scenario gives it. Any further arguments are results, handed on.
  std::vector<Values> values;
  int role = -1;
  bool blocking = false;
  bool may_fail = false;
  detail::Catcher catcher = nullptr;  ///< Set if it may throw.
  Answers answers = Answers::anything;
  bool counts_as_bool = false;
  int weight = 1;
  std::string then_name;
  int then = -1;
  bool only_follows = false;
  bool hands_on = false;        ///< Its result is the last argument of `then`.
  bool passes_results = false;  ///< `then` gets its result, or one that was handed to it.
  detail::Action hold;
  Claims claims;

  [[nodiscard]] const detail::Signature& signature() const { return *functions.on_object.signature; }
};

inline constexpr std::size_t max_handles = 4;

/// How the elements that a built-in spec stores are made from a scenario's numbers.
enum class Elements {
  numbers,      ///< They are passed as they are, though an operation's function may wrap them.
  filled,       ///< snag puts the number into every part of one.
  constructed,  ///< By the element's own constructor.
};

struct Role {
  std::string name;
  int max_threads = INT32_MAX;
  bool declared = false;
};

struct ObjectInvariant {
  std::string name;
  detail::Predicate holds;
};

/// One case of a test framework: the suite's main(), told to run only that.
struct TestCase {
  std::string name;  ///< As the framework has it.
  Words selection;   ///< The arguments that pick it.
  std::string skipped;
  void (*hosted_body)() = nullptr;  ///< A SNAG_TEST whose framework's checks work only inside some case.
};

struct detail::Target {
  std::string name;
  std::string file;
  int line = 0;
  std::string error;  ///< The first mistake in the description.

  std::vector<Failure> expected;
  std::vector<std::string> expected_outcomes;
  SearchOptions options;  ///< Its own settings, which the command line adds to.
  std::uint64_t runs = 0;
  bool slow = false;
  std::array<std::string, 4> not_under;  ///< By Engine.

  void (*body)() = nullptr;  ///< Set for a free-form test.
  bool is_program = false;   ///< The suite's own main().
  int (*main)() = nullptr;   ///< Calls it, under an engine that runs it in-process.
  std::optional<TestCase> test_case;

  Factory factory;
  Factory model;
  std::optional<LockFunctions> lock;
  std::optional<Spec> spec;
  bool judged = true;
  Consistency consistency = Consistency::linearizable;
  std::vector<OperationInfo> operations;
  Elements elements = Elements::numbers;
  std::vector<HandleFactory> handles;
  std::vector<Role> roles;
  int min_threads = 2;
  int max_threads = 4;
  int max_operations = 4;
  std::vector<std::string> scenario_texts;
  std::vector<Scenario> scenarios;
  std::vector<ObjectInvariant> invariants;
  std::vector<Action> final_checks;
  bool obstruction_free = false;
  bool lock_free = false;
  Claims claims;  ///< Copied to each operation by finish_description.

  [[nodiscard]] bool is_object() const { return body == nullptr && !is_program; }
  [[nodiscard]] bool is_frameworks_case() const { return test_case && !test_case->hosted_body; }
  [[nodiscard]] bool has_spec(std::string_view builtin) const { return spec && spec->name == builtin; }
  [[nodiscard]] int find_operation(std::string_view operation) const;
  [[nodiscard]] bool expects(Failure kind) const;
};
using detail::Target;

/// Checks a described target and fills in what it left to defaults. Mistakes go to `error`.
void finish_description(Target& target);

struct Registration {
  std::string name;
  std::string file;
  int line = 0;
  void (*describe)(Target&) = nullptr;  ///< Null for the suite's own main(), and for a test case.
  std::optional<TestCase> test_case;
};

/// What the suite's static initialisers have registered.
std::vector<Registration>& registrations();

}  // namespace snag
