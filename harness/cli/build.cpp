// `snag build`. harness/cmake/SnagSuite.cmake does the same for CMake, from the same flag files.
#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "harness/campaign/process.hpp"
#include "harness/cli/commands.hpp"
#include "harness/cli/console.hpp"

namespace snag::cli {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

void append(Words& words, const Words& more) { words.insert(words.end(), more.begin(), more.end()); }

Words split(const std::string& text) {
  std::istringstream stream(text);
  Words words;
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

bool starts_with_any(std::string_view word, std::initializer_list<std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&](std::string_view prefix) { return word.starts_with(prefix); });
}

bool is_library_or_object(const std::string& word) {
  return !word.starts_with('-') && (word.ends_with(".a") || word.ends_with(".o") || word.ends_with(".so") ||
                                    Path(word).filename().string().find(".so.") != std::string::npos);
}

Path flag_file(Engine engine, std::string_view kind) {
  return campaign::library_folder() / fmt::format("{}.{}", name_of(engine), kind);
}

Words read_flags(const Path& file) {
  std::istringstream lines(campaign::read_text(file));
  Words flags;
  for (std::string line; std::getline(lines, line);) {
    if (line.empty() || line.starts_with('#')) continue;
    append(flags, line.starts_with("SHELL:") ? split(line.substr(6)) : Words{line});
  }
  const std::pair<std::string_view, Path> places[] = {
      {"@INCLUDE@", campaign::installation_prefix() / "include"}, {"@LIB@", campaign::library_folder()}};
  for (std::string& flag : flags) {
    for (const auto& [name, path] : places) {
      if (const std::size_t at = flag.find(name); at != std::string::npos)
        flag.replace(at, name.size(), path);
    }
  }
  return flags;
}

bool is_available(Engine engine) {
  if (!fs::exists(flag_file(engine, "link"))) return false;
  return std::ranges::all_of(read_flags(flag_file(engine, "link")), [](const std::string& flag) {
    return !flag.starts_with('/') || fs::exists(flag);
  });
}

std::vector<Engine> engines_for(const std::string& choice) {
  std::vector<Engine> engines;
  for (const Engine engine : campaign::all_engines) {
    const bool required = engine == Engine::sim || choice == name_of(engine);
    if (!required && choice != "all") continue;
    if (is_available(engine)) {
      engines.push_back(engine);
      continue;
    }
    const std::string missing = fmt::format("the {} engine's runtime is not in {}", name_of(engine),
                                            campaign::library_folder().string());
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
    std::fputs(text.c_str(), stderr);
    throw std::runtime_error(text.empty() ? failure_ + ": the compiler " + campaign::describe_status(status)
                                          : failure_);
  }

 private:
  campaign::Capture output_;
  campaign::Process process_;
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
    if (campaign::interrupted()) throw campaign::Interrupted{};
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

struct Compiler {
  Words words;
  std::string family;
};

Compiler find_compiler(const char* variable, const char* fallback) {
  const char* chosen = std::getenv(variable);
  Words words = chosen == nullptr ? Words{} : fs::is_regular_file(chosen) ? Words{chosen} : split(chosen);
  if (words.empty()) words = {fallback};
  Words query = words;
  query.emplace_back("--version");
  const std::string version =
      Job(query, fmt::format("{} is not a working compiler; set {}", words[0], variable)).finish();
  return {words, version.find("clang") == std::string::npos ? "gcc" : "clang"};
}

struct UserFlags {
  Words compile, link;
};

UserFlags sort_flags(const Words& flags) {
  UserFlags sorted;
  for (std::size_t i = 0; i < flags.size(); ++i) {
    const std::string& flag = flags[i];
    if (flag == "-fsanitize=thread") continue;  // Each engine decides that.
    if (flag == "-l" || flag == "-L" || flag == "-Xlinker") {
      sorted.link.push_back(flag);
      if (++i < flags.size()) sorted.link.push_back(flags[i]);
    } else if (starts_with_any(flag, {"-l", "-L", "-Wl,", "-fuse-ld", "-static", "-rdynamic"}) ||
               is_library_or_object(flag)) {
      sorted.link.push_back(flag);
    } else {
      sorted.compile.push_back(flag);
      if (starts_with_any(flag,
                          {"-pthread", "-fopenmp", "-fsanitize=", "-stdlib=", "--sysroot=", "--coverage"}))
        sorted.link.push_back(flag);
    }
  }
  return sorted;
}

Words compile_words(const Compiler& compiler, Engine engine, const Path& source, const Words& user_flags) {
  const bool is_c = source.extension() == ".c";
  Words words = compiler.words;
  append(words, {"-O2", "-pthread", "-I" + (campaign::installation_prefix() / "include").string()});
  if (!is_c) words.emplace_back("-std=c++20");
  // __FILE__ ends up in the suite's data, and so in its fingerprint, which must not depend on any folder.
  if (source.is_absolute())
    words.push_back(fmt::format("-fmacro-prefix-map={}/=", source.parent_path().string()));
  for (const Path& folder : {fs::current_path(), campaign::installation_prefix() / "include"}) {
    words.push_back(fmt::format("-fmacro-prefix-map={}/=", folder.string()));
  }
  append(words, read_flags(flag_file(engine, compiler.family)));
  for (const std::string& flag : user_flags) {
    const bool other_language = flag.starts_with("-std=") && is_c == (flag.find("++") != std::string::npos);
    if (!other_language) words.push_back(flag);
  }
  append(words, {"-UNDEBUG", "-c", source.native().starts_with('-') ? "." / source : source});
  return words;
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

bool is_source(const Path& path) {
  constexpr std::string_view endings[] = {".c", ".cc", ".cpp", ".cxx", ".c++", ".C"};
  return std::ranges::count(endings, path.extension().native()) > 0;
}

int build(const BuildOptions& options) {
  check_paths(options);
  const std::vector<Engine> engines = engines_for(options.engine);
  const UserFlags user = sort_flags(options.flags);
  const Compiler cxx = find_compiler("CXX", "c++");
  std::optional<Compiler> cc;
  const campaign::TemporaryFolder scratch;

  std::vector<Command> compilations, links;
  for (const Engine engine : engines) {
    // An engine with no compile flags of its own links the objects that were made for sim.
    const Engine flavour = fs::exists(flag_file(engine, cxx.family)) ? engine : Engine::sim;
    Words link = cxx.words;
    for (std::size_t i = 0; i < options.sources.size(); ++i) {
      const Path source = options.sources[i];
      link.push_back(is_source(source) ? scratch.path() / fmt::format("{}.{}.{}.o", source.stem().string(), i,
                                                                      name_of(flavour))
                                       : source);
      if (!is_source(source) || flavour != engine) continue;
      const bool is_c = source.extension() == ".c";
      if (is_c && !cc) cc = find_compiler("CC", "cc");
      compilations.push_back({compile_words(is_c && cc ? *cc : cxx, engine, source, user.compile),
                              source.string() + " does not compile"});
      append(compilations.back().words, {"-o", link.back()});
    }
    append(link, user.link);
    append(link, read_flags(flag_file(engine, "link")));
    append(link, {"-o", scratch.path() / name_of(engine)});
    links.push_back({link, fmt::format("the suite does not link for {}", name_of(engine))});
  }
  run_all(compilations, options.jobs);
  run_all(links, options.jobs);

  campaign::make_folder(options.suite.parent_path());
  const campaign::Suite suite(options.suite);
  for (const Engine engine : campaign::all_engines) {
    if (std::ranges::count(engines, engine) > 0) {
      campaign::copy_atomically(scratch.path() / name_of(engine), suite.file(engine));
    } else if (suite.has(engine) && options.warns_of_leftovers) {
      warn(suite.file(engine).string() + " is left from an earlier build; --engine all builds it again");
    }
  }
  return 0;
}

}  // namespace snag::cli
