#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <snag/value.hpp>

namespace snag::histories {

// Splits a row of CSV or TSV. False if it ends inside quotes, and so goes on in the next line.
bool split_cells(std::string_view row, char separator, std::vector<std::string>& cells);

// Tells what cells hold: JSON, a spreadsheet's way of writing a number, a bool or nothing, or else text.
// Throws InputError where one could mean two things, or has lost digits.
class CellReader {
 public:
  CellReader(char separator, bool may_be_edn) : separator_(separator), may_be_edn_(may_be_edn) {}

  Value value(std::string_view cell, std::size_t line);
  // After the last cell, since any of them may show what a point means.
  void refuse_doubtful_point() const;

 private:
  void note_point(std::string_view number, std::size_t line);

  char separator_;
  bool may_be_edn_;
  bool has_decimal_point_ = false;
  std::optional<InputError> doubtful_point_;
};

}  // namespace snag::histories
