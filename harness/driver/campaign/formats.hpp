// The forms that a report is written in.
#pragma once

#include "harness/core/results/report.hpp"

namespace snag::campaign {

std::string report_json(const Report& report);
std::string list_json(const std::vector<TargetInfo>& targets);
/// Throws std::runtime_error, naming the file and what is wrong with it.
Report read_report(const Path& file);
/// The first flag that differs between two searches, or nothing.
std::optional<std::string> differing_option(const SearchOptions& one, const SearchOptions& other);

std::string corpus_text(const std::string& target, const std::vector<CorpusEntry>& entries);
std::vector<CorpusEntry> read_corpus(const Path& file);

}  // namespace snag::campaign
