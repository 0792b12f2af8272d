// A run's results, for a CI system and for people.
#pragma once

#include "harness/core/results/report.hpp"

namespace snag::campaign {

/// One line of text, fit for an attribute or an element.
std::string as_xml(std::string_view text);
/// Several, fit for an element. Each ends with a line break.
std::string lines_as_xml(const std::string& text);

std::string junit_xml(const Report& report);
std::string summary_markdown(const Report& report);
std::string index_page(const Report& report);

}  // namespace snag::campaign
