#include "harness/toolchain/arguments.hpp"

#include <algorithm>
#include <optional>
#include <stdexcept>

#include "harness/platform/files.hpp"

namespace snag::toolchain {
namespace {

using Role = Argument::Role;
using List = std::initializer_list<std::string_view>;

bool is_one_of(std::string_view word, List list) { return std::ranges::count(list, word) > 0; }

bool starts_with_any(std::string_view word, List prefixes) {
  return std::ranges::any_of(prefixes, [&](std::string_view prefix) { return word.starts_with(prefix); });
}

bool takes_next_word(std::string_view flag) {
  return is_one_of(flag, {"-o",
                          "--output",
                          "-x",
                          "-I",
                          "-D",
                          "-U",
                          "-A",
                          "-B",
                          "-L",
                          "-l",
                          "-T",
                          "-e",
                          "-u",
                          "-z",
                          "-MF",
                          "-MT",
                          "-MQ",
                          "-MJ",
                          "-include",
                          "-include-pch",
                          "-imacros",
                          "-isystem",
                          "-iquote",
                          "-idirafter",
                          "-iprefix",
                          "-iwithprefix",
                          "-iwithprefixbefore",
                          "-isysroot",
                          "-imultilib",
                          "-cxx-isystem",
                          "-ivfsoverlay",
                          "--sysroot",
                          "--param",
                          "-Xlinker",
                          "-Xassembler",
                          "-Xpreprocessor",
                          "-Xclang",
                          "-mllvm",
                          "-target",
                          "-rpath",
                          "-specs",
                          "-wrapper",
                          "-aux-info",
                          "-dumpbase",
                          "-dumpbase-ext",
                          "-dumpdir",
                          "-resource-dir",
                          "--serialize-diagnostics"});
}

Role role_of_flag(std::string_view flag) {
  if (flag.starts_with("-o") || flag.starts_with("--output")) return Role::output;
  if (is_one_of(flag, {"-s", "-r", "-e", "-u", "-z", "-pie", "-no-pie", "-rdynamic", "-rpath", "-Xlinker",
                       "-nostdlib", "-nostdlib++", "-nostartfiles", "-nodefaultlibs"}) ||
      starts_with_any(flag,
                      {"-l", "-L", "-T", "-Wl,", "-fuse-ld", "--ld-path", "-static", "-shared", "-rtlib"}))
    return Role::linking;
  if (starts_with_any(flag, {"-I", "-D", "-U", "-M", "-i", "-W", "-std=", "-mllvm", "-Xclang",
                             "-Xpreprocessor", "-Xassembler"}))
    return Role::compiling;
  return Role::both;
}

Role role_of_file(const Path& file, std::string_view language) {
  if (!language.empty()) return language.starts_with("assembler") ? Role::assembly : Role::source;
  const std::string ending = file.extension();
  if (is_one_of(ending, {".s", ".S", ".sx"})) return Role::assembly;
  const bool is_other_text =
      is_one_of(ending, {".i", ".ii", ".cp", ".CPP", ".cppm", ".h", ".hh", ".hpp", ".hxx"});
  return is_source(file) || is_other_text || file == "-" ? Role::source : Role::object;
}

void expand_into(Words& expanded, const Words& words, int depth) {
  constexpr int deepest = 32;
  for (const std::string& word : words) {
    std::error_code unreadable;
    if (!word.starts_with('@') || !std::filesystem::is_regular_file(word.substr(1), unreadable)) {
      expanded.push_back(word);
    } else if (depth == deepest) {
      throw std::runtime_error("the response file " + word.substr(1) + " includes itself");
    } else {
      expand_into(expanded, split_words(read_text(word.substr(1))), depth + 1);
    }
  }
}

Arguments::Goal goal_of(const Arguments& arguments) {
  using enum Arguments::Goal;
  const bool has_library =
      std::ranges::any_of(arguments.all, [](const Argument& it) { return it.words[0].starts_with("-l"); });
  if (!arguments.has(Role::source) && !arguments.has(Role::assembly) && !arguments.has(Role::object) &&
      !has_library)
    return query;
  if (arguments.has("--version") || arguments.has("--help") || arguments.has("-###")) return query;
  if (arguments.has("-E") || arguments.has("-M") || arguments.has("-MM")) return preprocess;
  const auto is_header = [](const Argument& it) {
    return it.role == Role::source &&
           (it.language.empty() ? Path(it.words[0]).extension().native().starts_with(".h")
                                : it.language.ends_with("-header"));
  };
  if (arguments.has("-c") || arguments.has("-S") || arguments.has("-fsyntax-only") ||
      std::ranges::any_of(arguments.all, is_header))
    return compile;
  return arguments.has("-r")                                     ? partial_link
         : arguments.has("-shared") || arguments.has("--shared") ? shared_library
                                                                 : program;
}

}  // namespace

Arguments::Arguments(const Words& words) {
  Words expanded;
  expand_into(expanded, words, 0);
  std::string language;
  for (std::size_t i = 0; i < expanded.size(); ++i) {
    const std::string& word = expanded[i];
    if (!word.starts_with('-') || word == "-") {
      all.push_back({role_of_file(word, language), {word}, language});
      continue;
    }
    Argument flag{role_of_flag(word), {word}};
    if (takes_next_word(word) && i + 1 < expanded.size()) flag.words.push_back(expanded[++i]);
    if (word.starts_with("-x")) {
      language = flag.value("-x") == "none" ? "" : flag.value("-x");
    } else {
      all.push_back(std::move(flag));
    }
  }
  goal = goal_of(*this);
}

bool Arguments::has(Role role) const { return std::ranges::count(all, role, &Argument::role) > 0; }

bool Arguments::has(std::string_view flag) const {
  return std::ranges::any_of(all, [&](const Argument& argument) { return argument.words[0] == flag; });
}

Path Arguments::output() const {
  Path file = "a.out";
  for (const Argument& argument : all) {
    if (argument.role == Role::output)
      file = argument.value(argument.words[0].starts_with("--") ? "--output=" : "-o");
  }
  return file;
}

bool is_source(const Path& path) {
  return is_one_of(path.extension().native(), {".c", ".cc", ".cpp", ".cxx", ".c++", ".C"});
}

bool is_library_or_object(const std::string& word) {
  return !word.starts_with('-') && (word.ends_with(".a") || word.ends_with(".o") || word.ends_with(".so") ||
                                    Path(word).filename().string().find(".so.") != std::string::npos);
}

Words split_words(std::string_view text) {
  Words words;
  std::optional<std::string> word;
  char quote = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (quote == 0 && std::isspace(static_cast<unsigned char>(c)) != 0) {
      if (word) words.push_back(*word);
      word.reset();
      continue;
    }
    if (!word) word.emplace();
    if (c == '\\' && i + 1 < text.size()) {
      *word += text[++i];
    } else if (c == quote || (quote == 0 && (c == '"' || c == '\''))) {
      quote = quote == 0 ? c : '\0';
    } else {
      *word += c;
    }
  }
  if (word) words.push_back(*word);
  return words;
}

}  // namespace snag::toolchain
