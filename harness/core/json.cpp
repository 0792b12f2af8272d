#include "harness/core/json.hpp"

#include <nlohmann/json.hpp>
#include <stdexcept>

namespace snag {
namespace {

using nlohmann::json;

template <class T>
void put(json& object, const char* key, const T& value) {
  object[key] = value;
}
template <class T>
void put(json& object, const char* key, const std::optional<T>& value) {
  if (value) object[key] = *value;
}

// A missing field keeps its default, so a field can be added without a new version.
template <class T>
void take(const json& object, const char* key, T& value) {
  if (const auto found = object.find(key); found != object.end()) found->get_to(value);
}
template <class T>
void take(const json& object, const char* key, std::optional<T>& value) {
  if (const auto found = object.find(key); found != object.end()) found->get_to(value.emplace());
}

template <class Enum>
Enum take_name(const json& value) {
  const auto name = value.get<std::string>();
  if (const auto found = named<Enum>(name)) return *found;
  throw std::runtime_error("unknown name " + value.dump());
}

void require_object(const json& value) {
  if (!value.is_object())
    throw std::runtime_error(std::string("expected an object, not ") + value.type_name());
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and members.
#define SNAG_PUT(field) put(object, #field, value.field);
#define SNAG_TAKE(field) take(object, #field, value.field);
#define SNAG_JSON(Type, ...)                                          \
  void to_json(json& object, const Type& value) {                     \
    object = json::object();                                          \
    NLOHMANN_JSON_EXPAND(NLOHMANN_JSON_PASTE(SNAG_PUT, __VA_ARGS__))  \
  }                                                                   \
  void from_json(const json& object, Type& value) {                   \
    require_object(object);                                           \
    NLOHMANN_JSON_EXPAND(NLOHMANN_JSON_PASTE(SNAG_TAKE, __VA_ARGS__)) \
  }
#define SNAG_JSON_NAME(Enum)                                                          \
  void to_json(json& name, const Enum& value) { name = std::string(name_of(value)); } \
  void from_json(const json& name, Enum& value) { value = take_name<Enum>(name); }
// NOLINTEND(bugprone-macro-parentheses)

namespace trace {
SNAG_JSON_NAME(Order)
}
SNAG_JSON_NAME(Failure)
SNAG_JSON_NAME(Engine)
SNAG_JSON_NAME(StrategyKind)
SNAG_JSON(Orders, order, failure)
SNAG_JSON(OrderSite, file, line, column, operation, written)
SNAG_JSON(DistinctCount, smallest)
SNAG_JSON(Behaviours, first_runs, end_run)
SNAG_JSON(CorpusEntry, settings, moves)
SNAG_JSON(Frame, function, file, line)
SNAG_JSON(NamedStack, title, frames)
SNAG_JSON(ExplainedStep, thread, text, note, file, line, source, operation, failing, distance, call)
SNAG_JSON(ExplainedCall, function, caller, file, line)
SNAG_JSON(HistoryVerdict::Window, operation, low, high)
SNAG_JSON(HistoryVerdict, spec, core, why, longest_order, states, windows)
SNAG_JSON(Explanation, target, engine, seed, kind, sentence, place, unknown, scenario, threads, operations,
          preemptions, stale_reads, history, verdict, steps, calls, stacks, waits, debugger_stops, notes,
          fails_under_sc, fails_on_x86, repair, output, sources)
SNAG_JSON(TargetInfo, name, file, line, error, expected, expected_outcomes, skipped, runs, slow, is_lock,
          is_case, only_when_named)
SNAG_JSON(Hello, protocol, engine, build, targets, options, is_guided, has_parts)

void to_json(json& object, const SearchOptions& options) {
  object = json::object();
  for_each_option([&](const char* key, auto member) { put(object, key, options.*member); });
  if (options.max_steps == 0) object.erase("max_steps");  // An older suite would take it for a limit.
}
void from_json(const json& object, SearchOptions& options) {
  require_object(object);
  for_each_option([&](const char* key, auto member) { take(object, key, options.*member); });
}

SNAG_JSON(SearchPart, index, count)
SNAG_JSON(SearchRequest, options, seed, first_block, blocks, stride, end_run, seconds, keep_going, announce,
          most_seconds, usual_steps, usual_seconds, most_steps, has_long_blocks, corpus, part, leads)
SNAG_JSON(Finding, kind, place, message, seed, first_run, count, doubt, explanation)
SNAG_JSON(SearchSummary, runs, whole_blocks, steps, concurrent_runs, checked_histories, seconds, scenarios,
          histories, outcomes, successes, findings, unknown, unknown_seed, notes, complete, skipped,
          unfinished_steps, unfinished_place, unseen, claim_tests, behaviours, corpus, sites, walks,
          runs_left)
SNAG_JSON(StoredExecution, build, scenario, settings, tolerated, racy_sites, choices, texts)
SNAG_JSON(ReplayRequest, seed, stored, options, shrink_seconds, shrink_effort, trap)
SNAG_JSON(ReplayReply, other_build, scenario, options, explanation, stored)
SNAG_JSON(Request, target, search, replay, command, payload)
SNAG_JSON(Starting, run, seed)
SNAG_JSON(Reply, error, hello, starting, search, replay, payload, exiting, working)

namespace {

// A target may print any bytes; those that are not UTF-8 become U+FFFD.
std::string one_line(const json& message) {
  return message.dump(-1, ' ', false, json::error_handler_t::replace);
}

template <class Message>
Message decode(std::string_view line) {
  try {
    return json::parse(line).get<Message>();
  } catch (const json::exception& error) {
    throw std::runtime_error(std::string("malformed worker message: ") + error.what());
  }
}

}  // namespace

std::string encode(const Request& request) { return one_line(request); }
std::string encode(const Reply& reply) { return one_line(reply); }
Request decode_request(std::string_view line) { return decode<Request>(line); }
Reply decode_reply(std::string_view line) { return decode<Reply>(line); }

}  // namespace snag
