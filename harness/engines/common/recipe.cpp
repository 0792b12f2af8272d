#include "harness/engines/common/recipe.hpp"

#include <fmt/format.h>

#include <charconv>

#include "harness/core/random.hpp"
#include "harness/engines/common/shared_record.hpp"
#include "harness/scenario/scenario_seed.hpp"
#include "harness/worker/worker.hpp"

namespace snag::engines {
namespace {

using Numbers = std::map<std::string, std::int64_t>;

struct Field {
  const char* name;
  std::uint64_t most;
};
// A seed holds these in this order; a repro file, by name.
constexpr Field fields[] = {
    {"exhaustive", 1},       {"bound", INT32_MAX}, {"threads", max_scenario_threads},
    {"soak_calls", 1 << 26}, {"seed", INT64_MAX},  {"kind", names_of(Failure{}).size()},
    {"place", UINT16_MAX}};

Numbers numbers_of(const Recipe& recipe) {
  const SearchOptions& options = recipe.options;
  return {{"exhaustive", options.strategy == StrategyKind::exhaustive},
          {"bound", options.preemptions + 1},
          {"threads", options.threads},
          {"soak_calls", recipe.soak_calls},
          {"seed", recipe.seed},
          {"kind", recipe.kind ? static_cast<int>(*recipe.kind) + 1 : 0},
          {"place", recipe.place}};
}

Recipe recipe_of(SearchOptions kept, Numbers numbers) {
  for (const Field& field : fields) {
    if (static_cast<std::uint64_t>(numbers[field.name]) > field.most) {
      throw BadInput(fmt::format("the repro's setting \"{}\" is out of range", field.name));
    }
  }
  Recipe recipe{std::move(kept)};
  SearchOptions& options = recipe.options;
  if (numbers["exhaustive"] != 0) options.strategy = StrategyKind::exhaustive;
  options.preemptions = static_cast<int>(numbers["bound"] - 1);
  options.threads = static_cast<int>(numbers["threads"]);
  recipe.soak_calls = numbers["soak_calls"];
  options.soak = recipe.soak_calls > 0;
  recipe.seed = numbers["seed"];
  if (numbers["kind"] > 0) recipe.kind = static_cast<Failure>(numbers["kind"] - 1);
  recipe.place = numbers["place"];
  return recipe;
}

std::vector<std::uint32_t> parse_choices(const std::string& text) {
  std::vector<std::uint32_t> choices;
  for (const char *at = text.data(), *end = at + text.size(); at < end;) {
    const auto [next, error] = std::from_chars(at, end, choices.emplace_back());
    if (error != std::errc{} || (next < end && *next != ' ')) {
      throw BadInput(fmt::format("the repro's choices have no number at column {}", at - text.data() + 1));
    }
    at = next + (next < end);
  }
  return choices;
}

std::optional<Recipe> read_stored(const Target& target, const StoredExecution& stored, ReplayReply& reply) {
  Recipe recipe = recipe_of(stored_options(stored), stored.settings);
  reply.options = recipe.options;
  reply.scenario = stored.scenario;
  if (stored.build != build_fingerprint()) return std::nullopt;
  if (target.is_object() && !recipe.options.soak) recipe.scenario = parse_scenario(target, stored.scenario);
  recipe.choices = parse_choices(stored.choices);
  return recipe;
}

std::optional<Recipe> read_word(const Target& target, const std::string& word) {
  SeedReader reader(word);
  reader.require(backend().engine);
  if (reader.build() != build_fingerprint()) return std::nullopt;
  SearchOptions options = take_options(reader, {});
  Numbers numbers;
  for (const Field& field : fields) numbers[field.name] = static_cast<std::int64_t>(reader.take(field.most));
  Recipe recipe = recipe_of(std::move(options), numbers);
  recipe.scenario = take_scenario(reader, target);
  recipe.choices.resize(reader.take(word.size()));
  for (std::uint32_t& choice : recipe.choices) choice = reader.take(UINT32_MAX);
  return recipe;
}

}  // namespace

void Recipe::expect(const Explanation& failure) {
  kind = failure.kind;
  place = short_hash(failure.place);
}

bool Recipe::expects(const Explanation& failure) const {
  return failure.kind == kind && short_hash(failure.place) == place;
}

std::string Recipe::word() const {
  SeedWriter writer(backend().engine);
  put_options(writer, options, {});
  Numbers numbers = numbers_of(*this);
  for (const Field& field : fields) writer.put(numbers[field.name]);
  put_scenario(writer, scenario);
  writer.put(choices.size());
  for (const std::uint32_t choice : choices) writer.put(choice);
  return writer.word(build_fingerprint());
}

StoredExecution Recipe::stored(const Target& target) const {
  StoredExecution stored{.build = build_fingerprint(),
                         .scenario = options.soak ? "" : to_text(target, scenario),
                         .settings = numbers_of(*this),
                         .choices = fmt::format("{}", fmt::join(choices, " "))};
  store_options(options, stored);
  return stored;
}

std::optional<Recipe> read_recipe(const Target& target, const ReplayRequest& request, ReplayReply& reply) {
  auto recipe =
      request.stored ? read_stored(target, *request.stored, reply) : read_word(target, request.seed);
  reply.other_build = !recipe;
  if (recipe) recipe->options.hang_seconds = request.options.hang_seconds;
  return recipe;
}

}  // namespace snag::engines
