#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include <snag/value.hpp>

namespace snag::histories {

inline constexpr int max_nesting = 100;

inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

// A position in text, and what the JSON and EDN parsers have in common. Errors are InputErrors with a line.
class Scanner {
 public:
  Scanner(std::string_view text, std::size_t line) : at_(text.begin()), end_(text.end()), line_(line) {}

  bool at_end() const { return at_ == end_; }
  char peek() const { return at_end() ? '\0' : *at_; }
  std::size_t line() const { return line_; }
  std::string_view rest() const { return {at_, end_}; }
  bool take(char wanted) {
    if (at_end() || *at_ != wanted) return false;
    ++at_;
    return true;
  }

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(cause, line_); }
  [[noreturn]] void fail_expecting(std::string_view wanted) const;

 protected:
  // After the opening quote. The view lasts until the next string is read.
  std::string_view string_body();
  Value number(std::string_view token) const;
  void check_depth(int depth) const;

  const char* at_;
  const char* end_;
  std::size_t line_;

 private:
  void unescape();
  char32_t hex_unit();

  std::string unescaped_;
};

}  // namespace snag::histories
