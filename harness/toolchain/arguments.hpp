// A command line of gcc or clang, read far enough to tell what it does.
#pragma once

#include "harness/core/options.hpp"
#include "harness/core/path.hpp"

namespace snag::toolchain {

struct Argument {
  enum class Role {
    both,       ///< A flag for compiling and for linking.
    compiling,  ///< A flag that only the compiler takes.
    linking,
    source,
    assembly,
    object,  ///< Or an archive or a shared library.
    output,
  };
  Role role = Role::both;
  Words words;           ///< A flag with its value, or a file.
  std::string language;  ///< What -x said of a source.

  /// Of a flag such as "-L", whether it is joined to it or follows it.
  [[nodiscard]] std::string value(std::string_view flag) const {
    return words.size() > 1 ? words[1] : words[0].substr(flag.size());
  }
};

struct Arguments {
  enum class Goal { query, preprocess, compile, partial_link, shared_library, program };

  /// Response files are read in. Throws std::runtime_error if they nest without end.
  explicit Arguments(const Words& words);

  [[nodiscard]] bool has(Argument::Role role) const;
  [[nodiscard]] bool has(std::string_view flag) const;
  [[nodiscard]] Path output() const;

  Goal goal = Goal::program;
  std::vector<Argument> all;
};

bool is_source(const Path& path);
bool is_library_or_object(const std::string& word);
/// By gcc's rules for response files: white space parts words, except after a backslash or inside quotes.
Words split_words(std::string_view text);

}  // namespace snag::toolchain
