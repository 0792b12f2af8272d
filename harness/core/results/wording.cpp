#include "harness/core/results/wording.hpp"

#include <fmt/core.h>

#include <fmt/format.h>
#include <algorithm>
#include <numeric>
#include <set>

#include "harness/core/results/verdict.hpp"

namespace snag::campaign {
namespace {

std::uint64_t to_two_figures(std::uint64_t estimate) {
  std::uint64_t unit = 1;
  while (estimate / unit >= 100) unit *= 10;
  return estimate / unit * unit;
}

std::string distinct(const DistinctCount& values, std::uint64_t runs, std::string_view one,
                     std::string_view many) {
  if (values.count() == 0) return "";
  if (values.exact()) return ", " + counted(values.count(), one, many);
  return ", about " + counted(to_two_figures(std::min(values.count(), runs)), one, many);
}

std::string day_of(const std::string& utc) { return utc.substr(0, utc.find('T')); }

}  // namespace

std::string duration_text(double seconds) {
  const auto whole = static_cast<long>(seconds);
  if (whole >= 3600) return fmt::format("{} h {} min", whole / 3600, whole / 60 % 60);
  if (whole >= 60) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{:.{}f} s", seconds, whole >= 10 ? 0 : whole >= 1 ? 1 : 2);
}

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      const std::size_t replaced = diagonal + (std::tolower(letter) != std::tolower(to[j - 1]));
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string title_of(const Result& result) {
  return result.regression.empty() ? result.target.name
                                   : fmt::format("{} ({})", result.target.name, result.regression);
}

std::string coverage_of(const Result& result) {
  const SearchSummary& covered = result.covered;
  std::string text = counted(covered.runs, "execution") +
                     distinct(covered.scenarios, covered.runs, "scenario", {}) +
                     distinct(covered.histories, covered.runs, "distinct history", "distinct histories");
  if (const std::optional<bool> is_finding = result.is_still_finding())
    text += *is_finding ? "; still finding new behaviour" : "; nothing new in the later half";
  if (!covered.complete.empty())
    text += (result.is_part ? "; this shard's part is complete: " : "; complete: ") + covered.complete;
  return text;
}

std::string work_left_of(const Result& result) {
  constexpr double beyond_counting = 1e15;
  const SearchSummary& covered = result.covered;
  if (covered.runs_left < 1 || covered.runs == 0) return "";
  if (covered.runs_left >= beyond_counting) return "far too much is left to finish";
  const double seconds = covered.runs_left * covered.seconds / static_cast<double>(covered.runs);
  return fmt::format("at a guess, {} are left, or {} of one core",
                     counted(to_two_figures(static_cast<std::uint64_t>(covered.runs_left) + 1), "execution"),
                     duration_text(seconds));
}

std::string cause_of(const FailureGroup& group, const Result& result) {
  const Finding& finding = group.finding;
  std::string text(name_of(finding.kind));
  if (!finding.place.empty()) text += " (" + finding.place + ")";
  if (result.covered.runs > 1 || !result.replayed) {
    text += fmt::format(", {} in {}", finding.count == 1 ? "once" : counted(finding.count, "time"),
                        counted(result.covered.runs, "execution"));
  }
  return group.known ? text + ", " + age_of(group) : text;
}

std::string age_of(const FailureGroup& group) {
  return group.known != true        ? "new"
         : group.first_seen.empty() ? "known"
                                    : "known since " + day_of(group.first_seen);
}

std::vector<std::string> no_longer_seen(const Report& report) {
  std::vector<std::string> lines;
  for (const GoneFailure& gone : report.gone) {
    const auto was_searched = [&](const Result& it) {
      return it.target.name == gone.target && it.covered.runs > 0;
    };
    if (!report.finished || std::ranges::none_of(report.results, was_searched)) continue;
    lines.push_back(fmt::format("{}: {}{}{}", gone.target, name_of(gone.kind),
                                gone.place.empty() ? "" : " (" + gone.place + ")",
                                gone.last_seen.empty() ? "" : ", last seen " + day_of(gone.last_seen)));
  }
  return lines;
}

std::string gist_of(const Result& result, const Report& report) {
  if (std::string reason = judge(result, report).reason; !reason.empty()) return reason;
  for (const FailureGroup& group : result.groups) {
    if (result.counts(group)) return cause_of(group, result);
  }
  return coverage_of(result);
}

std::string gist_with_sentence(const Result& result, const Report& report) {
  constexpr std::size_t longest = 600;
  std::string gist = gist_of(result, report);
  const auto first =
      std::ranges::find_if(result.groups, [&](const FailureGroup& it) { return result.counts(it); });
  if (first == result.groups.end() || first->finding.message.empty()) return gist;
  const std::string& message = first->finding.message;
  return gist + ": " + clipped(printable(message.substr(0, message.find('\n'))), longest);
}

std::string unseen_in(const Report& report) {
  constexpr std::size_t most_named = 6;
  std::set<std::string> all;
  for (const Result& result : report.results) {
    if (judge(result, report).verdict == Verdict::pass)
      all.insert(result.covered.unseen.begin(), result.covered.unseen.end());
  }
  std::vector<std::string> named(all.begin(), all.end());
  if (named.size() > most_named) {
    named.resize(most_named - 1);
    named.push_back(fmt::format("{} more in report.json", all.size() - named.size()));
  }
  return named.empty() ? "" : fmt::format("A bug could pass unseen in: {}.", fmt::join(named, "; "));
}

std::string tally_of(const Report& report) {
  if (report.results.empty() && !report.finished) return "the run did not start";
  std::map<Standing, int> counts;
  int skipped_cases = 0;
  for (const Result& result : report.results) {
    const Standing standing = judge(result, report).standing;
    ++(standing == Standing::excused && result.target.is_case && !result.target.skipped.empty()
           ? skipped_cases
           : counts[standing]);
  }
  std::string text = fmt::format("{} as expected", counts[Standing::expected]);
  for (const Standing standing : {Standing::unexpected, Standing::undecided, Standing::excused}) {
    if (counts[standing] > 0) text += fmt::format(", {} {}", counts[standing], word_for(standing));
  }
  if (skipped_cases > 0) text += fmt::format(", {} skipped", skipped_cases);
  if (skipped_cases == std::ssize(report.results) && skipped_cases > 0) text += ", so nothing was tested";
  if (!report.missing_shards.empty()) {
    text += report.missing_shards.size() == 1 ? "; missing shard" : "; missing shards";
    for (const std::uint64_t index : report.missing_shards) text += fmt::format(" {}", index);
  }
  return report.finished ? text : text + "; the run did not finish";
}

std::string settings_of(const Report& report) {
  std::string text = fmt::format("seed {}", report.seed);
  if (report.is_shard) text += fmt::format(", shard {}/{}", report.shard.index, report.shard.count);
  return text;
}

std::string origin_of(const Report& report) {
  constexpr std::size_t short_commit = 12;
  const Origin& origin = report.origin;
  return settings_of(report) + (origin.started.empty() ? "" : ", started " + origin.started) +
         (origin.commit.empty() ? "" : ", commit " + origin.commit.substr(0, short_commit));
}

}  // namespace snag::campaign
