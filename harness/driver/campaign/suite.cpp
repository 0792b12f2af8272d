#include "harness/driver/campaign/suite.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <fnmatch.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "harness/core/link_record.hpp"
#include "harness/core/results/wording.hpp"
#include "harness/driver/campaign/worker.hpp"

namespace snag::campaign {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void no_such_target(const Hello& hello, const std::string& pattern) {
  if (hello.targets.empty()) throw std::runtime_error("the suite has no targets");
  const std::string folder = pattern.ends_with('/') ? pattern : pattern + '/';
  std::string nearest;
  std::size_t least = SIZE_MAX;
  for (const TargetInfo& target : hello.targets) {
    const std::string_view name = target.name;
    if (name.starts_with(folder)) {
      nearest = folder + '*';
      break;
    }
    const std::size_t distance =
        std::min(edit_distance(pattern, name), edit_distance(pattern, name.substr(name.rfind('/') + 1)));
    if (distance < least) nearest = name;
    least = std::min(least, distance);
  }
  throw std::runtime_error(fmt::format("no target matches '{}'; did you mean '{}'?", pattern, nearest));
}

bool matches(const TargetInfo& target, const std::string& pattern) {
  return !target.only_when_named && ::fnmatch(pattern.c_str(), target.name.c_str(), 0) == 0;
}

/// Whether the file is a program with this string in it, up to its terminator.
bool holds_string(const Path& path, const std::string& mark) {
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw std::system_error(errno, std::generic_category(), "cannot read " + path.string());
  const std::size_t size = fs::file_size(path);
  void* bytes = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
  ::close(file);
  if (bytes == MAP_FAILED) return false;
  const bool found =
      std::memcmp(bytes, "\177ELF", 4) == 0 && ::memmem(bytes, size, mark.c_str(), mark.size() + 1);
  ::munmap(bytes, size);
  return found;
}

// snag itself only sets the variable, and so has "=" after its name.
bool holds_worker(const Path& path) { return holds_string(path, fmt::format("SNAG_WORKER_{}", "FD")); }

}  // namespace

Suite::Suite(Path path) : path_(std::move(path)) {
  if (!fs::is_regular_file(path_) || ::access(path_.c_str(), R_OK) != 0) return;
  for (const Engine engine : all_engines) {
    if (!linked_engine_ &&
        holds_string(path_, fmt::format("{}{}", link_record::engine_mark, name_of(engine))))
      linked_engine_ = engine;
  }
}

Path Suite::file(Engine engine) const {
  Path file = path_.empty() ? toolchain::library_folder() / "catalogue" : path_;
  if (engine != first_engine()) file += fmt::format(".{}", name_of(engine));
  return file;
}

bool Suite::has(Engine engine) const { return ::access(file(engine).c_str(), F_OK) == 0; }

Path Suite::executable(Engine engine) const {
  if (has(engine)) return file(engine);
  if (path_.empty()) {
    throw std::runtime_error(
        fmt::format("the bundled catalogue was not built for {} ({} is missing); --suite picks your own",
                    name_of(engine), file(engine).string()));
  }
  if (linked_engine_) {
    throw std::runtime_error(
        fmt::format("{} was linked for {}: build it again, in another folder, with SNAG_ENGINE={}",
                    path_.string(), name_of(*linked_engine_), name_of(engine)));
  }
  if (!has(Engine::sim)) throw std::runtime_error("there is no suite " + path_.string());
  throw std::runtime_error(fmt::format("{0} was not built for {1}: use `snag build --engine {1}`",
                                       path_.string(), name_of(engine)));
}

Hello Suite::describe(Engine engine, const SearchOptions& options) const {
  Worker worker(executable(engine));
  worker.start_with(options);
  Hello hello = worker.hello();
  if (hello.engine != engine) {
    throw std::runtime_error(
        fmt::format("{0} is built for {1}: name the suite without its ending, and add --engine {1}",
                    file(engine).string(), name_of(hello.engine)));
  }
  return hello;
}

void require_suite(const Path& executable) {
  if (fs::is_regular_file(executable) && holds_worker(executable)) return;
  if (const Path real = executable.parent_path() / ".libs" / executable.filename(); fs::is_regular_file(real))
    throw std::runtime_error(
        fmt::format("{} is libtool's script for {}: run the script with SNAG_OPTIONS set",
                    executable.string(), real.string()));
  throw std::runtime_error(executable.string() +
                           " is not a suite: build its project again with CC=snag-cc CXX=snag-c++, or make "
                           "one with `snag build SOURCE -o SUITE`");
}

void require_options(const Suite& suite, const Hello& hello, const SearchOptions& options) {
  for (const Option& option : all_options()) {
    if (option.is_default_in(options) || std::ranges::count(hello.options, option.key) > 0) continue;
    throw std::runtime_error(fmt::format("{} was built by an older snag, which had no {}: build it again",
                                         suite.file(hello.engine).string(),
                                         option.key == "orders" ? "`snag orders`"
                                         : option.flag.empty()  ? "--memory x86"
                                                                : option.flag));
  }
}

std::vector<TargetInfo> select_targets(const Hello& hello, const std::vector<std::string>& patterns) {
  if (hello.targets.empty()) no_such_target(hello, "*");
  std::vector<bool> chosen;
  for (const TargetInfo& target : hello.targets)
    chosen.push_back(patterns.empty() && !target.only_when_named);
  for (const std::string& pattern : patterns) {
    // A name that holds * or [ means only itself.
    const bool exact = std::ranges::count(hello.targets, pattern, &TargetInfo::name) > 0;
    bool matched = false;
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      if (exact ? hello.targets[i].name == pattern : matches(hello.targets[i], pattern))
        chosen[i] = matched = true;
    }
    if (!matched) no_such_target(hello, pattern);
  }
  std::vector<TargetInfo> selected;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i]) selected.push_back(hello.targets[i]);
  }
  if (selected.empty()) throw std::runtime_error("the program's arguments select no test case");
  std::ranges::sort(selected, {}, &TargetInfo::name);
  return selected;
}

TargetInfo find_target(const Hello& hello, const std::string& name) {
  const auto found = std::ranges::find(hello.targets, name, &TargetInfo::name);
  if (found == hello.targets.end()) no_such_target(hello, name);
  return *found;
}

}  // namespace snag::campaign
