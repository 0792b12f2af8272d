#pragma once

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "harness/core/options.hpp"
#include "harness/core/quantities.hpp"

namespace snag::cli {

/// Adds flags to one subcommand. Values pass through our own parsers, whose errors say what is accepted.
class Flags {
 public:
  Flags(CLI::App& app, const char* name, const char* help) : command_(*app.add_subcommand(name, help)) {}

  CLI::App* operator->() { return &command_; }

  CLI::Option* value(const std::string& name, const std::string& type, const std::string& help,
                     const std::function<void(const std::string&)>& take) {
    const auto checked = [=](const std::string& text) {
      try {
        take(text);
      } catch (const std::invalid_argument& error) {
        throw CLI::ValidationError(name, error.what());
      }
    };
    return command_.add_option_function<std::string>(name, checked, help)->type_name(type)->take_last();
  }
  template <class Text>
  CLI::Option* text(const std::string& name, const std::string& type, Text& into, const std::string& help) {
    return value(name, type, help, [&](const std::string& given) {
      if (given.empty()) throw std::invalid_argument("it is empty");
      into = given;
    });
  }
  template <class Number>
  void count(const std::string& name, Number& into, std::uint64_t least, std::uint64_t most,
             const std::string& help) {
    value(name, "N", help, [=, &into](const std::string& given) { into = parse_count(given, least, most); });
  }
  template <class Seconds>
  void time(const std::string& name, Seconds& into, const std::string& help) {
    value(name, "TIME", help, [&](const std::string& given) { into = parse_seconds(given); });
  }
  void choice(const std::string& name, const Words& choices, const std::string& help,
              const std::function<void(const std::string&)>& take) {
    const std::string listed = CLI::detail::join(choices, "|");
    value(name, listed, help, [=](const std::string& given) {
      if (std::ranges::count(choices, given) == 0)
        throw std::invalid_argument("'" + given + "' is not one of " + listed);
      take(given);
    });
  }
  CLI::Option* flag(const std::string& name, bool& into, const std::string& help) {
    return command_.add_flag_callback(
        name, [&] { into = true; }, help);
  }
  void option(const Option& option, SearchOptions& into) {
    const auto take = [&](const std::string& given) { option.parse(into, given); };
    if (option.value_name.empty()) {
      command_.add_flag_callback(
          option.flag, [take] { take(""); }, option.help);
    } else if (option.form != Option::Form::list) {
      value(option.flag, option.value_name, option.help, take);
    } else {
      value(option.flag, option.value_name, option.help, [](const std::string&) {
      })->each([take](const std::string& given) {
        try {
          take(given);
        } catch (const std::invalid_argument& error) {
          throw CLI::ValidationError(error.what());
        }
      });
    }
  }
  void pairs(const std::string& name, std::vector<std::pair<std::string, std::string>>& into,
             const std::string& help) {
    value(name, "OURS=THEIRS", help, [](const std::string&) {})->each([&into](const std::string& given) {
      const std::size_t mark = given.find('=');
      if (mark == 0 || mark >= given.size() - 1 || given.empty())
        throw CLI::ValidationError("'" + given + "' is not snag's name, then =, then the file's");
      into.emplace_back(given.substr(0, mark), given.substr(mark + 1));
    });
  }
  CLI::Option* words(const std::string& name, Words& into, const std::string& help) {
    // Not add_option on the vector, which would read "[a,b]" as two words.
    return command_
        .add_option(
            name, [&](const Words& given) { return into = given, true; }, help)
        ->expected(0, CLI::detail::expected_max_vector_size)
        ->allow_extra_args()
        ->type_name("");
  }

 private:
  CLI::App& command_;
};

}  // namespace snag::cli
