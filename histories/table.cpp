// CSV and TSV: a header that names the columns, then a row for each operation, or for each of Jepsen's
// events.
#include <algorithm>

#include "histories/formats.hpp"
#include "histories/jepsen_events.hpp"
#include "histories/operation_records.hpp"
#include "histories/table_cells.hpp"
#include "histories/text.hpp"

namespace snag::histories {
namespace {

constexpr int max_lines_before_header = 20;

struct Header {
  char separator;
  std::vector<std::string> cells;
  std::vector<std::string> names;   // As the file has them, but plain.
  std::vector<std::string> fields;  // snag's names for them.

  bool has(std::string_view field) const { return std::ranges::count(fields, field) > 0; }
  bool lists_events() const { return has("process") && has("type") && !has("call"); }
};

// Two known names make a header, so that one with a column missing gets a message that says so.
std::optional<Header> header_in(std::string_view line, Renaming& renaming) {
  if (line.starts_with('#')) line.remove_prefix(1);
  for (const char separator : {',', '\t', ';', '|'}) {
    Header header{separator};
    if (line.find(separator) == line.npos || !split_cells(line, separator, header.cells)) continue;
    for (const std::string& cell : header.cells) {
      header.names.push_back(plain_name(cell));
      header.fields.emplace_back(renaming.field(header.names.back()));
    }
    if (std::ranges::count_if(header.fields, is_operation_field) >= 2 || header.lists_events()) return header;
  }
  return std::nullopt;
}

class Table {
 public:
  Table(Source& source, const ReadOptions& options) : source_(source) {
    Renaming renaming(options);
    std::optional<Header> found;
    while (!found) {
      const auto line = source.next_line();
      if (!line) fail("the table has no header");
      found = header_in(*line, renaming);
    }
    header_ = std::move(*found);
    reader_ = {header_.separator, lists_events()};
    renaming.refuse_unmet();
    const auto is_known = header_.lists_events() ? is_event_field : is_operation_field;
    for (std::size_t column = 0; column < header_.names.size(); ++column) {
      is_used_.push_back(is_known(header_.fields[column]));
      if (is_used_.back() && std::ranges::count(header_.names, header_.names[column]) > 1)
        fail("two columns are called \"" + shortened(header_.names[column], 60) + "\"");
    }
    for (const std::string field : {"thread", "op", "call"}) {
      if (header_.lists_events() || header_.has(field)) continue;
      fail(("no column is called \"" + field)
               .append("\"; if it has another name, give --field ")
               .append(field)
               .append("=NAME"));
    }
  }

  bool lists_events() const { return header_.lists_events(); }
  std::size_t line() const { return line_; }

  bool next_row() {
    while (const auto first = source_.next_line()) {
      line_ = source_.line();
      if (!split_cells(*first, header_.separator, cells_)) read_long_row(std::string(*first));
      const auto filled =
          std::ranges::count_if(cells_, [](const std::string& cell) { return !cell.empty(); });
      if (filled == 0 || (filled == 1 && cells_[0].starts_with('#')) || cells_ == header_.cells) continue;
      const std::size_t width = header_.names.size();
      if (cells_.size() < width && source_.line_was_cut()) fail("the last row is cut off");
      for (std::size_t column = 0; column < cells_.size(); ++column) {
        // Only a first column, of row numbers, goes without a name.
        if (!cells_[column].empty() && (column >= width || (column > 0 && header_.names[column].empty())))
          fail("the row has more cells than the header has names: quote any cell that holds the separator");
      }
      cells_.resize(width);
      return true;
    }
    reader_.refuse_doubtful_point();
    return false;
  }

  // `slot(name)` gives the place for a cell's value.
  template <class Slot>
  void fill(Slot&& slot) {
    for (std::size_t column = 0; column < cells_.size(); ++column) {
      const std::string& cell = cells_[column];
      const std::string& field = header_.fields[column];
      if (!is_used_[column]) {
        if (!cell.empty() && field != "snag_history") slot(header_.names[column]);
        continue;
      }
      // Threads and operations are only told apart, so any text will do.
      const bool is_name = (field == "thread" || field == "op") && !cell.empty() &&
                           cell.find_first_not_of("0123456789.") < cell.size();
      Value value = is_name ? Value(cell) : reader_.value(cell, line_);
      if (field == "blocked" && value.integer()) value = value != 0;
      Value& place = slot(header_.names[column]);
      place = std::move(value);
    }
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(cause, line_ != 0 ? line_ : source_.line());
  }

  void read_long_row(std::string row) {
    for (bool is_whole = false; !is_whole;) {
      const auto more = source_.next_line();
      if (!more || row.size() > max_line_bytes) fail("a quoted cell is never closed");
      row.append("\n").append(*more);
      // Only an odd number of quotes can close it, which spares a long cell being split again for each line.
      is_whole = std::ranges::count(*more, '"') % 2 == 1 && split_cells(row, header_.separator, cells_);
    }
  }

  Source& source_;
  Header header_;
  CellReader reader_{',', false};
  std::vector<bool> is_used_;
  std::vector<std::string> cells_;
  std::size_t line_ = 0;
};

History read_events(Table& table, Source& source, const ReadOptions& options) {
  JepsenEvents events(source, options);
  while (table.next_row()) {
    JepsenEvent event{.line = table.line()};
    table.fill([&](std::string_view name) -> Value& { return events.slot(event, name); });
    if (event.key == Value()) event.key.reset();
    events.add_record(event);
  }
  return events.finish();
}

}  // namespace

bool holds_table_header(std::string_view text, const ReadOptions& options) {
  Renaming renaming(options);
  for (int line = 0; line <= max_lines_before_header && !text.empty(); ++line) {
    const std::size_t end = std::min(text.find('\n'), text.size() - 1) + 1;
    std::string_view row = text.substr(0, end);
    if (row.ends_with('\n')) row.remove_suffix(1);
    // No header follows an event, and an EDN comment is not one.
    if (row.find("{:") != row.npos || is_jepsen_log_line(row)) return false;
    if (!row.starts_with("; ") && !row.starts_with(";; ") && header_in(row, renaming)) return true;
    text.remove_prefix(end);
  }
  return false;
}

History read_table(Source& source, const ReadOptions& options) {
  Table table(source, options);
  if (table.lists_events()) return read_events(table, source, options);
  OperationRecords records(source, options);
  while (table.next_row()) {
    records.begin(table.line());
    table.fill([&](std::string_view name) -> Value& { return records.slot(name); });
    records.end();
  }
  return records.finish();
}

}  // namespace snag::histories
