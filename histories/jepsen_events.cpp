#include "histories/jepsen_events.hpp"

#include <algorithm>
#include <array>

#include "histories/label.hpp"
#include "histories/text.hpp"

namespace snag::histories {
namespace {

bool is_pair(const Value& value) { return value.is_array() && value.items().size() == 2; }

std::span<const Value> pair_in(const Value& value, const char* wanted, std::size_t line) {
  if (is_pair(value)) return value.items();
  throw InputError(std::string("expected ") + wanted + ", found " + shortened(value.json(), 40), line);
}

// [[:r k v] [:w k v] [:append k v]], whatever the event's :f.
bool is_transaction(const Value& value) {
  const auto is_step = [](const Value& step) {
    const std::string_view name = step.is_array() && step.items().size() == 3 ? step.items()[0].text() : "";
    return name == "r" || name == "w" || name == "read" || name == "write" || name == "append";
  };
  return value.is_array() && !value.items().empty() && std::ranges::all_of(value.items(), is_step);
}

}  // namespace

JepsenEvents::Shape JepsenEvents::shape_of(std::string_view name) const {
  const auto is = [&](auto... names) { return ((name == names) || ...); };
  const auto starts = [&](auto... stems) { return (name.starts_with(stems) || ...); };
  if (asks_for_a_value(name) || is("size", "length", "empty", "is_empty") || starts("take"))
    return Shape::result;
  if (is("cas")) return Shape::pair;
  if (is("txn")) return Shape::transaction;
  if (is("transfer")) return Shape::transfer;
  if (is("drain")) return Shape::drain;
  if (is("acquire", "release") || starts("lock", "unlock", "try_lock", "try_acquire"))
    return spec_ == "reentrant_mutex" ? Shape::owner : Shape::nothing;
  const bool erases = is("erase", "remove", "delete");
  if (is("tick", "wait", "signal", "broadcast", "arrive_and_wait") || (is_map_ && (erases || is("contains"))))
    return Shape::nothing;
  if (is("contains", "insert", "erase", "offer") || starts("try_")) return Shape::answer;
  return erases || is("write", "put", "set", "store", "append", "add", "enqueue") || starts("push")
             ? Shape::argument
             : Shape::unknown;
}

const JepsenEvents::Function& JepsenEvents::function_of(const Value& name) {
  const auto [entry, fresh] = functions_.try_emplace(name);
  if (fresh) {
    // Micro-operations need no :f.
    const std::string plain = name.is_null() ? "txn" : plain_name(renaming_.operation(name).text());
    entry->second = {plain, shape_of(plain)};
  }
  return entry->second;
}

Value& JepsenEvents::slot(JepsenEvent& event, std::string_view name_in_file) {
  const std::string_view name = renaming_.field(name_in_file);
  return name == "process" ? event.process
         : name == "type"  ? event.type
         : name == "f"     ? event.function
         : name == "value" ? event.value
         : name == "index" ? event.index
         : name == "key"   ? event.key.emplace()
                           : ignored_;
}

void JepsenEvents::add_record(const JepsenEvent& event) {
  if (event.process.is_string() && plain_name(event.process.text()) == "nemesis") return;
  if (event.process.is_null() || event.type.is_null()) {
    const std::string missing = event.process.is_null() ? "process" : "type";
    throw InputError("expected a Jepsen event with a " + missing +
                         "; if the file has another name for it, give --field " + missing + "=NAME",
                     event.line);
  }
  if (const auto index = event.index.is_null() ? std::nullopt : event.index.integer(); index >= 0) {
    if (index < last_index_) {
      throw InputError("this event's :index is " + event.index.json() + ", but an earlier one's is " +
                           std::to_string(last_index_) + ": sort the events by :index",
                       event.line);
    }
    last_index_ = *index;
  }
  add(event);
}

void JepsenEvents::add(const JepsenEvent& event) {
  if (++clock_ % 8192 == 0) source_.poll();
  Process& process = processes_[event.process];
  const std::string spelt = plain_name(event.type.text());
  const std::string_view type = spelt;
  const auto refuse = [&](const std::string& cause) {
    throw InputError("process " + shortened(event.process.json(), 40) + " " + cause, event.line);
  };
  const Function& function = function_of(event.function);
  if (function.name.text().empty()) refuse("has an :f that is not a name");
  if (type == "invoke") {
    if (process.open) {
      refuse("has two open calls: the one on line " +
             std::to_string(history_.operations[*process.open].line) + " has not returned");
    }
    if (event.function.is_null() && !event.value.is_array())
      refuse("has no :f, and its value is not a list of micro-operations");
    process.function = function;
    return invoke(process, event);
  }
  if (type != "ok" && type != "fail" && type != "info")
    refuse("has an unknown :type " + shortened(event.type.json(), 40));
  if (!process.open) return type == "info" ? void() : refuse("returns before any call");

  Operation& operation = history_.operations[*process.open];
  if (function.name != process.function.name) {
    if (type == "info") return;
    refuse("returns from another operation than it called on line " + std::to_string(operation.line));
  }
  if (type == "ok") complete(process, event);
  if (type == "fail") operation.name = {};
  if (type == "info") process.thread = -1;  // Its call stays open, so any later ones are another thread's.
  process.open.reset();
}

// A completion, whose `call` is given, need not repeat a map's key.
JepsenEvents::Payload JepsenEvents::payload(const JepsenEvent& event, Shape shape,
                                            const Operation* call) const {
  Payload parts{.rest = event.value};
  const auto split_off_key = [&] {
    const Value pair = std::move(parts.rest);
    parts.rest = pair_in(pair, "a pair [key value]", event.line)[1];
    return pair.items()[0];
  };
  std::optional<Value> outer, inner = event.key;
  if (options_.independent) (inner ? outer : inner) = split_off_key();
  if (is_map_ && shape != Shape::transaction) {
    if (!inner) inner = call != nullptr && !parts.rest.is_array() ? call->args[0] : split_off_key();
    parts.map_key = std::exchange(inner, std::nullopt);
  }
  parts.key = outer && inner ? Value::array({*outer, *inner}) : outer.value_or(inner.value_or(Value()));
  return parts;
}

Arguments JepsenEvents::arguments_of(const Payload& given, Shape shape, const JepsenEvent& event) const {
  const Value& value = given.rest;
  std::array<Value, 4> arguments;
  std::size_t count = 0;
  if (given.map_key) arguments[count++] = *given.map_key;
  if (shape == Shape::pair) {
    if (!value.is_null()) pair_in(value, "[old new] for cas", event.line);
    for (const Value& half : value.items()) arguments[count++] = half;
  } else if (shape == Shape::transfer) {
    for (std::size_t place = 0; const char* name : {"from", "to", "amount"}) {
      const Value* part =
          value.is_array() && value.items().size() == 3 ? &value.items()[place++] : value.find(name);
      if (part == nullptr)
        throw InputError(
            "expected {:from a :to b :amount n} for transfer, found " + shortened(value.json(), 40),
            event.line);
      arguments[count++] = *part;
    }
  } else if (shape == Shape::owner) {
    arguments[count++] = value.is_null() ? event.process : value;
  } else if (shape == Shape::unknown
                 ? !value.is_null()
                 : shape == Shape::argument || shape == Shape::answer || shape == Shape::transaction) {
    arguments[count++] = value;
  }
  return Arguments(std::span(arguments).first(count));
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
  const bool has_steps =
      is_transaction(options_.independent && is_pair(event.value) ? event.value.items()[1] : event.value);
  const Shape shape = process.function.shape = has_steps ? Shape::transaction : process.function.shape;
  const Payload given = payload(event, shape, nullptr);
  const bool needs_no_value =
      shape == Shape::result || shape == Shape::nothing || shape == Shape::owner || shape == Shape::drain;
  if (needs_no_value && !spec_.empty() && is_pair(given.rest) && !given.rest.items()[0].is_null() &&
      given.rest.items()[1].is_null()) {
    throw InputError(std::string(process.function.name.text()) + " is invoked with " +
                         shortened(given.rest.json(), 40) +
                         ", so the values seem to be [key value] pairs: give --independent",
                     event.line);
  }
  Operation& operation = history_.add_pending(process.thread, has_steps ? "txn" : process.function.name,
                                              arguments_of(given, shape, event), clock_);
  operation.line = event.line;
  operation.key = given.key;
  if (shape == Shape::drain) drains_.push_back({*process.open});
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

void JepsenEvents::complete(const Process& process, const JepsenEvent& event) {
  Operation& operation = history_.operations[*process.open];
  const Shape shape = process.function.shape;
  operation.pending = false;
  operation.return_time = clock_;
  if (shape == Shape::pair) operation.result = true;
  const bool needs_value = shape == Shape::result || shape == Shape::transaction || shape == Shape::drain;
  const bool may_hold_keys =
      (!options_.independent || is_pair(event.value)) &&
      (!is_map_ || options_.independent || event.key || !event.value.is_array() || is_pair(event.value));
  const Payload given = needs_value || may_hold_keys ? payload(event, shape, &operation) : Payload{};
  if ((!given.key.is_null() && given.key != operation.key) ||
      (given.map_key && *given.map_key != operation.args[0])) {
    throw InputError("this event has another key than its call on line " + std::to_string(operation.line),
                     event.line);
  }

  const Value& value = given.rest;
  const std::string_view name = operation.name.text();
  const bool may_return_the_whole = name == "append" || (name == "add" && spec_ != "set");
  switch (shape) {
    case Shape::transaction:
      if (!value.is_array()) throw InputError("a finished txn needs its steps as its value", event.line);
      operation.result = with_initial_reads(value);
      return;
    case Shape::result:
      operation.result =
          value.is_null() && (name == "read" || name == "get") && spec_ != "bank" ? options_.initial : value;
      return;
    case Shape::drain:
      if (!value.is_array() && !value.is_null())
        throw InputError("a finished drain needs its elements as its value", event.line);
      operation.result = value;
      std::ranges::lower_bound(drains_, *process.open, {}, &Drain::operation)->is_ordered = !event.holds_set;
      return;
    case Shape::unknown:
      operation.result = value;
      return;
    case Shape::pair:
      operation.result = !value.is_false();
      if (is_pair(value)) operation.args = arguments_of(given, shape, event);
      return;
    case Shape::argument:
      // As in Knossos, the completion has the last word. But a client may also answer with a mere sign of
      // success.
      if (const Value& invoked = operation.args.all().back();
          !value.is_null() &&
          (invoked.is_null() || (value != invoked && value.type() == invoked.type() && value != "ok" &&
                                 value != "OK" && !may_return_the_whole)))
        operation.args = arguments_of(given, shape, event);
      return;
    default:
      const bool answers =
          shape == Shape::answer || shape == Shape::transfer || name == "erase" || name == "contains";
      if ((answers && value.is_bool()) || name.starts_with("try_")) operation.result = !value.is_false();
  }
}

History JepsenEvents::finish() {
  if (clock_ > 0) renaming_.refuse_unmet();
  history_.failed_calls = std::ranges::count(history_.operations, Value(), &Operation::name);
  if (!drains_.empty()) expand_drains(history_, drains_, source_);
  std::erase_if(history_.operations, [](const Operation& operation) { return operation.name.is_null(); });
  return std::move(history_);
}

}  // namespace snag::histories
