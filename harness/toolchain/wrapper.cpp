// snag-cc and snag-c++: a compiler that builds for an engine. With `--snag-launch=ENGINE COMPILER ...`, the
// launcher through which snag_add_suite runs CMake's own commands.
#include <fmt/core.h>
#include <sys/wait.h>

#include <algorithm>

#include "harness/core/text.hpp"
#include "harness/platform/files.hpp"
#include "harness/platform/process.hpp"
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

int run(const Compiler& compiler, const Words& words, const Instrumentation& how) {
  const Arguments arguments(words);
  if (arguments.goal > Arguments::Goal::compile && !is_available(how.engine))
    throw std::runtime_error(
        fmt::format("the {} engine's runtime is not in {}", name_of(how.engine), library_folder().string()));
  catch_interrupts();
  const TemporaryFolder scratch;
  for (const Words& command : commands_for(compiler, arguments, how, scratch.path())) {
    const int status =
        Process({.words = shortened(command, compiler.words.size(), scratch.path()), .interactive = true})
            .wait();
    if (WIFSIGNALED(status)) throw std::runtime_error(command[0] + ' ' + describe_status(status));
    if (status != 0) return WEXITSTATUS(status);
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
             {engine_named(words[0].substr(launch_flag.size()))});
}

int wrap(const Path& name, const Words& words) {
  const bool is_cxx = name.filename().string().find("++") != std::string::npos;
  const char* variable = is_cxx ? "SNAG_CXX" : "SNAG_CC";
  if (std::getenv(nesting_mark) != nullptr)
    throw std::runtime_error(
        fmt::format("it has been asked to run itself: set {} to the real compiler", variable));
  setenv(nesting_mark, "1", 1);
  const char* engine = std::getenv("SNAG_ENGINE");
  return run(Compiler::named_by(variable, is_cxx ? "c++" : "cc"), words,
             {.engine = engine_named(engine ? engine : ""), .runs_alone = true});
}

}  // namespace
}  // namespace snag::toolchain

int main(int argc, char** argv) {
  using namespace snag;
  try {
    const Words words(argv + 1, argv + argc);
    return argc > 1 && words[0].starts_with(toolchain::launch_flag) ? toolchain::launch(words)
                                                                    : toolchain::wrap(argv[0], words);
  } catch (const Interrupted&) {
    return 1;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", Path(argv[0]).filename().string(), printable(error.what()));
    return 1;
  }
}
