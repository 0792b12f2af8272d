#include "histories/scanner.hpp"

#include <charconv>

#include "histories/text.hpp"

namespace snag::histories {

void Scanner::fail_expecting(std::string_view wanted) const {
  if (at_end()) fail("the text is cut off: expected " + std::string(wanted));
  const std::string_view found = rest().substr(0, rest().find_first_of("\r\n"));
  fail("expected " + std::string(wanted) + ", found '" + shortened(found, 24) + "'");
}

std::string_view Scanner::string_body() {
  const char* const start = at_;
  // A call to memchr pays only on a long string.
  constexpr std::ptrdiff_t short_bytes = 16;
  const char* stop = start;
  while (stop != end_ && stop - start < short_bytes && *stop != '"' && *stop != '\\' && *stop != '\n') ++stop;
  if (stop - start == short_bytes) {
    std::string_view plain(stop, end_);
    for (const char special : {'"', '\\', '\n'}) plain = plain.substr(0, plain.find(special));
    stop = plain.end();
  }
  at_ = stop;
  if (take('"')) return {start, at_ - 1};

  unescaped_.assign(start, at_);
  const std::size_t first_line = line_;
  while (!take('"')) {
    if (at_end()) throw InputError("the text is cut off inside a string", first_line);
    if (take('\\')) {
      unescape();
    } else {
      line_ += *at_ == '\n';
      unescaped_ += *at_++;
    }
  }
  return unescaped_;
}

void Scanner::unescape() {
  constexpr std::string_view letters = "\"\\/bfnrt";
  constexpr std::string_view meanings = "\"\\/\b\f\n\r\t";
  if (const std::size_t index = letters.find(peek()); index != std::string_view::npos) {
    unescaped_ += meanings[index];
    ++at_;
    return;
  }
  if (!take('u')) fail_expecting("an escape such as \\n or \\u0041");
  char32_t code = hex_unit();
  if (code >= 0xD800 && code < 0xDC00 && rest().starts_with("\\u")) {
    const char* const second = at_;
    at_ += 2;
    if (const char32_t low = hex_unit(); low >= 0xDC00 && low < 0xE000) {
      code = 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00);
    } else {
      at_ = second;
    }
  }
  if (code >= 0xDC80 && code <= 0xDCFF) {
    unescaped_ += static_cast<char>(code);
  } else {
    append_utf8(unescaped_, code);
  }
}

char32_t Scanner::hex_unit() {
  unsigned code = 0;
  if (end_ - at_ < 4 || std::from_chars(at_, at_ + 4, code, 16).ptr != at_ + 4) {
    fail_expecting("four hexadecimal digits");
  }
  at_ += 4;
  return code;
}

Value Scanner::number(std::string_view token) const {
  std::int64_t whole = 0;
  const auto [end, error] = std::from_chars(token.begin(), token.end(), whole);
  if (error == std::errc() && end == token.end()) return whole;
  try {
    return Value::number(token);
  } catch (const InputError& bad) {
    fail(bad.what());
  }
}

void Scanner::check_depth(int depth) const {
  if (depth > max_nesting) fail("values nest deeper than the limit of " + std::to_string(max_nesting));
}

}  // namespace snag::histories
