#include <snag/read.hpp>

#include <sstream>

#include "histories/formats.hpp"
#include "histories/json_parser.hpp"
#include "histories/renaming.hpp"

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

bool starts_with_jepsen_object(std::string_view text, Renaming& renaming) {
  JsonParser parser(text, 1);
  bool jepsen = false;
  bool snag = false;
  bool has_type = false;
  bool has_op = false;
  try {
    parser.members([&](std::string_view name_in_file) {
      const std::string_view name = renaming.field(name_in_file);
      jepsen |= name == "f" || name == "process";
      has_type |= name == "type";
      has_op |= name == "op";
      snag |= name == "call" || name == "snag_history";
      parser.value();
    });
  } catch (const InputError&) {
    // The reader will meet the same error, and report it.
  }
  return jepsen && !snag && (has_type || !has_op);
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
  Renaming renaming(options);
  Source source(in, options);
  const std::string_view head = source.head();
  const std::string marks = opening(head);
  if (marks.starts_with("{\"") && starts_with_jepsen_object(head, renaming))
    return read_jepsen_json(source, options);
  if (marks.empty() || marks == "{" || marks.starts_with("{\"")) return read_json_lines(source, options);
  if (marks == "[{\"")
    return starts_with_jepsen_object(head.substr(head.find('{')), renaming)
               ? read_jepsen_json(source, options)
               : read_json_array(source, options);
  if (holds_table_header(head, options)) return read_table(source, options);
  const bool like_edn = std::string_view("[({;#").find(marks[0]) != std::string_view::npos;
  return like_edn && (marks.starts_with("{:") || !holds_log_line(head)) ? read_jepsen_edn(source, options)
                                                                        : read_jepsen_log(source, options);
}

History parse_history(std::string_view text, const ReadOptions& options) {
  std::istringstream in{std::string(text)};
  return read_history(in, options);
}

}  // namespace snag::histories
