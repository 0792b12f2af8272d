#include "histories/edn_parser.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "histories/decimal.hpp"
#include "histories/text.hpp"

namespace snag::histories {
namespace {

bool is_space(char letter) { return letter == ' ' || letter == ',' || (letter >= '\t' && letter <= '\r'); }

bool ends_token(char letter) {
  static constexpr std::array<bool, 256> table = [] {
    std::array<bool, 256> ends{};
    for (const unsigned char mark : std::string_view(" ,\t\n\v\f\r()[]{}\";")) ends[mark] = true;
    return ends;
  }();
  return table[static_cast<unsigned char>(letter)];
}

std::optional<std::uint64_t> in_base(std::string_view digits, std::uint64_t base) {
  std::uint64_t number = 0;
  if (base < 2 || base > 36) return std::nullopt;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number, static_cast<int>(base));
  return error == std::errc() && end == digits.end() ? std::optional(number) : std::nullopt;
}

}  // namespace

void EdnParser::skip_lines_and_comments(int depth) {
  while (!at_end()) {
    if (is_space(*at_)) {
      line_ += *at_++ == '\n';
    } else if (*at_ == ';') {
      at_ = std::find(at_, end_, '\n');
    } else if (rest().starts_with("#_")) {
      at_ += 2;
      value(depth + 1);
    } else {
      return;
    }
  }
}

Value EdnParser::value(int depth) {
  check_depth(depth);
  skip_space(depth);
  if (take(':')) return token();
  if (take('"')) return string_body();
  if (take('[')) return Value::array(until(']', depth));
  if (take('(')) return Value::array(until(')', depth));
  if (take('{')) return map(depth);
  if (take('#')) return dispatch(depth);
  if (take('^')) return value(depth + 1), value(depth + 1);
  if (take('\'') || take('@')) return value(depth + 1);
  if (at_end() || ends_token(*at_)) fail_expecting("an EDN value");
  return atom();
}

std::string_view EdnParser::token() {
  const char* const start = at_;
  at_ = std::find_if(at_, end_, [](char letter) { return ends_token(letter); });
  return {start, at_};
}

Value EdnParser::atom() {
  if (take('\\')) return character();
  const std::string_view word = token();
  if (word == "nil") return {};
  if (word == "true" || word == "false") return word == "true";
  const bool has_sign = word.size() > 1 && (word[0] == '-' || word[0] == '+');
  return is_digit(word[has_sign]) ? numeral(word) : word;
}

Value EdnParser::character() {
  if (at_end()) fail_expecting("a character");
  const char* const start = at_;
  line_ += *at_++ == '\n';
  token();
  const std::string_view name(start, at_);
  constexpr std::pair<std::string_view, std::string_view> named[] = {{"newline", "\n"},   {"space", " "},
                                                                     {"tab", "\t"},       {"return", "\r"},
                                                                     {"backspace", "\b"}, {"formfeed", "\f"}};
  for (const auto& [word, meaning] : named) {
    if (name == word) return meaning;
  }
  const auto code = in_base(name.substr(1), name[0] == 'u' ? 16 : name[0] == 'o' ? 8 : 0);
  if (!code || *code > 0xFFFF) return name;
  std::string text;
  append_utf8(text, *code);
  return text;
}

// Ratios stay words, and so does whatever only starts like a number, such as an address.
Value EdnParser::numeral(std::string_view word) const {
  if (const auto plain = in_base(word, 10)) return *plain;
  const bool negative = word[0] == '-';
  std::string_view digits = word.substr(negative || word[0] == '+');
  if (digits.ends_with('N') || (digits.ends_with('M') && digits.find_first_of("rR") > 2))
    digits.remove_suffix(1);
  std::optional<std::uint64_t> whole = in_base(digits, 10);
  if (digits.starts_with("0x") || digits.starts_with("0X")) whole = in_base(digits.substr(2), 16);
  if (const std::size_t mark = whole ? digits.npos : digits.find_first_of("rR"); mark <= 2)
    whole = in_base(word.substr(digits.begin() - word.begin() + mark + 1),
                    in_base(digits.substr(0, mark), 10).value_or(0));
  if (whole) return negative ? number("-" + std::to_string(*whole)) : Value(*whole);
  return Decimal::parse(digits) ? number((negative ? "-" : "") + std::string(digits)) : word;
}

Value EdnParser::dispatch(int depth) {
  if (take('{')) {
    std::vector<Value> members = until('}', depth);
    std::sort(members.begin(), members.end());
    return Value::array(std::move(members));
  }
  if (take('"')) return regular_expression();
  if (take('#') || take('\'')) return token();
  if (take('<')) return unreadable_object();
  const std::string_view tag = token();
  skip_space(depth);
  return tag.starts_with(':') && take('{') ? map(depth, tag.substr(1)) : value(depth + 1);
}

// #<Exception java.io.IOException: ...>, as old Clojure prints an object.
Value EdnParser::unreadable_object() {
  const char* const start = at_;
  for (int open = 1; open > 0; line_ += *at_++ == '\n') {
    if (at_end()) fail_expecting("'>'");
    open += (*at_ == '<') - (*at_ == '>' && at_[-1] != '-');
  }
  return std::string_view(start, at_ - 1);
}

bool EdnParser::open_map() {
  if (peek() != '#') return take('{');
  const char* const start = at_++;
  const std::string_view tag = token();
  if (take(' '), !tag.empty() && take('{')) return true;
  at_ = start;
  return false;
}

void EdnParser::fail_unclosed(char closer, std::size_t first_line) {
  throw InputError(std::string("the text is cut off: expected '") + closer + "'", first_line);
}

// Its backslashes are its own, not a string's.
Value EdnParser::regular_expression() {
  const char* const start = at_;
  for (bool is_escaped = false; !at_end() && (is_escaped || *at_ != '"'); line_ += *at_++ == '\n')
    is_escaped = !is_escaped && *at_ == '\\';
  const std::string_view pattern(start, at_);
  if (!take('"')) fail_expecting("the end of a regular expression");
  return pattern;
}

Value EdnParser::map(int depth, std::string_view space) {
  std::vector<Value> forms = until('}', depth);
  if (forms.size() % 2 != 0) fail("a map has a key without a value");
  std::vector<std::pair<Value, Value>> members;
  members.reserve(forms.size() / 2);
  for (std::size_t at = 0; at < forms.size(); at += 2) {
    const std::string_view key = forms[at].text();
    if (!space.empty() && !key.empty() && key.find('/') == key.npos)
      forms[at] = std::string(space).append("/").append(key);
    members.emplace_back(std::move(forms[at]), std::move(forms[at + 1]));
  }
  return Value::object(std::move(members));
}

std::vector<Value> EdnParser::until(char closer, int depth) {
  check_depth(depth + 1);
  const std::size_t first_line = line_;
  std::vector<Value> forms;
  while (!closes(closer, first_line, depth)) forms.push_back(value(depth + 1));
  return forms;
}

}  // namespace snag::histories
