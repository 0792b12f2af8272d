#include "harness/sim/memory/named_sites.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/platform/symbols/symbols.hpp"

namespace snag::sim {

bool mentions(Address pc, const Words& texts) {
  return std::ranges::any_of(symbols::frames_at(pc), [&](const Frame& frame) {
    const std::string place = fmt::format("{}:{}", frame.file, frame.line);
    return std::ranges::any_of(texts, [&](const std::string& text) {
      // "queue.hpp:4" must not take in line 42.
      const bool names_line =
          text.find(':') != std::string::npos && std::isdigit(static_cast<unsigned char>(text.back()));
      return frame.function.find(text) != std::string::npos ||
             (names_line ? place.ends_with(text) : place.find(text) != std::string::npos);
    });
  });
}

bool NamedSites::has(Site site, const Words& texts) {
  if (texts_ != texts) *this = {}, texts_ = texts;
  const auto [found, is_new] = answers_.emplace(site, false);
  if (is_new) found->second = site != 0 && mentions(call_at(site), texts);
  return found->second;
}

}  // namespace snag::sim
