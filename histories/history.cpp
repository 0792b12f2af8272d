#include <snag/history.hpp>

#include <ostream>
#include <sstream>

#include "histories/text.hpp"

namespace snag::histories {
namespace {

const Value* name_of_thread(const History& history, std::int32_t thread) {
  const auto index = static_cast<std::size_t>(thread);
  return index < history.thread_names.size() ? &history.thread_names[index] : nullptr;
}

void append_field(std::string& out, const char* name, const Value& value) {
  out.append(",\"").append(name).append("\":");
  value.append_json(out);
}

void append_line(std::string& out, const History& history, const Operation& operation) {
  const Value* thread = name_of_thread(history, operation.thread);
  out += "{\"thread\":";
  (thread != nullptr ? *thread : Value(operation.thread)).append_json(out);
  append_field(out, "op", operation.name);
  out += ",\"args\":[";
  for (const Value& argument : operation.args) {
    if (&argument != operation.args.begin()) out += ',';
    argument.append_json(out);
  }
  out += ']';
  if (!operation.key.is_null()) append_field(out, "key", operation.key);
  append_field(out, "call", operation.call);
  if (operation.returned()) {
    append_field(out, "return", operation.return_time);
    append_field(out, "result", operation.result);
  }
  if (operation.blocked) append_field(out, "blocked", true);
  out += "}\n";
}

}  // namespace

Arguments::Arguments(std::span<const Value> values) {
  if (values.size() == 1 && !values[0].is_null() && !values[0].is_array()) {
    packed_ = values[0];
  } else if (!values.empty()) {
    packed_ = Value::array({values.begin(), values.end()});
  }
}

Operation& History::add(std::int32_t thread, Value name, Arguments args, Value result, std::int64_t call,
                        std::int64_t return_time) {
  const auto line = static_cast<std::uint32_t>(operations.size() + 2);
  operations.push_back(
      {thread, line, std::move(name), std::move(args), std::move(result), call, return_time});
  return operations.back();
}

Operation& History::add_pending(std::int32_t thread, Value name, Arguments args, std::int64_t call) {
  Operation& operation = add(thread, std::move(name), std::move(args), {}, call, 0);
  operation.pending = true;
  return operation;
}

Operation& History::add_blocked(std::int32_t thread, Value name, Arguments args, std::int64_t call) {
  Operation& operation = add(thread, std::move(name), std::move(args), {}, call, 0);
  operation.blocked = true;
  return operation;
}

std::string History::thread_name(std::int32_t thread) const {
  const Value* name = name_of_thread(*this, thread);
  if (name == nullptr) return std::to_string(thread);
  return name->is_string() ? std::string(name->text()) : name->json();
}

std::string describe(const Operation& operation) {
  constexpr std::size_t longest = 60;
  std::string text = shortened(operation.name.text(), longest) + "(";
  for (const Value& argument : operation.args) {
    if (&argument != operation.args.begin()) text += ", ";
    if (text.size() > 3 * longest) {
      text += "...";
      break;
    }
    text += shortened(argument.json(), longest);
  }
  text += ')';
  if (operation.blocked) return text + " blocked";
  if (operation.pending) return text + " pending";
  return operation.result.is_null() ? text : text + " -> " + shortened(operation.result.json(), longest);
}

void write_json_lines(const History& history, std::ostream& out) {
  std::string text = "{\"snag_history\":1";
  if (!history.spec.empty()) append_field(text, "spec", history.spec);
  if (!history.initial.is_null()) append_field(text, "initial", history.initial);
  if (history.capacity) append_field(text, "capacity", *history.capacity);
  text += "}\n";
  for (const Operation& operation : history.operations) {
    append_line(text, history, operation);
    if (text.size() > 1 << 16) out << std::exchange(text, {});
  }
  out << text;
}

std::string to_json_lines(const History& history) {
  std::ostringstream out;
  write_json_lines(history, out);
  return std::move(out).str();
}

}  // namespace snag::histories
