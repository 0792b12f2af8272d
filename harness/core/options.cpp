#include "harness/core/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "harness/core/protocol.hpp"
#include "harness/core/quantities.hpp"
#include "harness/core/seed.hpp"

namespace snag {
namespace {

// A syntax turns a flag's text into a StoredValue, and says which numbers are in range.
struct Syntax {
  std::string value_name;
  std::function<StoredValue(const std::string&)> parse;
  std::int64_t least = 0, most = 0;
  Option::Form form = Option::Form::number;
};

constexpr double nanoseconds_per_second = 1e9;

Syntax no_value() {
  return {"", [](const std::string&) { return StoredValue{1}; }, 0, 1};
}

/// An empty word is a value that cannot be typed: a default that depends on the target.
Syntax among(const Words& words) {
  Words shown = words;
  std::erase(shown, "");
  const std::string listed = fmt::format("{}", fmt::join(shown, "|"));
  const auto parse = [=](const std::string& given) {
    const auto found = std::ranges::find(words, given);
    if (given.empty() || found == words.end())
      throw std::invalid_argument(fmt::format("'{}' is not one of {}", given, listed));
    return StoredValue{found - words.begin()};
  };
  return {listed, parse, 0, std::ssize(words) - 1};
}

Syntax either(const char* off, const char* on) { return among({off, on}); }

template <class Enum>
Syntax one_of() {
  constexpr auto names = names_of(Enum{});
  return among({names.begin(), names.end()});
}

Syntax count(std::int64_t least, std::int64_t most) {
  const auto parse = [=](const std::string& given) {
    return StoredValue{static_cast<std::int64_t>(parse_count(given, least, most))};
  };
  return {"N", parse, least, most};
}

Syntax duration() {
  const auto parse = [](const std::string& given) {
    return StoredValue{
        std::max<std::int64_t>(1, std::llround(parse_seconds(given) * nanoseconds_per_second))};
  };
  return {"TIME", parse, 1, INT64_MAX};
}

Syntax duration_or_unbounded() {
  const auto parse = [](const std::string& given) {
    if (given == "unbounded") return StoredValue{std::llround(unbounded_seconds * nanoseconds_per_second)};
    return given == "0" ? StoredValue{} : duration().parse(given);
  };
  return {"TIME|unbounded", parse, 0, INT64_MAX};
}

Syntax text(const char* value_name) {
  const auto parse = [](const std::string& given) {
    if (given.empty()) throw std::invalid_argument("it is empty");
    return StoredValue{0, {given}};
  };
  return {value_name, parse, 0, 0, Option::Form::text};
}

Syntax texts(const char* value_name) {
  Syntax syntax = text(value_name);
  syntax.form = Option::Form::list;
  return syntax;
}

/// As texts(), but one may be empty.
Syntax words(const char* value_name) {
  return {value_name,
          [](const std::string& given) {
            return StoredValue{0, {given}};
          },
          0, 0, Option::Form::list};
}

template <class T>
StoredValue to_stored(const T& value) {
  if constexpr (std::is_same_v<T, Words>) {
    return {0, value};
  } else if constexpr (std::is_same_v<T, std::string>) {
    return {0, value.empty() ? Words{} : Words{value}};
  } else if constexpr (std::is_floating_point_v<T>) {
    return {std::llround(value * nanoseconds_per_second)};
  } else {
    return {static_cast<std::int64_t>(value)};
  }
}

template <class T>
T from_stored(const StoredValue& value) {
  if constexpr (std::is_same_v<T, Words>) {
    return value.texts;
  } else if constexpr (std::is_same_v<T, std::string>) {
    return value.texts.empty() ? "" : value.texts.back();
  } else if constexpr (std::is_floating_point_v<T>) {
    return static_cast<T>(value.number) / nanoseconds_per_second;
  } else {
    return static_cast<T>(value.number);
  }
}

template <class T>
Option declare(T SearchOptions::*member, const char* key, Option::Scope scope, const char* flag,
               const Syntax& syntax, const char* help) {
  const auto get = [member](const SearchOptions& options) { return to_stored(options.*member); };
  const auto set = [=](SearchOptions& options, const StoredValue& value) {
    if (value != get({}) && (value.number < syntax.least || value.number > syntax.most))
      throw std::invalid_argument(fmt::format("the setting \"{}\" cannot be {}", key, value.number));
    options.*member = from_stored<T>(value);
  };
  const auto parse = [=](SearchOptions& options, const std::string& given) {
    StoredValue value = syntax.parse(given);
    const Words earlier = get(options).texts;
    value.texts.insert(value.texts.begin(), earlier.begin(), earlier.end());
    set(options, value);
  };
  return {key, scope, flag, syntax.value_name, help, syntax.form, parse, set, get};
}

/// --memory sets two options, so that a suite which knows only one of them can say so.
std::vector<Option> with_x86_memory(std::vector<Option> options) {
  const Syntax models = among({"weak", "x86", "sc"});
  Option& memory = *std::ranges::find(options, "--memory", &Option::flag);
  memory.value_name = models.value_name;
  memory.parse = [=](SearchOptions& parsed, const std::string& given) {
    models.parse(given);
    parsed.x86_memory = given == "x86";
    parsed.sequential_memory = given == "sc";
  };
  return options;
}

bool shapes_execution(const Option& option) { return option.scope == Option::Scope::execution; }

void set_from_file(const Option& option, SearchOptions& options, const StoredValue& value) {
  try {
    option.set(options, value);
  } catch (const std::invalid_argument& error) {
    throw BadInput(error.what());
  }
}

}  // namespace

std::span<const Option> all_options() {
  static const auto* const options = new std::vector<Option>(with_x86_memory({
#define SNAG_OPTION(Type, member, initial, scope, ...) \
  declare(&SearchOptions::member, #member, Option::Scope::scope, __VA_ARGS__),
#include "harness/core/options.inc"
#undef SNAG_OPTION
  }));
  return *options;
}

SearchOptions merged(const SearchOptions& own, SearchOptions given) {
  for (const Option& option : all_options()) {
    StoredValue value = option.get(own);
    if (option.form == Option::Form::list) {
      // The options of a replay have been merged once already.
      const Words more = option.get(given).texts;
      const bool has_own = more.size() >= value.texts.size() &&
                           std::equal(value.texts.begin(), value.texts.end(), more.begin());
      if (has_own) continue;
      value.texts.insert(value.texts.end(), more.begin(), more.end());
    } else if (!option.is_default_in(given)) {
      continue;
    }
    option.set(given, value);
  }
  return given;
}

void put_options(SeedWriter& seed, const SearchOptions& options, const SearchOptions& own) {
  std::uint64_t number = 0;
  for (const Option& option : all_options()) {
    ++number;
    const StoredValue value = option.get(options);
    if (!shapes_execution(option) || value == option.get(own)) continue;
    seed.put(number);
    seed.put(option.form == Option::Form::number ? value.number : value.texts.size());
    for (const std::string& text : value.texts) seed.put(text);
  }
  seed.put(0);
}

SearchOptions take_options(SeedReader& seed, const SearchOptions& own) {
  SearchOptions options = own;
  while (const std::uint64_t number = seed.take(all_options().size())) {
    const Option& option = all_options()[number - 1];
    StoredValue value;
    if (option.form == Option::Form::number) {
      value.number = static_cast<std::int64_t>(seed.take(INT64_MAX));
    } else {
      value.texts.resize(seed.take(seed.length()));
      for (std::string& text : value.texts) text = seed.take_text();
    }
    set_from_file(option, options, value);
  }
  return options;
}

void store_options(const SearchOptions& options, StoredExecution& stored) {
  for (const Option& option : all_options()) {
    if (!shapes_execution(option)) continue;
    StoredValue value = option.get(options);
    if (option.form == Option::Form::number) {
      stored.settings[option.key] = value.number;
    } else if (!value.texts.empty()) {
      (option.key == "tolerated" ? stored.tolerated : stored.texts[option.key]) = std::move(value.texts);
    }
  }
}

SearchOptions stored_options(const StoredExecution& stored) {
  // Version 1 of repro files has a field of its own for one option, and sim had its own name for another.
  SearchOptions options{.tolerated = stored.tolerated,
                        .any_timeout_too = !stored.settings.contains("stall_seconds")};
  if (const auto old = stored.settings.find("tolerate_all_races"); old != stored.settings.end())
    options.tolerate_races = old->second != 0;
  for (const Option& option : all_options()) {
    if (!shapes_execution(option)) continue;
    if (const auto number = stored.settings.find(option.key); number != stored.settings.end())
      set_from_file(option, options, {number->second});
    if (const auto texts = stored.texts.find(option.key); texts != stored.texts.end())
      set_from_file(option, options, {0, texts->second});
  }
  return options;
}

}  // namespace snag
