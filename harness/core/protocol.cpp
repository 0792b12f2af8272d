#include "harness/core/protocol.hpp"

#include <algorithm>

namespace snag {

bool join_walks(std::vector<std::uint64_t>& walks, const std::vector<std::uint64_t>& other) {
  const auto [own, others] = std::ranges::mismatch(walks, other);
  if (own != walks.end()) return others == other.end();
  walks = other;
  return true;
}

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

std::vector<CorpusEntry> joined_corpus(std::vector<CorpusEntry> newer,
                                       const std::vector<CorpusEntry>& older) {
  newer.insert(newer.end(), older.begin(), older.end());
  std::vector<CorpusEntry> joined;
  for (CorpusEntry& entry : newer) {
    if (joined.size() < most_corpus_entries && std::ranges::count(joined, entry) == 0)
      joined.push_back(std::move(entry));
  }
  return joined;
}

std::uint64_t blocks_begun(const SearchRequest& request, std::uint64_t runs) {
  std::uint64_t count = 0;
  for (std::uint64_t held = 0; held < runs && count < request.blocks; ++count)
    held += Blocks(request.has_long_blocks)[request.first_block + count * request.stride].runs;
  return count;
}

}  // namespace snag
