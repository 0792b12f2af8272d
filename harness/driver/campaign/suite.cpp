#include "harness/driver/campaign/suite.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <fnmatch.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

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
  return ::fnmatch(pattern.c_str(), target.name.c_str(), 0) == 0;
}

bool holds_worker(const Path& path) {
  const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw std::system_error(errno, std::generic_category(), "cannot read " + path.string());
  const std::size_t size = fs::file_size(path);
  void* bytes = ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
  ::close(file);
  if (bytes == MAP_FAILED) return false;
  // With its terminator, which tells a program that reads the variable from snag itself, which sets it.
  const std::string mark = fmt::format("SNAG_WORKER_{}{}", "FD", '\0');
  const bool found = std::memcmp(bytes, "\177ELF", 4) == 0 && ::memmem(bytes, size, mark.data(), mark.size());
  ::munmap(bytes, size);
  return found;
}

}  // namespace

Path Suite::file(Engine engine) const {
  Path file = path_.empty() ? toolchain::library_folder() / "catalogue" : path_;
  if (engine != Engine::sim) file += fmt::format(".{}", name_of(engine));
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
  if (!has(Engine::sim)) throw std::runtime_error("there is no suite " + path_.string());
  throw std::runtime_error(fmt::format("{0} was not built for {1}: use `snag build --engine {1}`",
                                       path_.string(), name_of(engine)));
}

Hello Suite::describe(Engine engine) const {
  Hello hello = Worker(executable(engine)).hello();
  if (hello.engine != engine) {
    throw std::runtime_error(
        fmt::format("{0} is built for {1}: name the suite without its ending, and add --engine {1}",
                    file(engine).string(), name_of(hello.engine)));
  }
  return hello;
}

void require_suite(const Path& executable) {
  if (!fs::is_regular_file(executable) || !holds_worker(executable)) {
    throw std::runtime_error(executable.string() +
                             " is not a suite: make one with `snag build SOURCE -o SUITE`");
  }
}

void require_options(const Suite& suite, const Hello& hello, const SearchOptions& options) {
  for (const Option& option : all_options()) {
    if (option.is_default_in(options) || std::ranges::count(hello.options, option.key) > 0) continue;
    throw std::runtime_error(fmt::format("{} was built by an older snag, which had no {}: build it again",
                                         suite.file(hello.engine).string(), option.flag));
  }
}

std::vector<TargetInfo> select_targets(const Hello& hello, const std::vector<std::string>& patterns) {
  if (hello.targets.empty()) no_such_target(hello, "*");
  std::vector<bool> chosen(hello.targets.size(), patterns.empty());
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
  std::ranges::sort(selected, {}, &TargetInfo::name);
  return selected;
}

TargetInfo find_target(const Hello& hello, const std::string& name) {
  const auto found = std::ranges::find(hello.targets, name, &TargetInfo::name);
  if (found == hello.targets.end()) no_such_target(hello, name);
  return *found;
}

}  // namespace snag::campaign
