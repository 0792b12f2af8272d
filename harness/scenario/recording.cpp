#include "harness/scenario/recording.hpp"

#include <cxxabi.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <typeinfo>

#include "harness/core/random.hpp"
#include "snag/detail/result.hpp"
#include "snag/history.hpp"

namespace snag {
namespace {

void append(Result* result, std::string_view token) {
  if (result->kind != Result::Kind::json) {
    result->kind = Result::Kind::json;
    result->text.clear();
  } else if (result->text.back() != '[' && token != "]") {
    result->text += ',';
  }
  result->text += token;
  result->number = static_cast<std::int64_t>(hash_text(token, result->number));
}

void set_scalar(Result* result, Result::Kind kind, std::int64_t number) {
  if (result->kind == Result::Kind::json) {
    append(result, Result{kind, number}.json());
  } else {
    result->kind = kind;
    result->number = number;
  }
}

int borrowed_index(const Target& target, const Scenario& scenario, const Invocation& call) {
  const int role = target.operations[call.operation].role;
  for (int index = 0; role >= 0 && index < std::ssize(scenario.threads); ++index) {
    if (role_of(target, scenario.threads[index]) == role) return index;
  }
  return 0;
}

}  // namespace

void detail::emit_null(Result* result) { set_scalar(result, Result::Kind::null, 0); }
void detail::emit_bool(Result* result, bool value) { set_scalar(result, Result::Kind::boolean, value); }
void detail::emit_integer(Result* result, long long value) {
  set_scalar(result, Result::Kind::integer, value);
}
void detail::emit_real(Result* result, double value) {
  const std::string text = fmt::format("{}", value);
  std::isfinite(value) ? append(result, text) : emit_text(result, text);
}
void detail::emit_text(Result* result, std::string_view text) {
  append(result, histories::Value(std::string(text)).json());
}
void detail::open_list(Result* result) { append(result, "["); }
void detail::close_list(Result* result) { append(result, "]"); }
bool detail::wants_every_member(const Result* result) { return result->wants_every_member; }

void detail::emit_pointer(Result* result, const void* address) {
  set_scalar(result, address != nullptr ? Result::Kind::pointer : Result::Kind::null,
             reinterpret_cast<std::intptr_t>(address));
}

void detail::emit_exception(Result* result, const void* type_info) {
  const char* mangled = static_cast<const std::type_info*>(type_info)->name();
  char* const name = abi::__cxa_demangle(mangled, nullptr, nullptr, nullptr);
  result->clear();
  // Nothing else is emitted as a JSON object.
  append(result,
         fmt::format(R"({{"throws":{}}})", histories::Value(name != nullptr ? name : mangled).json()));
  std::free(name);
}

std::string Result::json() const {
  switch (kind) {
    case Kind::boolean:
      return number ? "true" : "false";
    case Kind::integer:
      return std::to_string(number);
    case Kind::json:
      return text;
    case Kind::pointer:
      return R"("a pointer")";
    default:
      return "null";
  }
}

bool Result::same_as(const Result& other) const {
  const auto is_count = [](Kind it) { return it == Kind::boolean || it == Kind::integer; };
  if (is_count(kind) && is_count(other.kind)) return number == other.number;
  if (kind == Kind::pointer) return other.kind == Kind::pointer;
  return kind == other.kind && number == other.number && (kind != Kind::json || text == other.text);
}

void Recording::assign(const Target& target, const Scenario& scenario) {
  records_.clear();
  starts_.assign(1, 0);
  scenario_hash_ = scenario.hash();
  const auto add_part = [&](const Invocations& calls, int thread) {
    for (const Invocation& call : calls) {
      const int index = thread > 0 ? thread - 1 : borrowed_index(target, scenario, call);
      for (int next = call.operation; next >= 0; next = target.operations[next].then) {
        records_.push_back(
            {thread, index, {next, call.arguments}, &target.operations[next], next != call.operation});
        records_.back().salt = hash_pair(records_.size(), 0);
      }
    }
    starts_.push_back(records_.size());
  };
  add_part(scenario.prefix, 0);
  for (int index = 0; index < std::ssize(scenario.threads); ++index)
    add_part(scenario.threads[index], index + 1);
  add_part(scenario.suffix, 0);
}

void Recording::derive_order() {
  for (Record& later : records_) {
    later.returned_before = 0;
    for (const Record& earlier : records_) {
      const bool precedes = earlier.state == Record::State::returned && earlier.return_time < later.call_time;
      if (precedes) later.returned_before += earlier.salt;
    }
  }
}

std::uint64_t Recording::hash() const {
  std::uint64_t hash = 0;
  for (const Record& record : records_) {
    if (record.state == Record::State::not_called) continue;
    const int shape = static_cast<int>(record.state) * 8 + static_cast<int>(record.result.kind);
    hash += mix(mix(record.salt + shape, record.returned_before), record.result.number + record.salt);
  }
  return hash_pair(hash, scenario_hash_);
}

}  // namespace snag
