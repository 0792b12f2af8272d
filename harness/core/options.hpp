// The options that shape a search, each declared once, in options.inc.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "harness/core/names.hpp"

namespace snag {

class SeedReader;
class SeedWriter;
struct StoredExecution;

using Words = std::vector<std::string>;

enum class Files { by_target, private_copy, real };

/// As good as for ever, and still countable in nanoseconds.
inline constexpr double unbounded_seconds = 1e9;
/// For an object, and for engines that cannot tell progress, when there is no --max-steps.
inline constexpr std::uint64_t usual_max_steps = 10'000'000;

struct SearchOptions {
#define SNAG_OPTION(Type, member, initial, ...) Type member = initial;
#include "harness/core/options.inc"
#undef SNAG_OPTION

  bool operator==(const SearchOptions&) const = default;
};

/// As --memory names it.
inline const char* memory_model_of(const SearchOptions& options) {
  return options.sequential_memory ? "sc" : options.x86_memory ? "x86" : "weak";
}

/// Calls `visit(key, pointer to member)`.
template <class Visit>
void for_each_option(Visit visit) {
#define SNAG_OPTION(Type, member, ...) visit(#member, &SearchOptions::member);
#include "harness/core/options.inc"
#undef SNAG_OPTION
}

/// An option's value as seeds and repro files keep it: a number, or else texts.
struct StoredValue {
  std::int64_t number = 0;
  Words texts;
  bool operator==(const StoredValue&) const = default;
};

/// One option, its type erased.
struct Option {
  enum class Scope {
    search,     ///< It says which executions to try.
    execution,  ///< It changes what one execution does, or how that is judged.
  };
  enum class Form { number, text, list };

  std::string key;
  Scope scope;
  std::string flag;
  std::string value_name;  ///< For the help; empty if the flag takes no value.
  std::string help;
  Form form;
  /// These two throw std::invalid_argument. Parsing adds to a list, and replaces anything else.
  std::function<void(SearchOptions&, const std::string&)> parse;
  std::function<void(SearchOptions&, const StoredValue&)> set;
  std::function<StoredValue(const SearchOptions&)> get;

  [[nodiscard]] bool is_default_in(const SearchOptions& options) const { return get(options) == get({}); }
};

std::span<const Option> all_options();

/// A target's own settings under the command line's. Lists are joined; elsewhere a flag that was given wins.
SearchOptions merged(const SearchOptions& own, SearchOptions given);

/// These carry the options whose scope is `execution`. A seed holds only those that differ from the target's
/// `own`. The readers throw BadInput.
void put_options(SeedWriter& seed, const SearchOptions& options, const SearchOptions& own);
SearchOptions take_options(SeedReader& seed, const SearchOptions& own);
void store_options(const SearchOptions& options, StoredExecution& stored);
SearchOptions stored_options(const StoredExecution& stored);

}  // namespace snag
