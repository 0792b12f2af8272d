// Jepsen's three ways of writing events down.
#include <algorithm>
#include <charconv>

#include "histories/edn_parser.hpp"
#include "histories/formats.hpp"
#include "histories/jepsen_events.hpp"
#include "histories/json_parser.hpp"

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
  constexpr std::string_view blanks = " \t\r";
  std::string_view before;
  for (std::size_t at = 0; (at = line.find_first_not_of(blanks, at)) < line.size();) {
    const std::string_view word = line.substr(at, line.find_first_of(blanks, at) - at);
    if (word.starts_with(';') || word.starts_with('{') || word.starts_with("[{")) break;
    at += word.size();
    if (word == ":invoke" || word == ":ok" || word == ":fail" || word == ":info") {
      LogLine found{0, word, line.substr(at), before.data() != line.data() + line.find_first_not_of(blanks)};
      const auto [end, error] = std::from_chars(before.begin(), before.end(), found.process);
      return error == std::errc() && end == before.end() ? std::optional(found) : std::nullopt;
    }
    before = word;
  }
  return std::nullopt;
}

template <class Parser>
void add_next_record(Parser& parser, JepsenEvents& events) {
  parser.skip_space();
  const std::size_t line = parser.line();
  events.add_record(parser.value(), line);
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
    JepsenEvent event{fields->process, fields->type, parser.value(), {}, nullptr, source.line()};
    // After :fail or :info comes an error message, which need not be EDN.
    if (fields->type == ":invoke" || fields->type == ":ok") event.value = parser.value();
    events.add(event);
    any = true;
  }
  if (!any) throw InputError("this is neither JSON Lines nor Jepsen's EDN, JSON or console log", 1);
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
