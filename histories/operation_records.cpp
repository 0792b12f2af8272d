#include "histories/operation_records.hpp"

#include <tuple>

#include "histories/memory.hpp"
#include "histories/text.hpp"

namespace snag::histories {

OperationRecords::OperationRecords(Source& source, const ReadOptions& options)
    : source_(source),
      renaming_(options),
      argument_fields_(std::max<std::size_t>(renaming_.argument_fields(), 1)) {
  constexpr std::size_t usual_record_bytes = 60;
  constexpr std::size_t most_to_reserve = 1 << 24;
  reserve_large(history_.operations, std::min(source_.size_hint() / usual_record_bytes, most_to_reserve));
}

void OperationRecords::begin(std::size_t line) {
  operation_ = {.line = static_cast<std::uint32_t>(line)};
  fields_ = {};
  strays_.clear();
}

Value& OperationRecords::slot(std::string_view name_in_file) {
  const std::string_view name = renaming_.field(name_in_file);
  Value& slot = name == "thread"         ? fields_.thread
                : name == "op"           ? fields_.op
                : name == "call"         ? fields_.call
                : name == "return"       ? fields_.returned
                : name == "result"       ? operation_.result
                : name == "args"         ? argument_fields_[renaming_.argument_place()]
                : name == "key"          ? operation_.key
                : name == "blocked"      ? fields_.blocked
                : name == "snag_history" ? fields_.version
                : name == "spec"         ? fields_.spec
                : name == "initial"      ? fields_.initial
                : name == "capacity"     ? fields_.capacity
                                         : ignored_;
  if (&slot == &ignored_ && !name.empty()) strays_.emplace_back(name);
  fields_.has_result |= &slot == &operation_.result;
  return slot;
}

// One field holds the whole list, or a lone argument. Of several, each holds one or is missing.
void OperationRecords::gather_arguments() {
  if (argument_fields_.size() == 1) {
    if (argument_fields_[0].is_null()) return;
    const Value given = std::exchange(argument_fields_[0], {});
    operation_.args = given.is_array() ? Arguments(given.items()) : Arguments{given};
    return;
  }
  std::vector<Value> arguments;
  for (Value& given : argument_fields_) {
    if (!given.is_null()) arguments.push_back(std::exchange(given, {}));
  }
  operation_.args = arguments;
}

void OperationRecords::fail_for_want_of(const std::string& field, const std::string& cause) const {
  fail(strays_.empty() ? cause
                       : cause + "; if the file has another name for it, give --field " + field + "=NAME");
}

void OperationRecords::end() {
  gather_arguments();
  if (!fields_.version.is_null() && fields_.op.is_null()) return read_header();

  Value name = renaming_.operation(std::move(fields_.op));
  if (!name.is_string()) fail_for_want_of("op", R"(an operation needs its name as a string in "op")");
  if (fields_.thread.is_null()) fail_for_want_of("thread", R"(an operation needs a "thread")");
  if (!fields_.blocked.is_null() && !fields_.blocked.is_bool()) fail(R"("blocked" must be true or false)");
  operation_.name = shared_name(std::move(name));
  operation_.thread = thread_number(fields_.thread);
  operation_.blocked = fields_.blocked.is_true();
  operation_.pending = fields_.returned.is_null() && !operation_.blocked;
  if (operation_.blocked && !fields_.returned.is_null())
    fail(R"(a blocked operation cannot have a "return")");
  operation_.call = stamp(fields_.call, false);
  if (operation_.returned()) operation_.return_time = stamp(fields_.returned, true);
  stray_fields_.note(operation_, fields_.has_result, strays_);
  make_room(history_, source_);
  history_.operations.push_back(std::move(operation_));
}

History OperationRecords::finish() {
  if (!history_.operations.empty()) renaming_.refuse_unmet();
  wide_stamps_.rank(history_.operations, source_);
  stray_fields_.refuse_misnamed();
  check_threads();
  return std::move(history_);
}

void OperationRecords::read_header() {
  if (std::exchange(has_header_, true)) fail("a second header: one file holds one history");
  if (fields_.version != 1) {
    fail("history format " + shortened(fields_.version.json(), 20) + " is not known: this snag reads 1");
  }
  if (!fields_.spec.is_null() && !fields_.spec.is_string()) fail(R"("spec" must be a string)");
  if (!fields_.capacity.is_null() && !fields_.capacity.integer())
    fail(R"("capacity" must be a whole number)");
  for (const std::string& name : strays_) {
    const std::string meant(header_field_like(name));
    const Value& given = meant == "spec"      ? fields_.spec
                         : meant == "initial" ? fields_.initial
                                              : fields_.capacity;
    if (!meant.empty() && given.is_null())
      fail("the header has \"" + printable(name) + "\": if that means \"" + meant + "\", rename it");
  }
  history_.spec = fields_.spec.text();
  history_.initial = fields_.initial;
  history_.capacity = fields_.capacity.integer();
}

std::int64_t OperationRecords::stamp(const Value& value, bool is_return) {
  const std::optional<IsoStamp> date = value.is_string() ? parse_iso_stamp(value.text()) : std::nullopt;
  if (value.is_null())
    fail_for_want_of("call", R"(an operation needs a number in "call", or an ISO 8601 time)");
  if (!date && !value.is_number()) {
    fail((is_return ? R"("return" must be a number)" : R"(an operation needs a number in "call")") +
         (", or an ISO 8601 time, not " + shortened(value.json(), 40)));
  }
  const Clock clock = !date ? Clock::numbers : date->has_zone ? Clock::zoned_dates : Clock::local_dates;
  if (std::exchange(clock_, clock).value_or(clock) != clock)
    fail("stamps must be all numbers, all times with a zone, or all times without one");
  if (const auto whole = value.integer()) return *whole;
  const std::size_t slot = 2 * history_.operations.size() + is_return;
  date ? wide_stamps_.add(slot, *date) : wide_stamps_.add(slot, value, operation_.line);
  return 0;
}

Value OperationRecords::shared_name(Value name) {
  if (name.text().size() < sizeof name) return name;
  const auto found = std::find(long_names_.begin(), long_names_.end(), name);
  if (found != long_names_.end()) return *found;
  if (long_names_.size() < 32) long_names_.push_back(name);
  return name;
}

std::int32_t OperationRecords::thread_number(const Value& name) {
  const auto [entry, fresh] = threads_.try_emplace(name, threads_.size());
  if (fresh) history_.thread_names.push_back(name);
  return entry->second;
}

// The first two operations of one thread, visited in this order, that overlap.
template <class Nth>
std::pair<const Operation*, const Operation*> OperationRecords::first_overlap(Nth nth) const {
  std::vector<const Operation*> latest(threads_.size());
  for (std::size_t at = 0; at < history_.operations.size(); ++at) {
    const Operation& next = nth(at);
    const Operation* open = std::exchange(latest[next.thread], &next);
    if (open != nullptr && (!open->returned() || open->return_time > next.call)) return {open, &next};
  }
  return {};
}

void OperationRecords::check_threads() const {
  const std::vector<Operation>& operations = history_.operations;
  for (const Operation& operation : operations) {
    if (operation.returned() && operation.return_time < operation.call) {
      throw InputError("the operation returns before its call", operation.line);
    }
  }
  if (first_overlap([&](std::size_t at) -> const Operation& { return operations[at]; }).first == nullptr)
    return;

  std::vector<std::tuple<std::int64_t, bool, std::uint32_t>> order;
  order.reserve(operations.size());
  for (const Operation& operation : operations) {
    const bool lasts = !operation.returned() || operation.return_time > operation.call;
    order.emplace_back(operation.call, lasts, order.size());
  }
  std::stable_sort(order.begin(), order.end());
  const auto [open, next] =
      first_overlap([&](std::size_t at) -> const Operation& { return operations[std::get<2>(order[at])]; });
  if (open == nullptr) return;
  throw InputError("thread " + shortened(history_.thread_name(next->thread), 40) +
                       " has two open calls: the one on line " + std::to_string(open->line) +
                       " has not returned",
                   next->line);
}

}  // namespace snag::histories
