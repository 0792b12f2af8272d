#include "harness/driver/cli/cluster.hpp"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <sstream>
#include <stdexcept>

#include "harness/core/quantities.hpp"
#include "harness/core/random.hpp"
#include "harness/driver/cli/console.hpp"

namespace snag::cli {
namespace {

std::optional<std::uint64_t> number_in(const std::string& variable, std::uint64_t least = 0) {
  const char* text = std::getenv(variable.c_str());
  if (text == nullptr || *text == '\0') return std::nullopt;
  try {
    return parse_count(text, least);
  } catch (const std::invalid_argument& error) {
    throw std::runtime_error(variable + ": " + error.what());
  }
}

/// `tasks` is a job array's list, such as 0,2,4,6.
campaign::Shard place_among(const std::string& tasks, std::uint64_t task) {
  std::vector<std::string> numbers;
  std::istringstream list(tasks);
  for (std::string number; std::getline(list, number, ',');) numbers.push_back(number);
  const auto is_number = [](const std::string& it) {
    return !it.empty() && it.find_first_not_of("0123456789") == std::string::npos;
  };
  const auto own = std::ranges::find(numbers, std::to_string(task));
  if (own == numbers.end() || !std::ranges::all_of(numbers, is_number))
    throw std::runtime_error("SNAG_SHARDS is '" + tasks +
                             "', which is not a list of numbers with this task's, " + std::to_string(task));
  return parse_shard(std::to_string(own - numbers.begin()) + '/' + std::to_string(numbers.size()));
}

}  // namespace

std::optional<campaign::Shard> shard_from_environment() {
  std::optional<std::uint64_t> index = number_in("SLURM_ARRAY_TASK_ID");
  if (const char* shards = std::getenv("SNAG_SHARDS"); shards && std::strchr(shards, ','))
    return index ? std::optional(place_among(shards, *index)) : std::nullopt;
  std::optional<std::uint64_t> count = number_in("SNAG_SHARDS", 1);
  if (index && !count) {
    // With SNAG_SHARDS the task's number is the shard, so one that was lost can be submitted again alone.
    count = number_in("SLURM_ARRAY_TASK_COUNT", 1);
    const std::uint64_t first = number_in("SLURM_ARRAY_TASK_MIN").value_or(0),
                        last = number_in("SLURM_ARRAY_TASK_MAX").value_or(first);
    // Slurm gives no step for a list such as 0,2,4,6.
    const std::uint64_t step = count > 1U && last > first && (last - first) % (*count - 1) == 0
                                   ? (last - first) / (*count - 1)
                                   : number_in("SLURM_ARRAY_TASK_STEP", 1).value_or(1);
    if ((*index - first) % step != 0)
      throw std::runtime_error(
          "the job array's numbers are not evenly spaced, so list them in SNAG_SHARDS or give --shard");
    index = (*index - first) / step;
  }
  if (!index) index = number_in("JOB_COMPLETION_INDEX");
  if (!index) return std::nullopt;
  if (!count) {
    warn("this job has an index, but SNAG_SHARDS does not say how many there are, so it runs every shard");
    return std::nullopt;
  }
  try {
    return parse_shard(std::to_string(*index) + '/' + std::to_string(*count));
  } catch (const std::invalid_argument& error) {
    throw std::runtime_error(std::string("the job's index cannot be used, so give --shard: ") + error.what());
  }
}

std::optional<std::uint64_t> seed_from_environment() {
  const char* run = std::getenv("SNAG_RUN_ID");
  if (run == nullptr || *run == '\0') return number_in("SLURM_ARRAY_JOB_ID");
  try {
    return parse_count(run, 0);
  } catch (const std::invalid_argument&) {
    return hash_text(run) >> 32;
  }
}

}  // namespace snag::cli
