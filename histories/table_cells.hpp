#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <snag/value.hpp>

namespace snag::histories {

// Splits a row of CSV or TSV. False if it ends inside quotes, and so goes on in the next line.
bool split_cells(std::string_view row, char separator, std::vector<std::string>& cells);

// What a cell holds: JSON, a spreadsheet's way of writing a number, a bool or nothing, or else text.
// Throws InputError where it could mean two things, or has lost digits.
Value cell_value(std::string_view cell, char separator, bool may_be_edn, std::size_t line);

}  // namespace snag::histories
