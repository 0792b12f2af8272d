#include "harness/toolchain/commands.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "harness/platform/process.hpp"
#include "harness/toolchain/installation.hpp"

namespace snag::toolchain {
namespace {

using Role = Argument::Role;
using Goal = Arguments::Goal;

void append(Words& words, const Words& more) { words.insert(words.end(), more.begin(), more.end()); }

void append(Words& words, const Argument& argument) {
  if (!argument.language.empty()) append(words, Words{"-x", argument.language});
  append(words, argument.words);
}

/// Each engine decides on ThreadSanitizer. The linker cannot wrap calls that link-time optimisation adds.
bool is_overruled(const std::string& flag) {
  return flag == "-fsanitize=thread" || flag == "-flto" || flag.starts_with("-flto=") ||
         flag == "-fwhole-program-vtables" || flag == "-g0";
}

/// The engine's flags come first, so that the user's may refine them, but for the few that must hold.
Words compile_command(const Compiler& compiler, const Arguments& arguments, Engine engine) {
  const Engine flavour = flavour_of(engine);
  const Path include = installation_prefix() / "include";
  Words words = compiler.words;
  append(words, engine_flags(flavour, compiler.is_clang ? "clang" : "gcc"));
  // What is only preprocessed may not be C at all.
  if (arguments.goal == Goal::preprocess)
    std::erase_if(words,
                  [&](const std::string& word) { return word.starts_with("-include" + include.string()); });
  for (const Argument& argument : arguments.all) {
    if (!is_overruled(argument.words[0])) append(words, argument);
  }
  // __FILE__ ends up in the suite's data, and so in its fingerprint, which must not depend on any folder.
  append(words, Words{"-I" + include.string(), fmt::format("-fmacro-prefix-map={}/=", include.string()),
                      "-UNDEBUG"});
  if (flavour != Engine::native) words.emplace_back("-U_FORTIFY_SOURCE");
  return words;
}

Words plain_command(const Compiler& compiler, const Arguments& arguments) {
  Words words = compiler.words;
  for (const Argument& argument : arguments.all) append(words, argument);
  return words;
}

/// Compiles each source by itself, since the flag that instruments would also link ThreadSanitizer.
std::vector<Words> compile_and_link(const Compiler& compiler, const Arguments& arguments,
                                    const Instrumentation& how, const Path& scratch) {
  std::vector<Words> commands;
  Words link = compiler.words;
  for (const Argument& argument : arguments.all) {
    if (argument.role == Role::source || argument.role == Role::assembly) {
      const auto takes = [&](const Argument& it) {
        return &it == &argument || it.role == Role::both || it.role == Role::compiling;
      };
      Arguments alone = arguments;
      alone.all.clear();
      std::ranges::copy_if(arguments.all, std::back_inserter(alone.all), takes);
      link.push_back(scratch /
                     fmt::format("{}.{}.o", Path(argument.words[0]).stem().string(), commands.size()));
      alone.all.push_back({Role::output, {"-c", "-o", link.back()}});
      alone.goal = Goal::compile;
      commands.push_back(commands_for(compiler, alone, how, scratch).front());
    } else if (argument.role != Role::compiling && !is_overruled(argument.words[0])) {
      append(link, argument.words);
    }
  }
  if (arguments.goal == Goal::program) append(link, engine_flags(how.engine, "link"));
  commands.push_back(link);
  return commands;
}

bool says_clang(const Words& words) {
  Words query = words;
  query.emplace_back("--version");
  const Capture output;
  if (Process({.words = query, .output = output.descriptor()}).wait() != 0)
    throw std::runtime_error(words.back() + " is not a working compiler");
  constexpr std::size_t longest = 4096;
  return output.text(longest).find("clang") != std::string::npos;
}

}  // namespace

Compiler::Compiler(Words given) : words(std::move(given)) {
  // Most names tell, which saves a process.
  for (const std::string& word : words) {
    if (word.starts_with('-')) break;
    const std::string name = Path(word).filename();
    is_clang = name.find("clang") != std::string::npos;
    if (is_clang || name.starts_with("gcc") || name.starts_with("g++")) return;
  }
  is_clang = says_clang(words);
}

Compiler Compiler::named_by(const char* variable, const char* fallback) {
  const char* chosen = std::getenv(variable);
  Words words = chosen == nullptr                          ? Words{}
                : std::filesystem::is_regular_file(chosen) ? Words{chosen}
                                                           : split_words(chosen);
  try {
    return Compiler(words.empty() ? Words{fallback} : words);
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(fmt::format("{}; set {}", error.what(), variable));
  }
}

std::vector<Words> commands_for(const Compiler& compiler, const Arguments& arguments,
                                const Instrumentation& how, const Path& scratch) {
  if (arguments.goal > Goal::compile) return compile_and_link(compiler, arguments, how, scratch);
  if (arguments.goal == Goal::query || !arguments.has(Role::source))
    return {plain_command(compiler, arguments)};
  return {compile_command(compiler, arguments, how.engine)};
}

}  // namespace snag::toolchain
