#include "harness/core/bench_messages.hpp"

#include <cstdlib>
#include <snag/value.hpp>
#include <type_traits>

namespace snag::bench {
namespace {

using histories::Value;

// A message is a JSON array of its fields, in this order.
void each_field(MeasureRequest& m, auto visit) {
  visit(m.setting.threads, m.setting.inside, m.setting.outside, m.setting.readers, m.seconds, m.timed,
        m.reference);
}
void each_field(Measurement& m, auto visit) {
  visit(m.max_threads, m.shared, m.acquisitions, m.seconds, m.cpu_seconds, m.p50, m.p99, m.p999, m.excluded,
        m.longest_wait);
}
void each_field(ModelRequest& m, auto visit) { visit(m.threads); }
void each_field(Modelled& m, auto visit) {
  visit(m.threads, m.transfers, m.overtakes, m.steps_alone, m.unknown);
}

Value to_value(const auto& field) { return field; }
Value to_value(const std::vector<std::uint64_t>& field) { return Value::array({field.begin(), field.end()}); }

void take(const Value& value, auto& number) { number = value.integer().value_or(0); }
void take(const Value& value, bool& truth) { truth = value.is_true(); }
void take(const Value& value, double& number) { number = std::strtod(value.json().c_str(), nullptr); }
void take(const Value& value, std::string& text) { text = value.text(); }
void take(const Value& value, std::vector<std::uint64_t>& list) {
  for (const Value& item : value.items()) take(item, list.emplace_back());
}

std::string encoded(auto message) {
  std::string text;
  each_field(message, [&](const auto&... fields) { text = Value::array({to_value(fields)...}).json(); });
  return text;
}

}  // namespace

std::string encode(const MeasureRequest& message) { return encoded(message); }
std::string encode(const Measurement& message) { return encoded(message); }
std::string encode(const ModelRequest& message) { return encoded(message); }
std::string encode(const Modelled& message) { return encoded(message); }

template <class Message>
Message decode(const std::string& text) {
  Message message;
  const Value list = Value::parse(text);
  each_field(message, [&](auto&... fields) {
    // An older suite's measurement lacks its last field.
    const std::size_t least = sizeof...(fields) - std::is_same_v<Message, Measurement>;
    if (!list.is_array() || list.items().size() < least || list.items().size() > sizeof...(fields)) {
      throw std::runtime_error("the suite was built by another version of snag: build it again");
    }
    auto item = list.items().begin();
    ((item != list.items().end() ? take(*item++, fields) : void()), ...);
  });
  return message;
}
template MeasureRequest decode(const std::string&);
template Measurement decode(const std::string&);
template ModelRequest decode(const std::string&);
template Modelled decode(const std::string&);

}  // namespace snag::bench
