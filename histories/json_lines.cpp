#include <algorithm>
#include <numeric>
#include <tuple>
#include <unordered_map>

#include "histories/decimal.hpp"
#include "histories/formats.hpp"
#include "histories/iso_stamp.hpp"
#include "histories/json_parser.hpp"
#include "histories/memory.hpp"
#include "histories/stray_fields.hpp"
#include "histories/text.hpp"

namespace snag::histories {
namespace {

// Stamps that are not 64-bit integers. They are kept exactly, to 18 decimal places, and replaced by their
// ranks at the end. Dropping later places can only make a tie, which excuses more orders and never fewer.
class WideStamps {
 public:
  void add(std::size_t slot, const Value& stamp, const JsonParser& parser) {
    const Decimal exact = *Decimal::parse(stamp.json());
    if (exact.point > 20) parser.fail("a stamp must be smaller than 1e20");
    Fixed fixed = 0;
    for (std::int64_t place = 0; place < exact.point + places; ++place) {
      fixed = fixed * 10 + (place < std::ssize(exact.digits) ? exact.digits[place] - '0' : 0);
    }
    stamps_.emplace_back(exact.negative ? -fixed : fixed, slot);
  }

  void add(std::size_t slot, const IsoStamp& stamp) {
    stamps_.emplace_back(Fixed{stamp.seconds} * 1'000'000'000'000'000'000 + stamp.attoseconds, slot);
  }

  // A slot is twice an operation's index, plus one for its return.
  void rank(std::vector<Operation>& operations, Source& source) {
    if (stamps_.empty()) return;
    source.poll(operations.size() * 2 * sizeof(stamps_[0]));
    const auto stamp = [&](std::size_t slot) -> std::int64_t& {
      return slot % 2 == 0 ? operations[slot / 2].call : operations[slot / 2].return_time;
    };
    std::vector<bool> wide(2 * operations.size());
    for (const auto& entry : stamps_) wide[entry.second] = true;
    for (std::size_t slot = 0; slot < wide.size(); ++slot) {
      if (!wide[slot] && (slot % 2 == 0 || operations[slot / 2].returned())) {
        stamps_.emplace_back(Fixed{stamp(slot)} * 1'000'000'000'000'000'000, slot);
      }
    }
    std::stable_sort(stamps_.begin(), stamps_.end());
    std::int64_t rank = 0;
    for (std::size_t at = 0; at < stamps_.size(); ++at) {
      rank += at == 0 || stamps_[at].first != stamps_[at - 1].first;
      stamp(stamps_[at].second) = rank;
    }
  }

 private:
  __extension__ using Fixed = __int128;
  static constexpr int places = 18;

  std::vector<std::pair<Fixed, std::size_t>> stamps_;
};

class JsonLinesReader {
 public:
  explicit JsonLinesReader(Source& source) : source_(source) {}

  History read() {
    constexpr std::size_t usual_line_bytes = 60;
    constexpr std::size_t most_to_reserve = 1 << 24;
    reserve_large(history_.operations, std::min(source_.size_hint() / usual_line_bytes, most_to_reserve));
    while (const auto line = source_.next_line()) {
      JsonParser parser(*line, source_.line());
      parser.skip_space();
      if (!parser.at_end()) read_record(parser, true);
    }
    return finish();
  }

  History read_array() {
    JsonParser parser(source_.whole(), 1);
    parser.take_token('[');
    parser.elements([&] { parser.skip_space(), read_record(parser, false); });
    parser.expect_end();
    return finish();
  }

 private:
  enum class Clock { numbers, local_dates, zoned_dates };
  struct Fields {
    Value thread, op, call, returned, blocked, version, spec, initial, capacity;
    bool has_result = false;
  };

  History finish() {
    wide_stamps_.rank(history_.operations, source_);
    stray_fields_.refuse_misnamed();
    check_threads();
    return std::move(history_);
  }

  void read_record(JsonParser& parser, bool ends_text) {
    Operation operation{.line = static_cast<std::uint32_t>(parser.line())};
    Fields fields;
    strays_.clear();
    parser.members([&](std::string_view name) {
      if (name == "args") return read_arguments(parser, operation);
      Value* field = name == "thread"         ? &fields.thread
                     : name == "op"           ? &fields.op
                     : name == "call"         ? &fields.call
                     : name == "return"       ? &fields.returned
                     : name == "result"       ? &operation.result
                     : name == "key"          ? &operation.key
                     : name == "blocked"      ? &fields.blocked
                     : name == "snag_history" ? &fields.version
                     : name == "spec"         ? &fields.spec
                     : name == "initial"      ? &fields.initial
                     : name == "capacity"     ? &fields.capacity
                                              : &ignored_;
      if (field == &ignored_) strays_.emplace_back(name);
      fields.has_result |= field == &operation.result;
      *field = parser.value();
    });
    if (ends_text) parser.expect_end();
    if (!fields.version.is_null() && fields.op.is_null()) return read_header(fields, parser);

    if (!fields.op.is_string()) parser.fail(R"(an operation needs its name as a string in "op")");
    if (fields.thread.is_null()) parser.fail(R"(an operation needs a "thread")");
    if (!fields.blocked.is_null() && !fields.blocked.is_bool())
      parser.fail(R"("blocked" must be true or false)");
    stray_fields_.note_known(!fields.returned.is_null(), fields.has_result);
    for (const std::string& name : strays_) stray_fields_.note_stray(name, operation.line);
    operation.name = shared_name(std::move(fields.op));
    operation.thread = thread_number(fields.thread);
    operation.blocked = fields.blocked.is_true();
    operation.pending = fields.returned.is_null() && !operation.blocked;
    if (operation.blocked && !fields.returned.is_null())
      parser.fail(R"(a blocked operation cannot have a "return")");
    operation.call = stamp(fields.call, false, parser);
    if (operation.returned()) operation.return_time = stamp(fields.returned, true, parser);
    make_room(history_, source_);
    history_.operations.push_back(std::move(operation));
  }

  void read_arguments(JsonParser& parser, Operation& operation) {
    arguments_.clear();
    if (parser.take_token('[')) {
      parser.elements([&] { arguments_.push_back(parser.value(1)); });
    } else if (!parser.value().is_null()) {
      parser.fail(R"("args" must be an array)");
    }
    operation.args = arguments_;
  }

  void read_header(const Fields& fields, const JsonParser& parser) {
    if (std::exchange(has_header_, true)) parser.fail("a second header: one file holds one history");
    if (fields.version != 1) {
      parser.fail("history format " + shortened(fields.version.json(), 20) +
                  " is not known: this snag reads 1");
    }
    if (!fields.spec.is_null() && !fields.spec.is_string()) parser.fail(R"("spec" must be a string)");
    if (!fields.capacity.is_null() && !fields.capacity.integer())
      parser.fail(R"("capacity" must be a whole number)");
    for (const std::string& name : strays_) {
      const std::string meant(header_field_like(name));
      const Value& given = meant == "spec"      ? fields.spec
                           : meant == "initial" ? fields.initial
                                                : fields.capacity;
      if (!meant.empty() && given.is_null())
        parser.fail("the header has \"" + printable(name) + "\": if that means \"" + meant + "\", rename it");
    }
    history_.spec = fields.spec.text();
    history_.initial = fields.initial;
    history_.capacity = fields.capacity.integer();
  }

  std::int64_t stamp(const Value& value, bool is_return, const JsonParser& parser) {
    const std::optional<IsoStamp> date = value.is_string() ? parse_iso_stamp(value.text()) : std::nullopt;
    if (!date && !value.is_number()) {
      parser.fail(is_return ? R"("return" must be a number, or an ISO 8601 time)"
                            : R"(an operation needs a number in "call", or an ISO 8601 time)");
    }
    const Clock clock = !date ? Clock::numbers : date->has_zone ? Clock::zoned_dates : Clock::local_dates;
    if (std::exchange(clock_, clock).value_or(clock) != clock)
      parser.fail("stamps must be all numbers, all times with a zone, or all times without one");
    if (const auto whole = value.integer()) return *whole;
    const std::size_t slot = 2 * history_.operations.size() + is_return;
    date ? wide_stamps_.add(slot, *date) : wide_stamps_.add(slot, value, parser);
    return 0;
  }

  Value shared_name(Value name) {
    if (name.text().size() < sizeof name) return name;
    const auto found = std::find(long_names_.begin(), long_names_.end(), name);
    if (found != long_names_.end()) return *found;
    if (long_names_.size() < 32) long_names_.push_back(name);
    return name;
  }

  std::int32_t thread_number(const Value& name) {
    const auto [entry, fresh] = threads_.try_emplace(name, threads_.size());
    if (fresh) history_.thread_names.push_back(name);
    return entry->second;
  }

  // The first two operations of one thread, visited in this order, that overlap.
  template <class Nth>
  std::pair<const Operation*, const Operation*> first_overlap(Nth nth) const {
    std::vector<const Operation*> latest(threads_.size());
    for (std::size_t at = 0; at < history_.operations.size(); ++at) {
      const Operation& next = nth(at);
      const Operation* open = std::exchange(latest[next.thread], &next);
      if (open != nullptr && (!open->returned() || open->return_time > next.call)) return {open, &next};
    }
    return {};
  }

  void check_threads() const {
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

  Source& source_;
  History history_;
  bool has_header_ = false;
  std::optional<Clock> clock_;
  WideStamps wide_stamps_;
  std::unordered_map<Value, std::int32_t> threads_;
  std::vector<Value> arguments_;
  std::vector<Value> long_names_;
  Value ignored_;
  std::vector<std::string> strays_;  // Of this line.
  StrayFields stray_fields_;
};

}  // namespace

History read_json_lines(Source& source) { return JsonLinesReader(source).read(); }
History read_json_array(Source& source) { return JsonLinesReader(source).read_array(); }

}  // namespace snag::histories
