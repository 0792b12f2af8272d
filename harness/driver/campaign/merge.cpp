#include "harness/driver/campaign/merge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "harness/driver/campaign/formats.hpp"
#include "harness/driver/campaign/origin.hpp"

namespace snag::campaign {
namespace {

namespace fs = std::filesystem;

struct Part {
  Path folder;
  Report report;
};

auto identity_of(const Result& result) {
  return std::tie(result.target.name, result.engine, result.regression);
}

auto searched_in(const Report& report) {
  std::vector<std::pair<std::string, Engine>> searched;
  for (const Result& result : report.results) {
    if (result.regression.empty()) searched.emplace_back(result.target.name, result.engine);
  }
  return searched;
}

std::optional<std::string> mismatch(const Report& one, const Report& other) {
  if (one.builds != other.builds) return "they are from different builds, or ran different engines";
  if (one.seed != other.seed) return fmt::format("their seeds are {} and {}", one.seed, other.seed);
  if (one.shard.count != other.shard.count)
    return fmt::format("they are shards of {} and of {}", one.shard.count, other.shard.count);
  if (one.runs != other.runs) return "they were given different --runs";
  if (one.keep_going != other.keep_going) return "only one was given --keep-going";
  if (const auto option = differing_option(one.options, other.options)) return "they differ in " + *option;
  if (searched_in(one) != searched_in(other)) return "they ran different targets";
  return std::nullopt;
}

/// A shard that did not run tonight may have left last night's report, which has the same seed if that is
/// fixed.
std::optional<std::string> other_night(const Origin& one, const Origin& other) {
  constexpr std::time_t longest_gap = 12 * 3600;
  if (!one.commit.empty() && !other.commit.empty() && one.commit != other.commit)
    return fmt::format("they are from different commits, {} and {}", one.commit, other.commit);
  if (!one.run_id.empty() || !other.run_id.empty()) {
    if (one.run_id == other.run_id) return std::nullopt;
    return fmt::format("they are from different runs: SNAG_RUN_ID was '{}' and '{}'", one.run_id,
                       other.run_id);
  }
  const auto [ended, began] =
      std::pair(std::min(one.updated, other.updated), std::max(one.started, other.started));
  if (ended.empty() || seconds_in(began) - seconds_in(ended) <= longest_gap) return std::nullopt;
  return fmt::format("one ended at {} and the other began at {}, so one may be left from an earlier run",
                     ended, began);
}

std::vector<Part> read_parts(const std::vector<Path>& folders, bool of_any_age) {
  std::vector<Part> parts;
  bool has_unstarted = false;
  const std::string tonight = present_run_id();
  for (const Path& given : folders) {
    const Path file = fs::is_regular_file(given) ? given : given / "report.json";
    if (!fs::exists(file)) continue;
    Part part{file.parent_path(), read_report(file)};
    if (part.report.builds.empty() && !part.report.finished) {
      has_unstarted = true;  // It counts as missing.
      continue;
    }
    if (!part.report.is_shard)
      throw std::runtime_error(file.string() + " is not a shard's report: it was run without --shard");
    if (const std::string& run = part.report.origin.run_id;
        !of_any_age && !run.empty() && !tonight.empty() && run != tonight) {
      throw std::runtime_error(
          fmt::format("{} is from the run '{}', but SNAG_RUN_ID is '{}'; --any-age merges it all the same",
                      given.string(), run, tonight));
    }
    for (const Part& earlier : parts) {
      auto cause = &earlier == &parts.front() ? mismatch(earlier.report, part.report) : std::nullopt;
      if (!cause && earlier.report.shard.index == part.report.shard.index)
        cause = fmt::format("both are shard {}", part.report.shard.index);
      if (const auto why = other_night(earlier.report.origin, part.report.origin);
          why && !cause && !of_any_age)
        cause = *why + "; --any-age merges them all the same";
      if (cause)
        throw std::runtime_error(
            fmt::format("cannot merge {} with {}: {}", earlier.folder.string(), given.string(), *cause));
    }
    parts.push_back(std::move(part));
  }
  if (parts.empty())
    throw std::runtime_error((has_unstarted ? "no shard had started in " : "there is no report.json in ") +
                             folders.front().string() + (folders.size() > 1 ? " or the other folders" : ""));
  std::ranges::sort(parts, {}, [](const Part& part) { return part.report.shard.index; });
  return parts;
}

// The paths in a report were right where the shard ran, and its folder may have been moved since.
template <class Visit>
void for_each_file(FailureGroup& group, Visit visit) {
  for (std::string* path :
       {&group.repro, &group.history, &group.page, &group.observed_history, &group.observed_page}) {
    if (!path->empty()) visit(*path);
  }
}

void join(Report& whole, Result part) {
  const auto same = std::ranges::find_if(
      whole.results, [&](const Result& result) { return identity_of(result) == identity_of(part); });
  if (same == whole.results.end()) return whole.results.push_back(std::move(part));
  same->finished &= part.finished;
  same->unshared &= part.unshared;
  part.covered.skipped = part.target.skipped;
  const bool agrees = join_walks(same->covered.walks, part.covered.walks);
  const bool lacks_a_part =
      same->is_part && (same->covered.complete.empty() || part.covered.complete.empty());
  same->add(std::move(part.covered));
  if (lacks_a_part || !agrees) same->covered.complete.clear();
  if (!agrees && same->covered.unknown.empty())
    same->covered.unknown =
        "its shards divided the exhaustive search differently, so the target is not deterministic; run it "
        "with no --shard";
  for (FailureGroup& group : part.groups) same->add(std::move(group));
}

// Each shard stopped at its own first failure. One run would have stopped at the first of them all.
void drop_later_failures(Result& result) {
  if (result.planted() && !result.target.expected_outcomes.empty()) return;
  const auto first =
      std::ranges::find_if(result.groups, [&](const auto& group) { return result.decisive(group.finding); });
  if (first == result.groups.end()) return;
  first->finding.count = 1;
  result.groups.erase(first + 1, result.groups.end());
}

void copy_suite(const Path& from, const Path& to) {
  if (!fs::is_directory(from)) return;
  make_folder(to);
  for (const auto& entry : fs::directory_iterator(from)) {
    if (entry.is_regular_file()) copy_atomically(entry.path(), to / entry.path().filename());
  }
}

}  // namespace

void refuse_to_overwrite(const std::vector<Path>& folders, const Output& output) {
  for (const Path& given : folders) {
    const Path folder = fs::is_regular_file(given) ? fs::absolute(given).parent_path() : given;
    if (fs::exists(folder / "report.json") && fs::equivalent(folder, output.folder()))
      throw std::runtime_error("--out would overwrite the shard in " + folder.string());
  }
}

Report merge_shards(const std::vector<Path>& folders, const Output& output, bool of_any_age) {
  refuse_to_overwrite(folders, output);
  std::vector<Part> parts = read_parts(folders, of_any_age);
  Report whole = parts.front().report;
  whole.results.clear();
  std::vector<bool> present(whole.shard.count);
  for (Part& part : parts) {
    present[part.report.shard.index] = true;
    whole.finished &= part.report.finished;
    whole.origin.started = std::min(whole.origin.started, part.report.origin.started);
    whole.origin.updated = std::max(whole.origin.updated, part.report.origin.updated);
    for (Result& result : part.report.results) {
      for (FailureGroup& group : result.groups) {
        for_each_file(group,
                      [&](std::string& path) { path = part.folder / "failures" / Path(path).filename(); });
      }
      join(whole, std::move(result));
    }
  }
  for (std::uint64_t index = 0; index < present.size(); ++index) {
    if (!present[index]) whole.missing_shards.push_back(index);
  }
  whole.shard = {};
  whole.is_shard = false;
  std::ranges::stable_sort(whole.results, {}, [](const Result& result) { return result.regression.empty(); });

  for (Result& result : whole.results) {
    if (std::exchange(result.is_part, false) && !whole.missing_shards.empty())
      result.covered.complete.clear();
    if (!whole.keep_going) drop_later_failures(result);
    for (FailureGroup& group : result.groups) {
      make_folder(output.failures_folder());
      for_each_file(group, [&](std::string& path) {
        const Path copy = output.failures_folder() / Path(path).filename();
        if (fs::exists(path)) {
          copy_atomically(path, copy);
          path = copy;
        } else {
          result.add(SearchSummary{.notes = {path + " is missing"}});
          path.clear();
        }
      });
      if (!group.repro.empty()) group.replay = output.replay_command(group.repro);
    }
  }
  copy_suite(parts.front().folder / "suite", output.suite_folder());
  return whole;
}

}  // namespace snag::campaign
