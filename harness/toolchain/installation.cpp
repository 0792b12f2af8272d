#include "harness/toolchain/installation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "harness/platform/files.hpp"

namespace snag::toolchain {
namespace {

Path flag_file(Engine engine, std::string_view kind) {
  return library_folder() / fmt::format("{}.{}", name_of(engine), kind);
}

}  // namespace

Path installation_prefix() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path();
}

Path library_folder() { return installation_prefix() / "lib" / "snag"; }

Words engine_flags(Engine engine, std::string_view kind) {
  if (!exists(flag_file(engine, kind))) return {};
  const std::pair<std::string_view, Path> places[] = {{"@INCLUDE@", installation_prefix() / "include"},
                                                      {"@LIB@", library_folder()}};
  std::istringstream lines(read_text(flag_file(engine, kind)));
  Words flags;
  for (std::string flag; std::getline(lines, flag);) {
    if (flag.empty() || flag.starts_with('#')) continue;
    for (const auto& [name, path] : places) {
      if (const std::size_t at = flag.find(name); at != std::string::npos)
        flag.replace(at, name.size(), path);
    }
    flags.push_back(flag);
  }
  return flags;
}

bool is_available(Engine engine) {
  const Words flags = engine_flags(engine, "link");
  return !flags.empty() && std::ranges::all_of(flags, [](const std::string& flag) {
    return !flag.starts_with('/') || std::filesystem::exists(flag);
  });
}

Engine flavour_of(Engine engine) { return exists(flag_file(engine, "gcc")) ? engine : Engine::sim; }

}  // namespace snag::toolchain
