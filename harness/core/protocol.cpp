#include "harness/core/protocol.hpp"

#include <algorithm>

namespace snag {

void add_finding(SearchSummary& summary, Finding finding) {
  for (Finding& earlier : summary.findings) {
    if (earlier.kind == finding.kind && earlier.place == finding.place) {
      earlier.count += finding.count;
      return;
    }
  }
  summary.findings.push_back(std::move(finding));
}

void add_note(SearchSummary& summary, const std::string& note) {
  if (std::ranges::find(summary.notes, note) == summary.notes.end()) summary.notes.push_back(note);
}

}  // namespace snag
