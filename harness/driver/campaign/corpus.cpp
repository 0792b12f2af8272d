#include "harness/driver/campaign/corpus.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "harness/core/random.hpp"
#include "harness/driver/campaign/formats.hpp"
#include "harness/driver/campaign/output.hpp"
#include "harness/platform/files.hpp"

namespace snag::campaign {
namespace {

constexpr std::string_view corpus_ending = ".corpus.json";

std::string corpus_stem(const Result& result) {
  return fmt::format("{}.{:08x}.", safe_file_name(result.target.name), hash_text(result.target.name) >> 32);
}

}  // namespace

void load_corpus(const Path& folder, const Plan& plan, std::vector<Result>& targets, const Warn& warn) {
  make_folder(folder);
  if (::access(folder.c_str(), W_OK) != 0)
    warn(fmt::format("--corpus: {} cannot be written, so it is only read", folder.string()));
  std::set<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) names.insert(entry.path().filename());
  bool is_used = false;
  for (Result& target : targets) {
    if (!plan.is_guided(target.engine)) continue;
    is_used = true;
    // Each file has its best entries first, so the shards' take turns.
    std::vector<std::pair<std::size_t, CorpusEntry>> ranked;
    const std::string stem = corpus_stem(target);
    for (auto name = names.lower_bound(stem); name != names.end() && name->starts_with(stem); ++name) {
      if (!name->ends_with(corpus_ending)) continue;
      try {
        for (std::size_t rank = 0; CorpusEntry & entry : read_corpus(folder / *name))
          ranked.emplace_back(rank++, std::move(entry));
      } catch (const std::runtime_error& error) {
        warn(fmt::format("{}; it is left out, and left alone", error.what()));
      }
    }
    std::ranges::stable_sort(ranked, {}, [](const auto& it) { return it.first; });
    std::vector<CorpusEntry> entries;
    entries.reserve(ranked.size());
    for (auto& [rank, entry] : ranked) entries.push_back(std::move(entry));
    target.corpus = std::make_shared<const std::vector<CorpusEntry>>(joined_corpus(std::move(entries), {}));
  }
  if (!is_used)
    warn(
        "--corpus does nothing here: it needs the sim engine of a suite built by this snag, and --strategy "
        "auto or guided");
}

void save_corpus(const Path& folder, const Plan& plan, std::span<const Result> loaded,
                 std::span<const Result> searched, const Warn& warn) {
  if (::access(folder.c_str(), W_OK) != 0) return;
  for (std::size_t i = 0; i < searched.size(); ++i) {
    const Result& result = searched[i];
    if (result.corpus == loaded[i].corpus) continue;
    const Path file = folder / fmt::format("{}{}{}", corpus_stem(result), plan.shard.index, corpus_ending);
    try {
      if (std::filesystem::exists(file)) read_corpus(file);
      write_atomically(file, corpus_text(result.target.name, *result.corpus));
    } catch (const std::runtime_error& error) {
      warn(fmt::format("what {} learnt is not kept: {}", result.target.name, error.what()));
    }
  }
}

}  // namespace snag::campaign
