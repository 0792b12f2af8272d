#include <snag/read.hpp>

#include <sstream>

#include "histories/formats.hpp"
#include "histories/json_parser.hpp"

namespace snag::histories {
namespace {

// The first three characters that are not white space.
std::string opening(std::string_view text) {
  std::string marks;
  for (std::size_t at = 0; marks.size() < 3 && (at = text.find_first_not_of(" \t\r\n", at)) < text.size();
       ++at) {
    marks += text[at];
  }
  return marks;
}

bool starts_with_jepsen_object(std::string_view text) {
  JsonParser parser(text, 1);
  bool jepsen = false;
  bool snag = false;
  try {
    parser.members([&](std::string_view name) {
      jepsen |= name == "f" || name == "process";
      snag |= name == "call" || name == "snag_history";
      parser.value();
    });
  } catch (const InputError&) {
    // The reader will meet the same error, and report it.
  }
  return jepsen && !snag;
}

bool holds_log_line(std::string_view text) {
  for (std::size_t end = 0; !text.empty(); text.remove_prefix(std::min(end, text.size() - 1) + 1)) {
    end = text.find('\n');
    if (is_jepsen_log_line(text.substr(0, end))) return true;
  }
  return false;
}

}  // namespace

History read_history(std::istream& in, const ReadOptions& options) {
  Source source(in, options);
  const std::string_view head = source.head();
  const std::string marks = opening(head);
  if (marks.starts_with("{\"") && starts_with_jepsen_object(head)) return read_jepsen_json(source, options);
  if (marks.empty() || marks == "{" || marks.starts_with("{\"")) return read_json_lines(source);
  if (marks == "[{\"")
    return starts_with_jepsen_object(head.substr(head.find('{'))) ? read_jepsen_json(source, options)
                                                                  : read_json_array(source);
  const bool like_edn = std::string_view("[({;#").find(marks[0]) != std::string_view::npos;
  return like_edn && !holds_log_line(head) ? read_jepsen_edn(source, options)
                                           : read_jepsen_log(source, options);
}

History parse_history(std::string_view text, const ReadOptions& options) {
  std::istringstream in{std::string(text)};
  return read_history(in, options);
}

}  // namespace snag::histories
