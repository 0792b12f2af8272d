// `snag build`.
#include <fmt/core.h>

#include <algorithm>

#include "harness/driver/cli/commands.hpp"
#include "harness/driver/cli/console.hpp"
#include "harness/driver/cli/misuses.hpp"
#include "harness/platform/process.hpp"
#include "harness/toolchain/commands.hpp"

namespace snag::cli {
namespace {

namespace fs = std::filesystem;
using namespace toolchain;

std::vector<Engine> engines_for(const std::string& choice) {
  std::vector<Engine> engines;
  for (const Engine engine : all_engines) {
    const bool required = engine == Engine::sim || choice == name_of(engine);
    if (!required && choice != "all") continue;
    if (is_available(engine)) {
      engines.push_back(engine);
      continue;
    }
    const std::string missing =
        fmt::format("the {} engine's runtime is not in {}", name_of(engine), library_folder().string());
    if (required) throw std::runtime_error(missing);
    warn(missing);
  }
  return engines;
}

class Job {
 public:
  Job(Words words, std::string failure)
      : process_({.words = std::move(words), .output = output_.descriptor()}), failure_(std::move(failure)) {}

  [[nodiscard]] bool ended() const { return process_.ended(0.005); }
  /// What it printed. If it failed, shows that and throws.
  std::string finish() {
    const int status = process_.wait();
    std::string text = output_.text(16 << 20);
    if (status == 0) return text;
    std::fputs(with_misuses_in_brief(text).c_str(), stderr);
    throw std::runtime_error(text.empty() ? failure_ + ": the compiler " + describe_status(status)
                                          : failure_);
  }

 private:
  Capture output_;
  Process process_;
  std::string failure_;
};

struct Command {
  Words words;
  std::string failure;
};

void run_all(const std::vector<Command>& commands, int jobs) {
  std::vector<std::unique_ptr<Job>> running;
  Words shown;
  for (auto next = commands.begin(); next != commands.end() || !running.empty();) {
    if (interrupted()) throw Interrupted{};
    if (next != commands.end() && std::ssize(running) < jobs) {
      running.push_back(std::make_unique<Job>(next->words, next->failure));
      ++next;
    } else if (const auto done = std::ranges::find_if(running, &Job::ended); done != running.end()) {
      // Each engine's compilation gives the same warnings.
      std::string warnings = (*done)->finish();
      if (std::ranges::count(shown, warnings) == 0) std::fputs(warnings.c_str(), stderr);
      shown.push_back(std::move(warnings));
      running.erase(done);
    }
  }
}

/// The command that a user would type to compile the source.
Arguments compile_arguments(const Path& source, const Arguments& user, const Path& object) {
  const bool is_c = source.extension() == ".c";
  Words words = {"-O2", "-pthread"};
  if (!is_c) words.emplace_back("-std=c++20");
  // __FILE__ ends up in the suite's data, and so in its fingerprint, which must not depend on any folder.
  if (source.is_absolute())
    words.push_back(fmt::format("-fmacro-prefix-map={}/=", source.parent_path().string()));
  words.push_back(fmt::format("-fmacro-prefix-map={}/=", fs::current_path().string()));
  for (const auto& [role, flag, language] : user.all) {
    const bool other_language =
        flag[0].starts_with("-std=") && is_c == (flag[0].find("++") != std::string::npos);
    if (role == Argument::Role::both || (role == Argument::Role::compiling && !other_language))
      words.insert(words.end(), flag.begin(), flag.end());
  }
  words.insert(words.end(), {"-c", source.native().starts_with('-') ? "." / source : source, "-o", object});
  return Arguments(words);
}

void check_paths(const BuildOptions& options) {
  for (const std::string& source : options.sources) {
    if (!fs::is_regular_file(source)) throw std::runtime_error("there is no file " + source);
    if (!is_source(source) && !is_library_or_object(source)) {
      throw std::runtime_error(source +
                               " is not a C or C++ source (.c, .cc, .cpp, .cxx), an object or a library");
    }
  }
  if (is_source(options.suite) || fs::is_directory(options.suite) || !options.suite.has_filename()) {
    throw std::runtime_error("-o names the suite to make, and " + options.suite.string() +
                             " is a source file or a folder");
  }
  if (fs::exists(options.suite) && !fs::is_regular_file(options.suite)) {
    throw std::runtime_error("-o cannot replace " + options.suite.string() + ", which is not a regular file");
  }
}

}  // namespace

int build(const BuildOptions& options) {
  check_paths(options);
  const std::vector<Engine> engines = engines_for(options.engine);
  const Arguments user(options.flags);
  if (user.has(Argument::Role::source) || user.has(Argument::Role::assembly))
    throw std::runtime_error("source files go before --, and flags after it");
  const Compiler cxx = Compiler::named_by("CXX", "c++");
  std::optional<Compiler> cc;
  const TemporaryFolder scratch;

  std::vector<Command> compilations, links;
  for (const Engine engine : engines) {
    const Engine flavour = flavour_of(engine);
    Words link;
    for (std::size_t i = 0; i < options.sources.size(); ++i) {
      const Path source = options.sources[i];
      link.push_back(is_source(source) ? scratch.path() / fmt::format("{}.{}.{}.o", source.stem().string(), i,
                                                                      name_of(flavour))
                                       : source);
      if (!is_source(source) || flavour != engine) continue;
      const bool is_c = source.extension() == ".c";
      if (is_c && !cc) cc = Compiler::named_by("CC", "cc");
      const Arguments arguments = compile_arguments(source, user, link.back());
      compilations.push_back(
          {commands_for(is_c && cc ? *cc : cxx, arguments,
                        {.engine = engine, .keeps_asserts = options.keeps_asserts}, scratch.path())
               .back(),
           source.string() + " does not compile"});
    }
    link.insert(link.end(), options.flags.begin(), options.flags.end());
    link.insert(link.end(), {"-o", scratch.path() / name_of(engine)});
    links.push_back({commands_for(cxx, Arguments(link), {engine}, scratch.path()).back(),
                     fmt::format("the suite does not link for {}", name_of(engine))});
  }
  run_all(compilations, options.jobs);
  for (Command& link : links) link.words = sparing_own_names(link.words, scratch.path());
  run_all(links, options.jobs);

  make_folder(options.suite.parent_path());
  const campaign::Suite suite(options.suite);
  for (const Engine engine : all_engines) {
    if (std::ranges::count(engines, engine) > 0) {
      copy_atomically(scratch.path() / name_of(engine), suite.file(engine));
    } else if (suite.has(engine) && options.warns_of_leftovers) {
      warn(suite.file(engine).string() + " is left from an earlier build; --engine all builds it again");
    }
  }
  return 0;
}

}  // namespace snag::cli
