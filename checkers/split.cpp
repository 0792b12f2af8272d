#include "checkers/split.hpp"

#include <array>

#include "checkers/id_table.hpp"
#include "checkers/monitors/timeline.hpp"

namespace snag::checkers {
namespace {

bool is_interval_order(Items items, Budget& budget) {
  // Most histories list each thread's operations in order, with time between them.
  std::array<std::int64_t, 256> latest{};
  latest.fill(INT64_MIN);
  const auto follows_a_gap = [&](const Item& item) {
    return std::exchange(latest[static_cast<std::uint8_t>(item.thread)], item.deadline) < item.call;
  };
  const TieSeeds seeds;
  return std::all_of(items.begin(), items.end(), follows_a_gap) || make_timeline(items, &seeds, budget).exact;
}

}  // namespace

Parts::Parts(const History& history, const Definition& spec, bool finely, Budget& budget) {
  const std::vector<Operation>& operations = history.operations;
  if (operations.size() >= none / 4) throw OutOfResources{"the history has more than a billion operations"};
  budget.expect(operations.size() * sizeof(Item));
  reserve_large(items_, operations.size());
  bool by_key = false;
  bool by_argument = (spec.kind == Kind::map || spec.kind == Kind::set) && finely;
  for (const Operation& operation : operations) {
    items_.push_back(resolve(spec, operation));
    by_key |= !operation.key.is_null();
    by_argument &= items_.back().verb != Verb::txn && !operation.args.empty();
  }
  if (!by_key && !by_argument) return;

  budget.expect(operations.size() * sizeof(Item));
  IdTable table(budget);
  std::vector<const Operation*> firsts;
  std::vector<std::uint32_t> part_of;
  reserve_large(part_of, operations.size());
  for (const Operation& operation : operations) {
    const std::uint64_t hash = mix(operation.key.hash(), by_argument ? operation.args[0].hash() + 1 : 0);
    part_of.push_back(table.find_or_add(hash, firsts.size(), [&](std::uint32_t part) {
      return firsts[part]->key == operation.key &&
             (!by_argument || firsts[part]->args[0] == operation.args[0]);
    }));
    if (part_of.back() == firsts.size()) {
      firsts.push_back(&operation);
      ends_.push_back(0);
    }
    ++ends_[part_of.back()];
  }

  if (ends_.size() == 1) return;
  tangled_ = by_argument && !is_interval_order(items_, budget);

  std::uint32_t begin = 0;
  for (std::uint32_t& end : ends_) begin += std::exchange(end, begin);
  auto grouped = large_vector<Item>(items_.size());
  for (std::size_t index = 0; index < items_.size(); ++index)
    grouped[ends_[part_of[index]]++] = items_[index];
  items_ = std::move(grouped);
}

}  // namespace snag::checkers
