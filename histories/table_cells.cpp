#include "histories/table_cells.hpp"

#include <algorithm>

#include "histories/decimal.hpp"
#include "histories/edn_parser.hpp"
#include "histories/iso_stamp.hpp"
#include "histories/renaming.hpp"
#include "histories/text.hpp"

namespace snag::histories {
namespace {

constexpr std::size_t absent = std::string_view::npos;

std::string_view trimmed(std::string_view text) {
  for (std::size_t before = 0; std::exchange(before, text.size()) != text.size();) {
    for (const std::string_view blank : {" ", "\t", "\r", "\u00A0", "\u200B"}) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

// Digits with the marks that a locale or a cell format adds.
bool is_dressed_number(std::string_view cell) {
  std::string bare(cell);
  for (const std::string_view mark :
       {",", " ", "'", "%", "$", "\u00A0", "\u202F", "\u2019", "\u2212", "\u20AC", "\u00A3"}) {
    for (std::size_t at = 0; (at = bare.find(mark, at)) != absent;) bare.erase(at, mark.size());
  }
  const bool has_mark = bare.size() < cell.size();
  if (has_mark) std::erase(bare, '.');
  return has_mark && Decimal::parse(bare);
}

std::optional<Value> structure_in(std::string_view cell, bool may_be_edn) {
  try {
    return Value::parse(cell);
  } catch (const InputError&) {
    if (!may_be_edn) return std::nullopt;
  }
  try {
    EdnParser parser(cell, 1);
    Value value = parser.value();
    return parser.at_end() ? std::optional(value) : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace

bool split_cells(std::string_view row, char separator, std::vector<std::string>& cells) {
  cells.clear();
  for (std::size_t at = 0; at <= row.size(); ++at) {
    std::string& cell = cells.emplace_back();
    while (at < row.size() && row[at] == ' ') ++at;
    for (bool quoted = row.substr(at).starts_with('"'); quoted;) {
      const std::size_t quote = row.find('"', at + 1);
      if (quote == absent) return false;
      quoted = row.substr(quote + 1).starts_with('"');
      cell += row.substr(at + 1, quote - at - !quoted);
      at = quote + 1;
    }
    const std::size_t end = std::min(row.find(separator, at), row.size());
    cell = std::string(trimmed(cell += row.substr(at, end - at)));
    at = end;
  }
  return true;
}

// Where commas do not part the cells they may mark decimals, and then 1.234 is a whole number.
void CellReader::note_point(std::string_view number, std::size_t line) {
  if (number.starts_with('-')) number.remove_prefix(1);
  const std::size_t point = number.find('.');
  if (separator_ == ',' || point == absent) return;
  has_decimal_point_ |= point > 3 || number.size() - point != 4 || number[0] == '0';
  if (doubtful_point_) return;
  doubtful_point_.emplace("the point in '" + shortened(number, 40) +
                              "' may mark thousands or decimals: leave it out, or add a 0 at the end",
                          line);
}

void CellReader::refuse_doubtful_point() const {
  if (doubtful_point_ && !has_decimal_point_) throw *doubtful_point_;
}

Value CellReader::value(std::string_view cell, std::size_t line) {
  const auto refusal = [&](const char* cause) {
    return InputError("the cell '" + shortened(cell, 40) + "' " + cause, line);
  };
  if (cell.empty()) return {};
  if (cell.find_first_not_of("0123456789") == absent && cell.size() < 19)
    return std::stoll(std::string(cell));
  if (cell.size() <= 5) {
    const std::string word = plain_name(cell);
    if (word == "true" || word == "false") return word == "true";
    for (const char* nothing : {"null", "nil", "none", "na", "n/a", "#n/a", "nan", "\\n", "_"}) {
      if (word == nothing) return {};
    }
  }
  if (std::string_view("[{\"(").find(cell[0]) != absent ||
      (may_be_edn_ && (cell[0] == ':' || cell.starts_with("#{")))) {
    if (std::optional<Value> value = structure_in(cell, may_be_edn_)) return *value;
    throw refusal(
        "is not JSON; a list is written [1, \"a\"], and the whole cell quoted if it holds the separator");
  }
  if (parse_iso_stamp(cell)) return cell;
  std::string number(cell);
  // A decimal comma. Before three digits it may mark thousands instead.
  const std::size_t comma = number.find(',');
  if (separator_ != ',' && comma != absent && number.size() - comma != 4 && number.find('.') == absent)
    number[comma] = '.';
  if (const std::optional<Decimal> exact = Decimal::parse(number)) {
    note_point(cell, line);
    const std::size_t exponent = number.find("E+");
    if (exponent != absent && std::ranges::count_if(number.substr(0, exponent), is_digit) < exact->point)
      throw refusal("has been rounded by a spreadsheet: save the column with all its digits");
    return Value::number(number);
  }
  if (is_dressed_number(cell))
    throw refusal("could mean several things: write a number plainly, as 1234.5, and a list as [1, 2]");
  if (cell[0] == '#' && (cell.ends_with('!') || cell.ends_with('?') || cell.ends_with("##")))
    throw refusal("is a spreadsheet's error");
  return cell;
}

}  // namespace snag::histories
