#include "histories/edn_parser.hpp"

#include <algorithm>

namespace snag::histories {
namespace {

bool is_space(char letter) { return letter == ' ' || letter == ',' || (letter >= '\t' && letter <= '\r'); }
bool ends_token(char letter) {
  return is_space(letter) || std::string_view("()[]{}\";").find(letter) != std::string_view::npos;
}

}  // namespace

void EdnParser::skip_space(int depth) {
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
  if (take('"')) return string_body();
  if (take('[')) return Value::array(until(']', depth));
  if (take('(')) return Value::array(until(')', depth));
  if (take('{')) return map(depth);
  if (take('#')) return dispatch(depth);
  if (at_end() || ends_token(*at_)) fail_expecting("an EDN value");
  return atom();
}

std::string_view EdnParser::token() {
  const char* const start = at_;
  at_ = std::find_if(at_, end_, ends_token);
  return {start, at_};
}

Value EdnParser::atom() {
  if (take(':')) return token();
  if (take('\\')) {
    if (at_end()) fail_expecting("a character");
    const char* const start = at_;
    line_ += *at_++ == '\n';
    token();
    return std::string_view(start, at_);
  }
  std::string_view word = token();
  if (word == "nil") return {};
  if (word == "true" || word == "false") return word == "true";
  const std::size_t first_digit = word.starts_with('-') || word.starts_with('+') ? 1 : 0;
  // Ratios and hexadecimal addresses stay words.
  if (word.find_first_of("0123456789") != first_digit ||
      word.find_first_not_of("0123456789+-.eENM") < word.size()) {
    return word;
  }
  if (word.ends_with('N') || word.ends_with('M')) word.remove_suffix(1);
  return number(word);
}

Value EdnParser::dispatch(int depth) {
  if (take('{')) {
    std::vector<Value> members = until('}', depth);
    std::sort(members.begin(), members.end());
    return Value::array(std::move(members));
  }
  if (take('"')) return regular_expression();
  if (take('#') || take('\'')) return token();
  token();
  return value(depth + 1);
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

Value EdnParser::map(int depth) {
  std::vector<Value> forms = until('}', depth);
  if (forms.size() % 2 != 0) fail("a map has a key without a value");
  std::vector<std::pair<Value, Value>> members;
  members.reserve(forms.size() / 2);
  for (std::size_t at = 0; at < forms.size(); at += 2) {
    members.emplace_back(std::move(forms[at]), std::move(forms[at + 1]));
  }
  return Value::object(std::move(members));
}

std::vector<Value> EdnParser::until(char closer, int depth) {
  check_depth(depth + 1);
  const std::size_t first_line = line_;
  std::vector<Value> forms;
  for (skip_space(depth); !take(closer); skip_space(depth)) {
    if (at_end()) throw InputError(std::string("the text is cut off: expected '") + closer + "'", first_line);
    forms.push_back(value(depth + 1));
  }
  return forms;
}

}  // namespace snag::histories
