#include "checkers/monitors/monitors.hpp"

#include <map>

#include "histories/text.hpp"

namespace snag::checkers {
namespace {

constexpr std::size_t bytes_per_item = 60;
constexpr std::size_t max_items_to_confirm = 200;
constexpr int max_redraws = 40;

Monitor monitor_for(const Problem& problem) {
  const bool windows = problem.consistency == Consistency::window;
  switch (problem.spec.kind) {
    case Kind::queue:
    case Kind::stack:
    case Kind::priority_queue:
    case Kind::deque:
      return windows ? nullptr : monitor_collection;
    case Kind::set:
      return windows ? nullptr : monitor_set;
    case Kind::lists:
      return monitor_lists;
    case Kind::bank:
      return monitor_bank;
    case Kind::cell:
    case Kind::map:
      return monitor_register;
    case Kind::counter:
    case Kind::clock:
      return monitor_counter;
    default:
      return nullptr;
  }
}

// Whether a core that was found under one order of tied stamps fails under all.
bool confirmed(const Problem& problem, const Finding& finding, Budget& budget) {
  const auto& core = finding.violation.core;
  if (!finding.self_contained || core.size() > max_items_to_confirm) return false;
  std::vector<Item> items;
  for (const Item& item : problem.items) {
    if (item.need == Need::optional || std::binary_search(core.begin(), core.end(), item.operation)) {
      items.push_back(item);
    }
  }
  Budget brief(budget.limits(), 20'000);
  try {
    return !search({problem.spec, items}, brief);
  } catch (const OutOfSteps&) {
    return false;
  }
}

}  // namespace

Finding run_monitor(const Problem& problem, Budget& budget) {
  const Monitor monitor = monitor_for(problem);
  const auto is_loosened = [](const Item& item) {
    return item.need == Need::optional && item.deadline != never;
  };
  if (monitor == nullptr || std::any_of(problem.items.begin(), problem.items.end(), is_loosened)) return {};
  budget.expect(problem.items.size() * bytes_per_item);

  // A pass under any order of the ties is a pass. After a failure, the ties that it rests on are drawn again.
  TieSeeds seeds;
  std::map<std::vector<const Operation*>, int> sightings;
  const std::size_t rounds = 20 + problem.items.size() / 20;
  for (std::size_t round = 1; round <= rounds; ++round) {
    const Timeline timeline = make_timeline(problem.items, &seeds, budget);
    Finding finding = monitor(problem, timeline, budget);
    if (finding.verdict != Verdict::fail || timeline.exact) return finding;
    if (round == 1) {
      Finding lenient = monitor(problem, make_timeline(problem.items, nullptr, budget), budget);
      if (lenient.verdict == Verdict::fail) return lenient;
    }
    if (confirmed(problem, finding, budget)) return finding;
    if (finding.violation.core.empty() || ++sightings[finding.violation.core] > max_redraws) break;
    for (const Operation* operation : finding.violation.core) {
      seeds[operation->call] = seeds[operation->return_time] = round;
    }
  }
  return {};
}

Finding failure(const Problem& problem, std::vector<std::uint32_t> core, std::string sentence) {
  Finding finding{Verdict::fail, {.sentence = std::move(sentence)}};
  std::erase(core, none);
  std::vector<const Operation*>& operations = finding.violation.core;
  for (const std::uint32_t item : core) operations.push_back(problem.items[item].operation);
  std::sort(operations.begin(), operations.end());
  operations.erase(std::unique(operations.begin(), operations.end()), operations.end());
  return finding;
}

std::string quoted(const Value& value) { return histories::shortened(value.json(), 40); }

}  // namespace snag::checkers
