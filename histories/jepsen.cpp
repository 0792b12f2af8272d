// Jepsen's three ways of writing events down.
#include <algorithm>
#include <charconv>

#include "histories/edn_parser.hpp"
#include "histories/formats.hpp"
#include "histories/jepsen_events.hpp"
#include "histories/json_parser.hpp"
#include "histories/text.hpp"

namespace snag::histories {
namespace {

struct LogLine {
  std::int64_t process = 0;
  std::string_view type;
  std::string_view rest;
  bool has_prefix = false;
};

// "... 3 :ok :read 4", after any prefix.
std::optional<LogLine> split_log_line(std::string_view line) {
  const auto is_blank = [](char letter) { return letter == ' ' || letter == '\t' || letter == '\r'; };
  const auto* const first = std::find_if_not(line.begin(), line.end(), is_blank);
  std::string_view before;
  for (const auto* at = first; (at = std::find_if_not(at, line.end(), is_blank)) != line.end();) {
    const std::string_view word(at, std::find_if(at, line.end(), is_blank));
    if (word.starts_with(';') || word.starts_with('{') || word.starts_with("[{")) break;
    at += word.size();
    if (word == ":invoke" || word == ":ok" || word == ":fail" || word == ":info") {
      LogLine found{0, word, {at, line.end()}, before.data() != first};
      const auto [end, error] = std::from_chars(before.begin(), before.end(), found.process);
      return error == std::errc() && end == before.end() ? std::optional(found) : std::nullopt;
    }
    before = word;
  }
  return std::nullopt;
}

void add_next_record(JsonParser& parser, JepsenEvents& events) {
  parser.skip_space();
  JepsenEvent event{.line = parser.line()};
  parser.members([&](std::string_view name) {
    Value& slot = events.slot(event, name);
    slot = parser.value(1);
  });
  events.add_record(event);
}

void add_next_record(EdnParser& parser, JepsenEvents& events) {
  JepsenEvent event{.line = parser.line()};
  const auto read_member = [&](std::string_view name) {
    Value& slot = events.slot(event, name);
    if (&slot == &event.value) event.holds_set = parser.rest().starts_with("#{");
    slot = parser.value(1);
  };
  if (!parser.members(read_member))
    throw InputError("expected a Jepsen event, found " + shortened(parser.value().json(), 40), event.line);
  events.add_record(event);
}

}  // namespace

bool is_jepsen_log_line(std::string_view line) { return split_log_line(line).has_value(); }

History read_jepsen_log(Source& source, const ReadOptions& options) {
  JepsenEvents events(source, options);
  bool any = false, has_prefixes = false;
  while (const auto line = source.next_line()) {
    const std::optional<LogLine> fields = split_log_line(*line);
    if (!fields) {
      if (source.line_was_cut() && line->find("jepsen.util") < line->size() &&
          line->find(":nemesis") > line->size()) {
        throw InputError("the last line is cut off", source.line());
      }
      continue;
    }
    // After the logger's own lines, bare ones are an analysis that repeats them.
    if (has_prefixes && !fields->has_prefix) continue;
    has_prefixes = fields->has_prefix;
    EdnParser parser(fields->rest, source.line());
    JepsenEvent event{fields->process, fields->type, parser.value()};
    event.line = source.line();
    parser.skip_space();
    event.holds_set = parser.rest().starts_with("#{");
    // After :fail or :info comes an error message, which need not be EDN.
    if (fields->type == ":invoke" || fields->type == ":ok") event.value = parser.value();
    events.add(event);
    any = true;
  }
  if (!any)
    throw InputError(
        "this is neither JSON, Jepsen's EDN or log, nor a table whose header has thread, op and call; if its "
        "columns have other names, give --field",
        1);
  return events.finish();
}

History read_jepsen_json(Source& source, const ReadOptions& options) {
  JepsenEvents events(source, options);
  JsonParser parser(source.whole(), 1);
  if (parser.take_token('[')) {
    parser.elements([&] { add_next_record(parser, events); });
    parser.expect_end();
  }
  for (; !parser.at_end(); parser.skip_space()) add_next_record(parser, events);
  return events.finish();
}

History read_jepsen_edn(Source& source, const ReadOptions& options) {
  JepsenEvents events(source, options);
  EdnParser parser(source.whole(), 1);
  parser.skip_space();
  const char closer = parser.take('[') ? ']' : parser.take('(') ? ')' : '\0';
  for (parser.skip_space(); !parser.at_end() && parser.peek() != closer; parser.skip_space()) {
    add_next_record(parser, events);
  }
  if (closer != '\0' && !parser.take(closer)) parser.fail_expecting(std::string("'") + closer + "'");
  parser.skip_space();
  if (!parser.at_end()) parser.fail_expecting("nothing more");
  return events.finish();
}

}  // namespace snag::histories
