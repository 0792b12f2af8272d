#include <snag/value.hpp>

#include <algorithm>
#include <atomic>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>

#include "histories/decimal.hpp"
#include "histories/text.hpp"

namespace snag::histories {
namespace {

// A short string's first byte is its length times 8, plus this tag. The text follows.
constexpr std::uint64_t short_string_tag = 4;
static_assert(std::endian::native == std::endian::little);

template <class Number>
std::optional<Number> parse_all(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

}  // namespace

struct Value::Node {
  Type type;
  std::string text;  // A string, or a number's one canonical spelling.
  std::vector<Value> items;
  std::uint64_t hash = 0;
  std::atomic<std::size_t> references = 1;
};

Value Value::adopt(Node* node) {
  node->hash = std::hash<std::string>()(node->text) + static_cast<int>(node->type);
  for (const Value& item : node->items) node->hash = std::rotl(node->hash, 7) * 31 + item.hash();
  Value value;
  value.word_ = reinterpret_cast<std::uintptr_t>(node);
  return value;
}

Value::Node& Value::node() const { return *reinterpret_cast<Node*>(word_); }
void Value::retain() const { node().references.fetch_add(1, std::memory_order_relaxed); }
void Value::release() const {
  if (node().references.fetch_sub(1, std::memory_order_acq_rel) == 1) delete &node();
}
std::uint64_t Value::heap_hash() const { return node().hash; }

Value::Value(double number) {
  char text[32];
  const std::string_view shortest(text, std::to_chars(text, std::end(text), number).ptr);
  *this = std::isfinite(number) ? Value::number(shortest) : Value(std::isnan(number) ? "nan" : shortest);
}

Value::Value(std::string_view text) {
  if (text.size() >= sizeof word_) {
    *this = adopt(new Node{Type::string, std::string(text)});
    return;
  }
  for (std::size_t index = text.size(); index-- > 0;) {
    word_ = (word_ | static_cast<unsigned char>(text[index])) << 8;
  }
  word_ |= text.size() << 3 | short_string_tag;
}

Value Value::array(std::vector<Value> items) { return adopt(new Node{Type::array, {}, std::move(items)}); }

Value Value::object(std::vector<std::pair<Value, Value>> members) {
  std::stable_sort(members.begin(), members.end(),
                   [](const auto& left, const auto& right) { return left.first < right.first; });
  std::vector<Value> items;
  items.reserve(2 * members.size());
  for (auto& [key, value] : members) {
    if (!items.empty() && items[items.size() - 2] == key) items.resize(items.size() - 2);
    items.push_back(std::move(key));
    items.push_back(std::move(value));
  }
  return adopt(new Node{Type::object, {}, std::move(items)});
}

Value Value::number(std::string_view decimal) {
  const auto exact = Decimal::parse(decimal);
  if (!exact) throw InputError("'" + shortened(decimal, 40) + "' is not a number");
  std::string canonical = exact->json();
  constexpr std::int64_t bound = std::int64_t{1} << 62;
  if (const auto whole = parse_all<std::int64_t>(canonical); whole && *whole >= -bound && *whole < bound) {
    return *whole;
  }
  return adopt(new Node{Type::number, std::move(canonical)});
}

Value::Type Value::type() const {
  if ((word_ & 1) != 0) return Type::number;
  if (on_heap()) return node().type;
  return is_null() ? Type::null : is_bool() ? Type::boolean : Type::string;
}

std::optional<std::int64_t> Value::wide_integer() const {
  return is_number() ? parse_all<std::int64_t>(node().text) : std::nullopt;
}

std::string_view Value::text() const {
  if ((word_ & 7) == short_string_tag) return {reinterpret_cast<const char*>(&word_) + 1, word_ >> 3 & 7};
  return is_string() ? node().text : std::string_view();
}

std::span<const Value> Value::items() const { return on_heap() ? node().items : std::span<const Value>(); }

const Value* Value::find(const Value& key) const {
  if (!is_object()) return nullptr;
  const auto members = items();
  for (std::size_t index = 0; index < members.size(); index += 2) {
    if (members[index] == key) return &members[index + 1];
  }
  return nullptr;
}

std::string Value::json() const {
  std::string out;
  append_json(out);
  return out;
}

void Value::append_json(std::string& out) const {
  switch (type()) {
    case Type::null:
      out += "null";
      return;
    case Type::boolean:
      out += is_true() ? "true" : "false";
      return;
    case Type::number:
      out += on_heap() ? node().text : std::to_string(*integer());
      return;
    case Type::string:
      return append_json_string(out, text());
    case Type::array:
    case Type::object:
      break;
  }
  const bool object = is_object();
  out += object ? '{' : '[';
  for (std::size_t index = 0; const Value& item : items()) {
    const bool is_key = object && index % 2 == 0;
    if (index++ > 0) out += object && !is_key ? ':' : ',';
    if (is_key && !item.is_string()) {
      append_json_string(out, item.json());
    } else {
      item.append_json(out);
    }
  }
  out += object ? '}' : ']';
}

std::strong_ordering Value::operator<=>(const Value& other) const {
  if (word_ == other.word_ || (word_ & other.word_ & 1) != 0 || (is_bool() && other.is_bool())) {
    return static_cast<std::int64_t>(word_) <=> static_cast<std::int64_t>(other.word_);
  }
  if (type() != other.type()) return type() <=> other.type();
  if (is_number()) return *Decimal::parse(json()) <=> *Decimal::parse(other.json());
  if (is_string()) return text().compare(other.text()) <=> 0;
  return std::lexicographical_compare_three_way(items().begin(), items().end(), other.items().begin(),
                                                other.items().end());
}

}  // namespace snag::histories
