#include "harness/core/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace snag {
namespace {

struct Character {
  std::size_t bytes, columns;
};

/// East Asian characters and emoji take two columns. Where in doubt this errs wide, so that lines still fit.
Character first_character(std::string_view text) {
  const std::size_t bytes = std::max<std::size_t>(histories::utf8_length(text), 1);
  const auto lead = static_cast<unsigned char>(text[0]);
  return {bytes, bytes > 1 && lead >= 0xe3 ? 2U : 1U};
}

std::size_t bytes_that_fit(std::string_view text, std::size_t width) {
  std::size_t end = 0;
  while (end < text.size()) {
    const Character next = first_character(text.substr(end));
    if (next.columns > width) break;
    width -= next.columns;
    end += next.bytes;
  }
  return end;
}

}  // namespace

std::string shell_quote(std::string_view word) {
  constexpr std::string_view safe =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,/:=@%";
  if (!word.empty() && word.find_first_not_of(safe) == std::string_view::npos) return std::string(word);
  if (printable(word) != word) {
    // The command must survive being shown. Not every shell has $'', but $() drops a last newline.
    std::string escaped;
    for (const unsigned char c : word) {
      const bool is_plain = c != '%' && c != '-' && safe.find(static_cast<char>(c)) != std::string_view::npos;
      escaped += is_plain ? std::string(1, static_cast<char>(c)) : fmt::format("\\{:03o}", c);
    }
    return word.ends_with('\n') ? "$'" + escaped + "'" : "\"$(printf '" + escaped + "')\"";
  }
  std::string quoted = "'";
  for (const char c : word) c == '\'' ? quoted += "'\\''" : quoted += c;
  return quoted + "'";
}

std::size_t width_of(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    const Character next = first_character(text);
    width += next.columns;
    text.remove_prefix(next.bytes);
  }
  return width;
}

std::string padded(std::string_view text, std::size_t width) {
  return std::string(text).append(width - std::min(width, width_of(text)), ' ');
}

std::string clipped(std::string_view text, std::size_t width) {
  if (bytes_that_fit(text, width) == text.size()) return std::string(text);
  const std::size_t dots = std::min<std::size_t>(width, 3);
  return std::string(text.substr(0, bytes_that_fit(text, width - dots))).append(dots, '.');
}

std::vector<std::string> wrapped(std::string_view text, std::size_t width) {
  std::vector<std::string> lines;
  for (std::size_t fit = 0; (fit = bytes_that_fit(text, std::max<std::size_t>(width, 2))) < text.size();) {
    const std::size_t space = text.rfind(' ', fit);
    const bool between_words = space != std::string_view::npos && space > text.find_first_not_of(' ');
    lines.emplace_back(text.substr(0, between_words ? space : fit));
    text.remove_prefix(between_words ? space + 1 : fit);
  }
  if (!text.empty() || lines.empty()) lines.emplace_back(text);
  return lines;
}

std::string counted(std::uint64_t count, std::string_view one, std::string_view many) {
  std::string text = std::to_string(count);
  for (std::size_t at = text.size(); at > 3; at -= 3) text.insert(at - 3, ",");
  if (count != 1 && !many.empty()) return fmt::format("{} {}", text, many);
  return fmt::format("{} {}{}", text, one, count == 1 ? "" : "s");
}

}  // namespace snag
