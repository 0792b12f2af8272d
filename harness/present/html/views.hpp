#pragma once

#include <initializer_list>
#include <set>
#include <string>

#include "harness/present/html/html.hpp"
#include "harness/present/html/page.hpp"
#include "histories/label.hpp"

namespace snag::page {

// The operations that the timeline draws: all of a short history, or the region round the core.
std::set<std::size_t> shown_operations(const Page& page);

// The timeline, read windows, core and longest legal order.
std::string history_view(const Page& page, const std::set<std::size_t>& shown);

// The steps, stacks and source listings.
std::string steps_view(const Page& page, const std::set<std::size_t>& shown);

inline std::string table(std::initializer_list<const char*> headings, const std::string& rows) {
  std::string head;
  for (const char* heading : headings) head += tag("th", "", heading);
  return tag("table", "", tag("tr", "", head) + "\n" + rows);
}

inline std::string caption(const std::string& html) { return tag("p", "class='faint'", html); }

inline std::string number_cell(std::size_t number) {
  return tag("td", "class='number'", std::to_string(number));
}

inline std::string operation_link(const Page& page, const std::set<std::size_t>& shown, std::size_t index) {
  const std::string text = escape(label(page.history->operations[index]));
  return shown.contains(index) ? tag("a", "href='#op" + std::to_string(index) + "'", text) : text;
}

}  // namespace snag::page
