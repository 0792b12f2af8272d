#include "histories/json_parser.hpp"

namespace snag::histories {
namespace {

bool continues_number(char letter) {
  return is_digit(letter) || letter == '.' || letter == 'e' || letter == 'E' || letter == '-' ||
         letter == '+';
}

}  // namespace

void JsonParser::expect_end() {
  skip_space();
  if (!at_end()) fail_expecting("nothing more");
}

Value JsonParser::value(int depth) {
  skip_space();
  const char first = peek();
  if (is_digit(first) || first == '-') return numeric();
  if (take('"')) return string_body();
  if (first == '[' || first == '{') return container(depth + 1);
  if (take_word("null")) return {};
  if (take_word("true")) return true;
  if (take_word("false")) return false;
  fail_expecting("a JSON value");
}

Value JsonParser::numeric() {
  const char* const start = at_;
  const char* stop = start;
  std::uint64_t whole = 0;
  for (; stop != end_ && is_digit(*stop); ++stop) whole = whole * 10 + (*stop - '0');
  at_ = stop;
  if (stop - start <= 19 && !continues_number(peek())) return whole;
  while (continues_number(peek())) ++at_;
  return number({start, at_});
}

Value JsonParser::container(int depth) {
  check_depth(depth);
  if (take('[')) {
    std::vector<Value> items;
    elements([&] { items.push_back(value(depth)); });
    return Value::array(std::move(items));
  }
  std::vector<std::pair<Value, Value>> fields;
  members([&](std::string_view name) {
    Value key(name);
    fields.emplace_back(std::move(key), value(depth));
  });
  return Value::object(std::move(fields));
}

bool JsonParser::take_word(std::string_view word) {
  if (!rest().starts_with(word)) return false;
  at_ += word.size();
  return true;
}

Value Value::parse(std::string_view json) {
  JsonParser parser(json, 1);
  Value value = parser.value();
  parser.expect_end();
  return value;
}

}  // namespace snag::histories
