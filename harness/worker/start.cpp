#include "harness/worker/start.hpp"

#include <dlfcn.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <map>

#include <climits>
#include "harness/core/libraries.hpp"
#include "harness/core/random.hpp"
#include "harness/platform/elf_file.hpp"
#include "harness/platform/image.hpp"
#include "harness/platform/output.hpp"
#include "harness/worker/frameworks/framework.hpp"

/// Where a hook's stub jumps when the program runs alone: see engines/Prelink.cmake.
struct RealFunction {
  void* address;
  const char* name;
};

/// A function of the C library that the runtime calls.
struct Import {
  void* address;
  const char *name, *version;
};

extern "C" {
[[gnu::weak]] extern Import snag_imports[], snag_imports_end[];
[[gnu::weak]] extern const char snag_runs_alone;
[[gnu::weak]] extern RealFunction snag_real_functions[], snag_real_functions_end[];
[[gnu::weak]] void snag_before_initialisers();
bool snag_is_alone = false;
}

namespace snag {
namespace {

char** arguments = nullptr;

/// The C library is not ready yet, so this does not use getenv.
bool has_variable(char** environment, std::string_view beginning) {
  while (*environment && !std::string_view(*environment).starts_with(beginning)) ++environment;
  return *environment != nullptr;
}

void choose_role(int, char** words, char** environment) {
  // Until this is done, even strlen cannot be called.
  for (Import* import = snag_imports; import < snag_imports_end; ++import) {
    if (!import->address) import->address = dlvsym(RTLD_NEXT, import->name, import->version);
  }
  arguments = words;
  if (&snag_runs_alone == nullptr || has_variable(environment, "SNAG_WORKER_FD=") ||
      has_variable(environment, "SNAG_WORKER_REQUEST=")) {
    if (snag_before_initialisers) snag_before_initialisers();
    return;
  }
  snag_is_alone = true;
  for (RealFunction* function = snag_real_functions; function < snag_real_functions_end; ++function) {
    // Without a version, dlsym gives the condition variables of 2002.
    const bool is_versioned = std::string_view(function->name).starts_with("pthread_cond_");
    void* real = is_versioned ? dlvsym(RTLD_NEXT, function->name, "GLIBC_2.3.2") : nullptr;
    if (!real) real = dlsym(RTLD_NEXT, function->name);
    if (real) function->address = real;
  }
}

[[gnu::used, gnu::section(".preinit_array")]] void (*const preinitialiser)(int, char**, char**) = choose_role;

Words link_record_of(const ElfFile& file) {
  Words strings;
  const std::string_view record = file.section(link_record::section);
  for (std::size_t at = 0; at < record.size(); at += strings.back().size() + 1)
    strings.emplace_back(record.data() + at);
  return strings;
}

/// Tests that run side by side must not share a folder.
std::string own_output_folder() {
  const std::string_view program = arguments[0];
  std::uint64_t hash = 0;
  for (const std::string& word : own_arguments()) hash = hash_text(word, hash + 1);
  return fmt::format("snag-out/{}{}", program.substr(program.rfind('/') + 1),
                     hash == 0 ? "" : fmt::format("-{:08x}", hash >> 32));
}

/// With SNAG_OPTIONS, a program that would run alone becomes `snag run` on itself, unless it is only being
/// asked what tests it has.
[[gnu::constructor]] void hand_over_to_snag() {
  const char* options = std::getenv("SNAG_OPTIONS");
  if (!snag_is_alone || !options || *options == '\0' || std::ranges::any_of(own_arguments(), is_query_flag))
    return;
  std::string self(PATH_MAX, '\0');
  self.resize(std::max<ssize_t>(0, readlink("/proc/self/exe", self.data(), self.size())));
  Words words = {
      link_record_of(program_files()[0]).at(1), "run", "--self", self, "--out", own_output_folder()};
  for (const std::string& word : own_arguments()) words.insert(words.end(), {"--arg", word});
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  execv(pointers[0], pointers.data());
  execvp("snag", pointers.data());
  die(fmt::format("SNAG_OPTIONS is set, but snag is neither at {} nor on the PATH", words[0]));
}

void add_foreign_parts(const ElfFile& file, Words& parts) {
  const Words record = link_record_of(file);
  std::map<std::string_view, std::string_view> names;
  for (std::size_t i = 2; i + 1 < record.size(); i += 2) names[record[i]] = record[i + 1];
  if (names.empty()) return;
  file.for_each_symbol([&](const ElfSymbol& symbol) {
    const auto found = names.find(symbol.name);
    if (found != names.end() && !is_runtime_code(symbol.range.begin)) parts.emplace_back(found->second);
  });
}

}  // namespace

bool is_running_alone() { return snag_is_alone; }

Words own_arguments() {
  Words words;
  for (char** word = arguments + 1; *word; ++word) words.emplace_back(*word);
  return words;
}

std::string missing_instrumentation() {
  if (&snag_runs_alone == nullptr || linked_engine() == Engine::native) return "";
  if (program_files()[0].section(".symtab").empty())
    return "it has been stripped, so its test cases cannot be found: link it again";
  Words parts;
  for (const ElfFile& file : program_files()) add_foreign_parts(file, parts);
  for (const auto& [path, code] : Image({}).unseen_libraries) {
    if (!is_system_library(path)) parts.push_back(path);
  }
  for (const PrebuiltLibrary& library : prebuilt_libraries()) {
    if (!is_system_library(library.map->l_name)) parts.emplace_back(library.map->l_name);
  }
  if (parts.empty()) return "";
  constexpr std::size_t most_named = 4;
  std::ranges::sort(parts);
  if (const std::size_t count = parts.size(); count > most_named) {
    parts.resize(most_named - 1);
    parts.push_back(fmt::format("and {} more", count - parts.size()));
  }
  return fmt::format(
      "part of it was not built by snag-cc or snag-c++ for this engine, so its bugs cannot be seen: rebuild "
      "{}",
      fmt::join(parts, ", "));
}

}  // namespace snag
