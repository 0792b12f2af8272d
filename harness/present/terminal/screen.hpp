#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "harness/core/text.hpp"

namespace snag::report {

/// Each is the parameter of an ANSI escape.
enum class Ink {
  plain = 0,
  bold = 1,
  dim = 2,
  red = 31,
  green = 32,
  yellow = 33,
  blue = 34,
  magenta = 35,
  cyan = 36
};

/// Lines of coloured text. Callers make text printable first, since they must measure it.
class Screen {
 public:
  static constexpr std::size_t columns = 100;

  explicit Screen(bool colour) : colour_(colour) {}

  Screen& put(std::string_view text, Ink ink = Ink::plain) {
    if (text.empty()) return *this;
    text_.append(std::exchange(spaces_, 0), ' ');
    const bool inked = colour_ && ink != Ink::plain;
    if (inked) text_ += "\x1b[" + std::to_string(static_cast<int>(ink)) + "m";
    text_ += text;
    if (inked) text_ += "\x1b[0m";
    column_ += width_of(text);
    return *this;
  }

  /// Moves right to this column. The spaces are written only if something follows them.
  Screen& tab(std::size_t column) {
    if (column > column_) spaces_ += column - std::exchange(column_, column);
    return *this;
  }

  Screen& end_line() {
    text_ += '\n';
    column_ = spaces_ = 0;
    return *this;
  }

  /// Whole lines, each starting at `indent`.
  void paragraph(std::string_view text, std::size_t indent = 0, Ink ink = Ink::plain) {
    for (const std::string& line : wrapped(text, columns - indent)) tab(indent).put(line, ink).end_line();
  }

  void heading(std::string_view title, std::string_view aside = "") {
    end_line().put(title, Ink::bold).tab(column_ + 2);
    put(clipped(aside, room()), Ink::dim).end_line();
  }

  [[nodiscard]] std::size_t column() const { return column_; }
  [[nodiscard]] std::size_t room() const { return column_ < columns ? columns - column_ : 0; }
  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  bool colour_;
  std::string text_;
  std::size_t column_ = 0, spaces_ = 0;
};

/// A thread keeps its colour throughout a report.
inline Ink ink_for(std::string_view thread) {
  constexpr Ink inks[] = {Ink::blue, Ink::cyan, Ink::magenta, Ink::green};
  return thread.starts_with('T') ? inks[static_cast<unsigned char>(thread.back()) % 4] : Ink::plain;
}

}  // namespace snag::report
