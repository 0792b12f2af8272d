#include <algorithm>

#include "harness/platform/elf_file.hpp"
#include "harness/worker/frameworks/adapter.hpp"

namespace snag {
namespace frameworks {

Symbols::Symbols() {
  for (const ElfFile& file : program_files()) {
    file.for_each_symbol([&](const ElfSymbol& symbol) {
      if (is_frameworks_symbol(symbol.name) && symbol.name.find('.') == std::string_view::npos)
        symbols_.emplace_back(symbol.name, symbol.range);
    });
  }
}

Range Symbols::find(std::string_view beginning, std::string_view part) const {
  for (const auto& [name, range] : symbols_) {
    if (name.starts_with(beginning) && name.find(part) != std::string_view::npos) return range;
  }
  return {};
}

Words joined(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

Words lines_of(std::string_view text) {
  Words lines;
  for (std::size_t at = 0; at < text.size(); at += lines.back().size() + 1)
    lines.emplace_back(text.substr(at, text.find('\n', at) - at));
  return lines;
}

}  // namespace frameworks

namespace {
const Framework* found_framework = nullptr;
}

void find_framework() {
  const frameworks::Symbols symbols;
  // GoogleTest comes last: a program may link it only for its mocks.
  for (const auto find : {frameworks::find_catch2, frameworks::find_doctest, frameworks::find_googletest}) {
    if (auto framework = find(symbols); !found_framework) found_framework = framework.release();
  }
}

const Framework* linked_framework() { return found_framework; }

bool is_frameworks_symbol(std::string_view name) {
  for (const std::string_view beginning : {"_ZN", "_ZNK", "_ZTVN"}) {
    const std::string_view rest = name.starts_with(beginning) ? name.substr(beginning.size()) : "";
    if (rest.starts_with("7testing") || rest.starts_with("5Catch") || rest.starts_with("7doctest"))
      return true;
  }
  return false;
}

bool is_query_flag(std::string_view word) {
  constexpr std::string_view flags[] = {"--help",  "--version", "--libidentify", "--gtest_list_tests",
                                        "--count", "-ltc",      "-lts"};
  return std::ranges::count(flags, word) > 0 || word.starts_with("--list-") || word.starts_with("--dt-list-");
}

}  // namespace snag
