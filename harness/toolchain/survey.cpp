#include "harness/toolchain/survey.hpp"

#include <algorithm>
#include <set>
#include <sstream>

#include "harness/core/libraries.hpp"
#include "harness/platform/process.hpp"
#include "harness/toolchain/installation.hpp"

namespace snag::toolchain {
namespace {

/// Empty unless the linker would take a static library from a folder that the command names.
Path archive_named(const std::string& name, const Arguments& link) {
  for (const Argument& argument : link.all) {
    if (!argument.words[0].starts_with("-L")) continue;
    const Path folder = argument.value("-L");
    Path archive = folder / (name.starts_with(':') ? name.substr(1) : "lib" + name + ".a");
    if (exists(folder / ("lib" + name + ".so")) && !link.has("-Wl,-Bstatic")) break;
    if (exists(archive)) return archive;
  }
  return {};
}

std::set<std::string> own_inputs(const Arguments& link) {
  std::set<std::string> files;
  const auto add = [&](const Path& file) {
    std::error_code missing;
    const Path real = canonical(file, missing);
    const bool is_shared =
        file.extension() == ".so" || file.filename().native().find(".so.") != std::string::npos;
    if (!missing && !is_shared && real.parent_path() != library_folder() &&
        !is_system_library(real.native()) && !is_test_framework(real.native()))
      files.insert(file);
  };
  for (const Argument& argument : link.all) {
    const std::string& word = argument.words[0];
    if (argument.role == Argument::Role::object) add(word);
    if (word.starts_with("-l")) add(archive_named(argument.value("-l"), link));
    std::istringstream parts(word.starts_with("-Wl,") ? word : "");
    for (std::string part; std::getline(parts, part, ',');) {
      if (part.ends_with(".a") || part.ends_with(".o")) add(part);
    }
  }
  return files;
}

struct Member {
  std::string file, source, symbol;
  bool has_hooks = false, has_call_hooks = false, is_cxx = false;

  void add(std::string_view name, char type) {
    if (type == 'a' && is_source(name)) source = name;
    has_hooks |= type == 'U' && name == "__tsan_init";
    has_call_hooks |= type == 'U' && name == "__tsan_func_entry";  // Only tsan's objects have these.
    is_cxx |= name.starts_with("_Z");
    if (type == 'T' && symbol.empty()) symbol = name;
  }
  [[nodiscard]] bool is_foreign(Engine flavour) const {
    const bool fits = has_hooks && (flavour == Engine::tsan || !has_call_hooks);
    return !fits && !symbol.empty() && (is_cxx || !source.empty());
  }
  [[nodiscard]] std::string name() const {
    const std::size_t bracket = file.ends_with(']') ? file.rfind('[') : std::string::npos;
    const std::string holder = file.substr(0, bracket);
    if (!source.empty()) return source + " in " + holder;
    return bracket == std::string::npos
               ? file
               : file.substr(bracket + 1, file.size() - bracket - 2) + " in " + holder;
  }
};

/// One line for each symbol: "FILE[MEMBER]: NAME TYPE ...".
std::string symbols_of(const std::string& file, const Words& selection = {"--debug-syms"}) {
  Words words = {"nm", "--portability", "--print-file-name", "--no-sort"};
  words.insert(words.end(), selection.begin(), selection.end());
  words.insert(words.end(), {"--", file});
  const Capture output;
  Process({.words = words, .output = output.descriptor()}).wait();
  return output.text(SIZE_MAX / 2);
}

}  // namespace

std::set<std::string> names_defined_by(const Arguments& link) {
  std::set<std::string> names;
  for (const std::string& file : own_inputs(link)) {
    std::istringstream lines(symbols_of(file, {"--defined-only", "--extern-only"}));
    for (std::string line; std::getline(lines, line);) {
      const std::size_t colon = line.rfind(": ");
      if (colon != std::string::npos)
        names.insert(line.substr(colon + 2, line.find(' ', colon + 2) - colon - 2));
    }
  }
  return names;
}

std::vector<ForeignPart> foreign_parts(const Arguments& link, Engine flavour) {
  if (flavour == Engine::native) return {};
  std::vector<Member> members;
  for (const std::string& file : own_inputs(link)) {
    std::istringstream lines(symbols_of(file));
    for (std::string line; std::getline(lines, line);) {
      const std::size_t colon = line.rfind(": ");
      if (colon == std::string::npos) continue;
      if (members.empty() || line.compare(0, colon, members.back().file) != 0)
        members.push_back({line.substr(0, colon)});
      std::istringstream fields(line.substr(colon + 2));
      std::string name;
      if (char type = 0; fields >> name >> type) members.back().add(name, type);
    }
  }
  std::vector<ForeignPart> parts;
  for (const Member& member : members) {
    if (member.is_foreign(flavour)) parts.push_back({member.symbol, member.name()});
  }
  return parts;
}

}  // namespace snag::toolchain
