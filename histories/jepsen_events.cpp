#include "histories/jepsen_events.hpp"

#include <algorithm>

#include "histories/text.hpp"

namespace snag::histories {
namespace {

// What a Jepsen function's :value holds.
enum class Shape { argument, result, nothing, pair, transaction };

std::string plain_name(std::string_view name) {
  std::string plain(name.substr(name.starts_with(':')));
  for (char& letter : plain) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
    if (letter == '-') letter = '_';
  }
  return plain;
}

Shape shape_of(std::string_view name, bool is_map) {
  const auto is = [&](auto... names) { return ((name == names) || ...); };
  const auto starts = [&](auto... stems) { return (name.starts_with(stems) || ...); };
  if (is("read", "get", "dequeue", "size", "empty", "try_pop") || starts("pop", "peek", "take"))
    return Shape::result;
  if (is("cas")) return Shape::pair;
  if (is("txn")) return Shape::transaction;
  const bool bare = is("acquire", "release", "tick", "wait", "signal", "broadcast", "arrive_and_wait") ||
                    starts("lock", "unlock", "try_lock", "try_acquire") || (is_map && is("erase"));
  return bare ? Shape::nothing : Shape::argument;
}

std::span<const Value> pair_in(const Value& value, const char* wanted, std::size_t line) {
  if (value.is_array() && value.items().size() == 2) return value.items();
  throw InputError(std::string("expected ") + wanted + ", found " + shortened(value.json(), 40), line);
}

// [[:r k v] [:w k v]], whatever the event's :f.
bool is_transaction(const Value& value) {
  const auto is_step = [](const Value& step) {
    return step.is_array() && step.items().size() == 3 && (step.items()[0] == "r" || step.items()[0] == "w");
  };
  return value.is_array() && !value.items().empty() && std::ranges::all_of(value.items(), is_step);
}

bool is_pair(const Value& value) { return value.is_array() && value.items().size() == 2; }

}  // namespace

void JepsenEvents::add_record(const Value& record, std::size_t line) {
  const auto field = [&](const char* name) {
    const Value* found = record.find(name);
    if (found == nullptr) {
      throw InputError(
          std::string("expected a Jepsen event with a ") + name + ", found " + shortened(record.json(), 40),
          line);
    }
    return *found;
  };
  const Value process = field("process");
  if (plain_name(process.text()) == "nemesis") return;
  if (const Value* index = record.find("index"); index != nullptr && index->integer() >= 0) {
    if (index->integer() < last_index_) {
      throw InputError("this event's :index is " + index->json() + ", but an earlier one's is " +
                           std::to_string(last_index_) + ": sort the events by :index",
                       line);
    }
    last_index_ = *index->integer();
  }
  const Value* value = record.find("value");
  add({process, field("type"), field("f"), value != nullptr ? *value : Value(), record.find("key"), line});
}

void JepsenEvents::add(const JepsenEvent& event) {
  if (++clock_ % 8192 == 0) source_.poll();
  Process& process = processes_[event.process];
  const std::string type = plain_name(event.type.text());
  const auto refuse = [&](const std::string& cause) {
    throw InputError("process " + shortened(event.process.json(), 40) + " " + cause, event.line);
  };
  if (!event.function.is_string()) refuse("has an :f that is not a name");
  if (type == "invoke") {
    if (process.open) {
      refuse("has two open calls: the one on line " +
             std::to_string(history_.operations[*process.open].line) + " has not returned");
    }
    return invoke(process, event);
  }
  if (type != "ok" && type != "fail" && type != "info")
    refuse("has an unknown :type " + shortened(event.type.json(), 40));
  if (!process.open) return type == "info" ? void() : refuse("returns before any call");

  Operation& operation = history_.operations[*process.open];
  if (plain_name(event.function.text()) != process.function) {
    if (type == "info") return;
    refuse("returns from another operation than it called on line " + std::to_string(operation.line));
  }
  process.open.reset();
  if (type == "ok") complete(operation, event);
  if (type == "fail") operation.name = {};
  if (type == "info") process.thread = -1;  // Its call stays open, so any later ones are another thread's.
}

// Takes the keys out of an event's value, and gives what is left.
Value JepsenEvents::payload(const JepsenEvent& event, Operation& operation,
                            std::vector<Value>& arguments) const {
  const bool wants_key = plain_name(options_.spec) == "map" && operation.name != "txn";
  std::vector<Value> keys;
  Value value = event.value;
  const auto split_off_key = [&] {
    const auto pair = pair_in(value, "a pair [key value]", event.line);
    keys.push_back(pair[0]);
    value = Value(pair[1]);
  };
  if (options_.independent) split_off_key();
  if (event.key != nullptr) keys.push_back(*event.key);
  if (wants_key && keys.empty() && !operation.args.empty() && !value.is_array())
    keys.push_back(operation.args[0]);
  if (wants_key && keys.empty()) split_off_key();
  if (wants_key) {
    arguments.push_back(keys.back());
    keys.pop_back();
  }
  if (operation.pending && !keys.empty()) operation.key = keys.size() == 1 ? keys[0] : Value::array(keys);
  return value;
}

void JepsenEvents::invoke(Process& process, const JepsenEvent& event) {
  if (process.thread < 0) {
    process.thread = static_cast<std::int32_t>(history_.thread_names.size());
    const bool reborn = std::exchange(process.has_called, true);
    history_.thread_names.push_back(reborn ? Value(event.process.json() + "." + std::to_string(event.line))
                                           : event.process);
  }
  make_room(history_, source_);
  process.open = history_.operations.size();
  process.function = plain_name(event.function.text());
  const bool has_steps =
      is_transaction(options_.independent && is_pair(event.value) ? event.value.items()[1] : event.value);
  Operation& operation =
      history_.add_pending(process.thread, has_steps ? "txn" : process.function, {}, clock_);
  operation.line = event.line;

  std::vector<Value> arguments;
  const Value value = payload(event, operation, arguments);
  const Shape shape = shape_of(operation.name.text(), !arguments.empty());
  if (shape == Shape::result && !options_.spec.empty() && is_pair(value) && !value.items()[0].is_null() &&
      value.items()[1].is_null()) {
    throw InputError(process.function + " is invoked with " + shortened(value.json(), 40) +
                         ", so the values seem to be [key value] pairs: give --independent",
                     event.line);
  }
  if (shape == Shape::argument || shape == Shape::transaction) arguments.push_back(value);
  if (shape == Shape::pair) {
    for (const Value& half : pair_in(value, "[old new] for cas", event.line)) arguments.push_back(half);
  }
  operation.args = arguments;
}

Value JepsenEvents::with_initial_reads(const Value& transaction) const {
  if (options_.initial.is_null() || !transaction.is_array()) return transaction;
  std::vector<Value> steps(transaction.items().begin(), transaction.items().end());
  for (Value& step : steps) {
    const auto parts = step.items();
    if (parts.size() == 3 && (parts[0] == "r" || parts[0] == "read") && parts[2].is_null()) {
      step = Value::array({parts[0], parts[1], options_.initial});
    }
  }
  return Value::array(std::move(steps));
}

// A client may choose what to write only as it runs, and so invoke with nil.
void JepsenEvents::take_late_argument(Operation& operation, const JepsenEvent& event) const {
  if (!operation.args[operation.args.size() - 1].is_null() || (options_.independent && !is_pair(event.value)))
    return;
  std::vector<Value> arguments;
  const Value value = payload(event, operation, arguments);
  arguments.push_back(value);
  operation.args = arguments;
}

void JepsenEvents::complete(Operation& operation, const JepsenEvent& event) const {
  operation.pending = false;
  operation.return_time = clock_;
  const std::string_view name = operation.name.text();
  const Shape shape = shape_of(name, plain_name(options_.spec) == "map");
  const bool answers = name == "contains" || name == "insert" || name == "erase" || name.starts_with("try_");
  if (shape == Shape::pair) {
    const bool is_keyed = options_.independent && is_pair(event.value);
    operation.result = !(is_keyed ? event.value.items()[1] : event.value).is_false();
  }
  if (shape == Shape::argument && !answers) take_late_argument(operation, event);
  if (shape != Shape::result && shape != Shape::transaction && !answers) return;

  std::vector<Value> keys;
  const Value value = payload(event, operation, keys);
  if (shape == Shape::transaction) {
    if (!value.is_array()) throw InputError("a finished txn needs its steps as its value", event.line);
    operation.result = with_initial_reads(value);
  } else if (shape == Shape::result) {
    operation.result = value.is_null() && (name == "read" || name == "get") ? options_.initial : value;
  } else if (value.is_bool() || name.starts_with("try_")) {
    operation.result = !value.is_false();
  }
}

History JepsenEvents::finish() {
  std::erase_if(history_.operations, [](const Operation& operation) { return operation.name.is_null(); });
  return std::move(history_);
}

}  // namespace snag::histories
