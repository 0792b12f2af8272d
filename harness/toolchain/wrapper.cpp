// snag-cc and snag-c++: a compiler that builds for an engine. With `--snag-launch=ENGINE COMPILER ...`, the
// launcher through which snag_add_suite runs CMake's own commands. Under the name `as`, the assembler that
// the compiler then runs.
#include <fmt/core.h>
#include <sys/wait.h>

#include <algorithm>
#include <fstream>
#include <iostream>
#include <sstream>

#include "harness/core/text.hpp"
#include "harness/platform/files.hpp"
#include "harness/platform/process.hpp"
#include "harness/toolchain/assembly.hpp"
#include "harness/toolchain/assembly_marks.hpp"
#include "harness/toolchain/commands.hpp"
#include "harness/toolchain/installation.hpp"

namespace snag::toolchain {
namespace {

constexpr std::string_view launch_flag = "--snag-launch=";
constexpr const char* nesting_mark = "SNAG_INSIDE_WRAPPER";

Engine engine_named(std::string_view name) {
  const auto engine = named<Engine>(name.empty() ? "sim" : name);
  if (!engine)
    throw std::runtime_error(
        fmt::format("SNAG_ENGINE is '{}', not one of sim, tsan, relacy and native", name));
  return *engine;
}

bool keeps_asserts() {
  const char* given = std::getenv("SNAG_ASSERTS");
  const std::string_view choice = given && *given ? given : "keep";
  if (choice != "keep" && choice != "as-given")
    throw std::runtime_error(fmt::format("SNAG_ASSERTS is '{}', not keep or as-given", choice));
  return choice == "keep";
}

/// A command may be longer than the kernel allows, which is why its build used a response file.
Words shortened(const Words& command, std::size_t compiler_words, const Path& scratch) {
  constexpr std::size_t longest = 100'000;
  std::string text;
  for (const std::string& word : std::span(command).subspan(compiler_words)) {
    text += '"';
    for (const char c : word) text.append(c == '"' || c == '\\', '\\') += c;
    text += "\"\n";
  }
  if (text.size() <= longest) return command;
  write_atomically(scratch / "arguments", text);
  Words words(command.begin(), command.begin() + static_cast<std::ptrdiff_t>(compiler_words));
  words.push_back('@' + (scratch / "arguments").string());
  return words;
}

int exit_status_of(const Words& command) {
  const int status = Process({.words = command, .interactive = true}).wait();
  if (WIFSIGNALED(status)) throw std::runtime_error(command[0] + ' ' + describe_status(status));
  return WEXITSTATUS(status);
}

/// The one that the compiler would have run. gcc passes on the folders that it searches.
std::string real_assembler() {
  const char* searched = std::getenv("COMPILER_PATH");
  std::istringstream folders(searched ? searched : "");
  for (std::string folder; std::getline(folders, folder, ':');) {
    std::error_code absent;
    const Path file = canonical(Path(folder) / "as", absent);
    if (!absent && file.filename() != "snag-cc") return Path(folder) / "as";
  }
  return "as";
}

int assemble(Words words) {
  catch_interrupts();
  const TemporaryFolder scratch;
  if (std::ranges::count(words, "-o") > 0) {
    // The input may come through a pipe instead.
    const auto is_input = [](const std::string& word) {
      return word == "-" || (word[0] != '-' && word.ends_with(".s"));
    };
    if (std::ranges::none_of(words, is_input)) words.emplace_back("-");
    std::string& input = *std::ranges::find_if(words, is_input);
    std::ostringstream text;
    std::ifstream source(input);
    if (input != "-" && !source) throw std::runtime_error("cannot read " + input);
    text << (input == "-" ? std::cin.rdbuf() : source.rdbuf());
    input = scratch.path() / "hooked.s";
    std::ofstream file(input);
    if (!(file << with_marks(with_added_hooks(text.view()))).flush())
      throw std::runtime_error("cannot write " + input);
  }
  words.insert(words.begin(), real_assembler());
  return exit_status_of(words);
}

int run(const Compiler& compiler, const Words& words, const Instrumentation& how) {
  const Arguments arguments(words);
  if (arguments.goal > Arguments::Goal::compile && !is_available(how.engine))
    throw std::runtime_error(
        fmt::format("the {} engine's runtime is not in {}", name_of(how.engine), library_folder().string()));
  catch_interrupts();
  const TemporaryFolder scratch;
  for (const Words& command : commands_for(compiler, arguments, how, scratch.path())) {
    const Words whole = sparing_own_names(command, scratch.path());
    if (const int status = exit_status_of(shortened(whole, compiler.words.size(), scratch.path())))
      return status;
  }
  return 0;
}

int launch(const Words& words) {
  // Another launcher, such as ccache, may stand before the compiler.
  const auto rest = std::find_if(words.begin() + 1, words.end(), [](const std::string& word) {
    return word.starts_with('-') || word.starts_with('@') || is_library_or_object(word);
  });
  if (rest == words.begin() + 1) throw std::runtime_error("a compiler must follow " + words[0]);
  return run(Compiler({words.begin() + 1, rest}), {rest, words.end()},
             {.engine = engine_named(words[0].substr(launch_flag.size())), .keeps_asserts = keeps_asserts()});
}

int wrap(const Path& name, const Words& words) {
  const bool is_cxx = name.filename().string().find("++") != std::string::npos;
  const char* variable = is_cxx ? "SNAG_CXX" : "SNAG_CC";
  if (std::getenv(nesting_mark) != nullptr)
    throw std::runtime_error(
        fmt::format("it has been asked to run itself: set {} to the real compiler", variable));
  setenv(nesting_mark, "1", 1);
  const char* engine = std::getenv("SNAG_ENGINE");
  return run(
      Compiler::named_by(variable, is_cxx ? "c++" : "cc"), words,
      {.engine = engine_named(engine ? engine : ""), .runs_alone = true, .keeps_asserts = keeps_asserts()});
}

}  // namespace
}  // namespace snag::toolchain

int main(int argc, char** argv) {
  using namespace snag;
  try {
    const Words words(argv + 1, argv + argc);
    if (Path(argv[0]).filename() == "as") return toolchain::assemble(words);
    return argc > 1 && words[0].starts_with(toolchain::launch_flag) ? toolchain::launch(words)
                                                                    : toolchain::wrap(argv[0], words);
  } catch (const Interrupted&) {
    return 1;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", Path(argv[0]).filename().string(), printable(error.what()));
    return 1;
  }
}
