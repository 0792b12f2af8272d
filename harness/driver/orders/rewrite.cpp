#include "harness/driver/orders/rewrite.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

namespace snag::orders {
namespace {

using trace::Order;
constexpr std::size_t nowhere = std::string_view::npos;

struct Edit {
  std::size_t begin = 0, end = 0;
  std::string text;
};

struct Call {
  std::size_t name_begin = 0, name_end = 0;
  std::vector<std::size_t> marks;  ///< Its parentheses, and the commas between them.
};

bool is_in_name(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }

std::string in_case(std::string_view word, bool is_upper) {
  std::string text(word);
  for (char& c : text) c = static_cast<char>(is_upper ? std::toupper(static_cast<unsigned char>(c)) : c);
  return text;
}

std::size_t end_of_line(std::string_view text, std::size_t from) {
  const std::size_t end = std::min(text.find('\n', from), text.size());
  return end > from && text[end - 1] == '\r' ? end - 1 : end;
}

std::optional<Call> call_named_at(std::string_view text, std::size_t at) {
  Call call{at, at};
  while (call.name_begin > 0 && is_in_name(text[call.name_begin - 1])) --call.name_begin;
  while (call.name_end < text.size() && is_in_name(text[call.name_end])) ++call.name_end;
  const std::size_t open = text.find_first_not_of(' ', call.name_end);
  if (open == nowhere || text[open] != '(') return std::nullopt;
  int depth = 0;
  for (std::size_t i = open; i < text.size(); ++i) {
    const char c = text[i];
    depth += (c == '(' || c == '[' || c == '{') - (c == ')' || c == ']' || c == '}');
    if (i == open || depth == 0 || (depth == 1 && c == ',')) call.marks.push_back(i);
    if (depth == 0) return call;
  }
  return std::nullopt;
}

std::string other_name_of(const std::string& operation) {
  constexpr std::string_view fetch = "fetch_";
  if (operation.starts_with(fetch)) return operation.substr(fetch.size()) + "_fetch";
  return operation == "exchange" ? "test_and_set"
         : operation == "store"  ? "clear"
         : operation == "load"   ? "wait"
                                 : operation;
}

/// Compilers give the column of the name, of the parenthesis or of the object, so the nearest is taken.
std::optional<Call> call_of(std::string_view text, std::size_t line_begin, const OrderSite& site) {
  const std::size_t line_end = end_of_line(text, line_begin),
                    wanted = line_begin + std::max(site.column, 1) - 1;
  const auto distance = [&](const Call& call) {
    return wanted < call.name_begin ? call.name_begin - wanted
                                    : wanted - std::min(wanted, call.marks.front());
  };
  std::optional<Call> nearest;
  for (const std::string& name : {site.operation, other_name_of(site.operation)}) {
    for (std::size_t at = line_begin; (at = text.substr(0, line_end).find(name, at)) != nowhere; ++at) {
      const std::optional<Call> call = call_named_at(text, at);
      if (call && (!nearest || distance(*call) < distance(*nearest))) nearest = call;
    }
  }
  return nearest;
}

/// If the argument is a name that ends in the order's, as `std::memory_order_acquire` and `__ATOMIC_ACQUIRE`
/// do.
std::optional<Edit> respelt(std::string_view text, const Call& call, std::size_t from_last, Order from,
                            Order to) {
  if (call.marks.size() < from_last + 2) return std::nullopt;
  const std::size_t end =
      text.find_last_not_of(" \t\r\n", call.marks[call.marks.size() - 1 - from_last] - 1) + 1;
  for (const bool is_upper : {false, true}) {
    if (text.substr(0, end).ends_with(in_case(name_of(from), is_upper)))
      return Edit{end - name_of(from).size(), end, in_case(name_of(to), is_upper)};
  }
  return std::nullopt;
}

std::vector<Edit> edits_of_call(std::string_view text, const Call& call, const OrderChange& change) {
  const OrderSite& site = change.site;
  const Orders to = change.orders;
  const bool needs_two = site.compares() && to.failure != on_failure(to.order);
  if (site.compares()) {
    const auto success = respelt(text, call, 1, site.written.order, to.order);
    const auto failure = respelt(text, call, 0, site.written.failure, to.failure);
    if (success && failure) return {*success, *failure};
  }
  if (std::optional<Edit> only = respelt(text, call, 0, site.written.order, to.order)) {
    const std::size_t begin = text.find_first_not_of(" \t\r\n", call.marks[call.marks.size() - 2] + 1);
    if (needs_two)
      only->text += fmt::format(", {}{}", text.substr(begin, only->begin - begin), name_of(to.failure));
    return {*only};
  }

  const std::string_view name = text.substr(call.name_begin, call.name_end - call.name_begin);
  const bool is_function = name.starts_with("atomic_");
  const std::size_t close = call.marks.back();
  const bool is_empty = text.find_first_not_of(' ', call.marks.front() + 1) == close;
  const bool has_no_value = (site.operation == "load" && !name.ends_with("wait")) ||
                            name.ends_with("test_and_set") || name.ends_with("clear");
  const std::size_t values = has_no_value ? 0 : site.compares() ? 2 : 1;
  if (site.written != site.strongest() || name.starts_with("__") || name.ends_with("fence") ||
      (is_empty ? 0 : call.marks.size() - 1) != values + is_function)
    return {};
  const std::string_view prefix = !is_function || text.substr(0, call.name_begin).ends_with("std::")
                                      ? "std::memory_order_"
                                      : "memory_order_";
  std::string added = fmt::format("{}{}{}", is_empty ? "" : ", ", prefix, name_of(to.order));
  if (needs_two || (is_function && site.compares()))
    added += fmt::format(", {}{}", prefix, name_of(to.failure));
  return {{call.name_end, call.name_end, is_function ? "_explicit" : ""}, {close, close, added}};
}

std::vector<std::string> lines_of(std::string_view text) {
  std::vector<std::string> lines;
  for (std::size_t begin = 0; begin <= text.size(); begin = std::min(text.find('\n', begin), text.size()) + 1)
    lines.emplace_back(text.substr(begin, end_of_line(text, begin) - begin));
  return lines;
}

}  // namespace

std::vector<Hunk> rewrite(std::string_view text, std::span<const OrderChange> changes) {
  struct Stretch {
    Hunk hunk;
    std::size_t begin = nowhere, end = 0;
    std::vector<Edit> edits;
  };
  std::vector<std::size_t> line_begins = {0};
  for (std::size_t at = 0; (at = text.find('\n', at)) != nowhere;) line_begins.push_back(++at);

  std::vector<Stretch> stretches;
  for (const OrderChange& change : changes) {
    const OrderSite& site = change.site;
    if (site.line < 1 || std::cmp_greater(site.line, line_begins.size()) ||
        line_begins[site.line - 1] == text.size()) {
      stretches.push_back({{.line = site.line, .sites = {site}}});
      continue;
    }
    const std::size_t begin = line_begins[site.line - 1], line_end = end_of_line(text, begin);
    if (stretches.empty() || stretches.back().begin == nowhere || stretches.back().end < begin)
      stretches.push_back({{site.line}, begin, line_end});
    Stretch& stretch = stretches.back();
    const std::optional<Call> call = call_of(text, begin, site);
    std::vector<Edit> edits = call ? edits_of_call(text, *call, change) : std::vector<Edit>{};
    const auto is_taken = [&](const Edit& edit) {
      return std::ranges::count(stretch.edits, edit.begin, &Edit::begin) > 0;
    };
    if (edits.empty() || std::ranges::any_of(edits, is_taken))
      edits = {{line_end, line_end,
                fmt::format("  // TODO: make this {} {}", site.operation, site.words_for(change.orders))}};
    stretch.end = std::max(stretch.end, end_of_line(text, edits.back().end));
    stretch.edits.insert(stretch.edits.end(), edits.begin(), edits.end());
    stretch.hunk.sites.push_back(site);
  }

  std::vector<Hunk> hunks;
  for (Stretch& stretch : stretches) {
    Hunk& hunk = hunks.emplace_back(std::move(stretch.hunk));
    if (stretch.begin == nowhere) continue;
    std::string edited(text.substr(stretch.begin, stretch.end - stretch.begin));
    hunk.before = lines_of(edited);
    std::ranges::stable_sort(stretch.edits, {}, &Edit::begin);
    for (auto edit = stretch.edits.rbegin(); edit != stretch.edits.rend(); ++edit)
      edited.replace(edit->begin - stretch.begin, edit->end - edit->begin, edit->text);
    hunk.after = lines_of(edited);
  }
  return hunks;
}

}  // namespace snag::orders
