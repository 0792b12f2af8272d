// Forgetting something maps each legal order to a legal order of a history with far fewer states: a
// collection whose elements are all alike, or one element of a set. A core of that history is a core of the
// real one.
#include "checkers/relax.hpp"

#include "checkers/id_table.hpp"
#include "checkers/monitors/copies.hpp"
#include "checkers/monitors/monitors.hpp"
#include "histories/label.hpp"

namespace snag::checkers {
namespace {

constexpr std::int64_t relaxed_steps_to_start = 200'000;
constexpr std::int64_t relaxed_steps_per_item = 200;

class Relaxed {
 public:
  Relaxed(Definition spec, std::size_t most_items) : spec_(std::move(spec)) {
    operations_.reserve(most_items);
  }

  // Gives the stand-in, to be changed.
  Operation& add(Item item, Verb verb) {
    origins_.push_back(item.operation);
    item.operation = &operations_.emplace_back(*item.operation);
    item.verb = verb;
    items_.push_back(item);
    return operations_.back();
  }

  // `complaint` follows the operation at which the longest order ends.
  std::optional<Violation> refute(bool explain, const std::string& complaint, Budget& budget) const {
    Trace trace;
    if (search({spec_, items_, true, explain ? &trace : nullptr}, budget)) return std::nullopt;
    if (!explain) return Violation{};
    Violation relaxed{.sentence = complaint, .culprit = trace.stuck, .trace = trace};
    complete(relaxed, {spec_, items_}, budget.limits());
    Violation violation{.sentence = label(*origin_of(trace.stuck)) + complaint};
    for (const Operation* operation : relaxed.core) violation.core.push_back(origin_of(operation));
    return violation;
  }

 private:
  const Operation* origin_of(const Operation* stand_in) const {
    return origins_[stand_in - operations_.data()];
  }

  Definition spec_;
  std::vector<Operation> operations_;
  std::vector<const Operation*> origins_;
  std::vector<Item> items_;
};

std::optional<Violation> with_elements_alike(const Problem& problem, Budget& budget) {
  const auto pushes_null = [](const Item& item) {
    return is_push(item.verb) && item.last_argument().is_null();
  };
  const std::span<const Value> initial = problem.spec.parameters.initial.items();
  if (std::ranges::any_of(problem.items, pushes_null) || std::ranges::any_of(initial, &Value::is_null))
    return std::nullopt;
  Definition spec = problem.spec;
  spec.kind = Kind::priority_queue;  // Its state is a count for each value.
  spec.parameters.initial = Value::array(std::vector<Value>(initial.size(), 0));
  Relaxed relaxed(std::move(spec), problem.items.size());
  for (const Item& item : problem.items) {
    const Verb verb = is_push(item.verb)   ? Verb::push_back
                      : is_pop(item.verb)  ? Verb::pop_front
                      : is_take(item.verb) ? Verb::take_front
                      : is_peek(item.verb) ? Verb::peek_front
                                           : item.verb;
    Operation& operation = relaxed.add(item, verb);
    if (is_push(verb)) operation.args = {0};
    if (sees_element(item)) operation.result = 0;
  }
  return relaxed.refute(problem.explain, " does not fit the number of elements that there can have been",
                        budget);
}

std::optional<Violation> element_by_element(const Problem& problem, Budget& budget) {
  const Items items = problem.items;
  ValueIds elements(budget);
  std::vector<std::vector<std::uint32_t>> mentions;  // By element, ascending.
  std::vector<std::uint32_t> reads;
  const auto mention = [&](const Value& element, std::uint32_t item) {
    const std::uint32_t id = elements.id(element);
    mentions.resize(elements.size());
    if (item != none) mentions[id].push_back(item);
  };
  for (const Value& element : problem.spec.parameters.initial.items()) mention(element, none);
  const std::size_t initial_count = elements.size();
  for (std::uint32_t item = 0; item < items.size(); ++item) {
    if (!items[item].operation->args.empty()) mention(items[item].last_argument(), item);
    if (items[item].verb != Verb::read || !items[item].answered) continue;
    reads.push_back(item);
    for (const Value& element : items[item].result().items()) mention(element, item);
  }
  for (std::uint32_t id = 0; id < elements.size(); ++id) {
    const Value& element = elements[id];
    const auto twice = std::ranges::adjacent_find(mentions[id]);
    if (twice != mentions[id].end())
      return failure(problem, {*twice}, "one read lists " + quoted(element) + " twice").violation;
    Definition spec{.kind = Kind::set, .make_machine = problem.spec.make_machine};
    if (id < initial_count) spec.parameters.initial = Value::array({element});
    Relaxed relaxed(std::move(spec), mentions[id].size() + reads.size());
    for (const std::uint32_t item : mentions[id]) {
      if (items[item].verb != Verb::read) relaxed.add(items[item], items[item].verb);
    }
    for (const std::uint32_t read : reads) {
      Operation& lookup = relaxed.add(items[read], Verb::contains);
      lookup.args = {element};
      lookup.result = std::ranges::binary_search(mentions[id], read);
    }
    const std::string complaint = " does not fit the other operations on " + quoted(element);
    if (auto violation = relaxed.refute(problem.explain, complaint, budget)) return violation;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Violation> refute_by_relaxing(const Problem& problem, Budget& budget) {
  const bool is_set = problem.spec.kind == Kind::set;
  if (!is_set && !is_collection(problem.spec.kind)) return std::nullopt;
  std::int64_t size = 0;
  for (const Item& item : problem.items) size += 1 + std::ssize(item.result().items());
  budget.expect(problem.items.size() * (sizeof(Operation) + sizeof(Item)));
  const auto refute = [&](Budget& share) {
    return is_set ? element_by_element(problem, share) : with_elements_alike(problem, share);
  };
  return attempt(budget, relaxed_steps_to_start + relaxed_steps_per_item * size, refute)
      .value_or(std::nullopt);
}

}  // namespace snag::checkers
