#include "harness/driver/cli/misuses.hpp"

#include <algorithm>
#include <cctype>
#include <string_view>
#include <utility>
#include <vector>

namespace snag::cli {
namespace {

using OutputLines = std::vector<std::string_view>;

bool mentions(std::string_view line, std::string_view text) {
  return line.find(text) != std::string_view::npos;
}
bool is_error_line(std::string_view line) { return mentions(line, " error: ") && !line.starts_with(' '); }
bool is_misuse(std::string_view line) {
  return is_error_line(line) && mentions(line, "error: static") && mentions(line, "snag: ");
}

/// "file:line:column", if the line starts with one outside snag's headers.
std::string_view users_place(std::string_view line) {
  const std::string_view place = line.substr(0, line.find(": "));
  const bool is_place = place.size() < line.size() && !place.empty() && !place.starts_with(' ') &&
                        std::isdigit(static_cast<unsigned char>(place.back())) != 0;
  return is_place && !mentions(place, "snag/detail/") && !mentions(place, "snag/snag.hpp") ? place : "";
}

/// g++ lists the instantiations before an error, and clang after it. Both start with the innermost.
std::string_view place_of_misuse(const OutputLines& lines, OutputLines::const_iterator error) {
  auto line = error;
  while (line != lines.begin() && mentions(line[-1], "required from")) --line;
  for (; line != lines.end() && (line <= error || !is_error_line(*line)); ++line) {
    if (const std::string_view place = users_place(*line); !place.empty()) return place;
  }
  return error->substr(0, error->find(": "));
}

/// Leaves out the frames through which snag's templates reached an ordinary error, as in an operation's body,
/// and the misuses that clang then wrongly finds.
std::string without_snags_frames(const OutputLines& lines) {
  std::string kept, includes;
  bool is_dropping = false;
  for (const std::string_view line : lines) {
    if (line.starts_with("In file included from ") || line.starts_with("                 from ")) {
      includes.append(line).append("\n");  // They belong to the line that follows them.
      continue;
    }
    const bool is_context =
        mentions(line, "  required ") || mentions(line, "  recursively required ") ||
        mentions(line, ": In instantiation of ") || mentions(line, ": note: in instantiation of ") ||
        mentions(line, ": note: while substituting ") || mentions(line, ": note: during template ") ||
        mentions(line, ": note: (skipping ");
    if (is_context || is_misuse(line)) {
      is_dropping =
          mentions(line, "snag/detail/") || mentions(line, "/type_traits:") || mentions(line, "SnagTarget");
    } else if (!line.starts_with(' ') && (mentions(line, ": ") || line.ends_with(" generated."))) {
      is_dropping = false;  // Otherwise it quotes the source of the line before.
    }
    if (!is_dropping) kept.append(includes).append(line).append("\n");
    includes.clear();
  }
  return kept;
}

}  // namespace

std::string with_misuses_in_brief(const std::string& output) {
  OutputLines lines;
  for (std::string_view rest = output; !rest.empty();) {
    lines.push_back(rest.substr(0, rest.find('\n')));
    rest.remove_prefix(std::min(rest.size(), lines.back().size() + 1));
  }
  const auto first = std::ranges::find_if(std::as_const(lines), is_error_line);
  if (first == lines.end()) return output;
  if (!is_misuse(*first)) return mentions(output, "snag/detail/") ? without_snags_frames(lines) : output;

  std::string brief;
  for (auto line = first; line != lines.end(); ++line) {
    if (!is_misuse(*line)) continue;
    constexpr std::string_view mark = "snag: ";
    std::string_view message = line->substr(line->rfind(mark) + mark.size());
    if (mentions(*line, "\"snag: ")) message.remove_suffix(1);  // Older versions of clang quote it.
    brief.append(place_of_misuse(lines, line)).append(": error: ").append(message).append("\n");
  }
  return brief;
}

}  // namespace snag::cli
