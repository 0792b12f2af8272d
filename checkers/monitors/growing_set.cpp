// A set that is only added to, with each element added once, and that is read as a whole: Jepsen's set test.
// Its reads must be nested. Each insert then lies between the largest read that lacks its element and the
// smallest that has it, and the history is legal just when those constraints and real time make no cycle.
// A pending insert whose element nobody saw is taken not to have happened. A `size` is only held
// against the inserts that have ended and begun, so with one there is no pass.
#include "checkers/id_table.hpp"
#include "checkers/machine.hpp"
#include "checkers/monitors/precedence.hpp"
#include "histories/label.hpp"

namespace snag::checkers {
namespace {

bool may_insert(const Item& item) { return item.verb == Verb::insert && answer_of(item) != Answer::no; }

bool is_lookup_or_insert(const Item& item) {
  return item.verb == Verb::insert || item.verb == Verb::contains;
}

bool applies(const Problem& problem) {
  const auto fits = [](const Item& item) {
    if (item.need == Need::blocked) return false;
    if (item.verb == Verb::read) return !item.answered || item.result().is_array() || item.result().is_null();
    return item.verb == Verb::size || (is_lookup_or_insert(item) && answer_of(item) != Answer::other);
  };
  return problem.spec.parameters.initial.items().empty() && std::ranges::all_of(problem.items, fits) &&
         !std::ranges::all_of(problem.items, is_lookup_or_insert);
}

class GrowingSet {
 public:
  GrowingSet(const Problem& problem, const Timeline& timeline, Budget& budget)
      : problem_(problem),
        items_(problem.items),
        spans_(timeline.spans),
        budget_(budget),
        values_(budget, problem.items.size()),
        graph_(problem, timeline, budget) {}

  Finding run() {
    std::vector<std::uint32_t> reads;
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (items_[item].verb == Verb::read && items_[item].answered) reads.push_back(item);
      if (!may_insert(items_[item])) continue;
      if (values_.id(items_[item].last_argument()) != elements_.size()) return {};
      elements_.push_back({item, items_[item].answered ? item : none});
    }
    std::ranges::stable_sort(reads, {}, [&](std::uint32_t read) { return listed_by(read).size(); });
    for (const std::uint32_t read : reads) {
      if (auto finding = place_read(read)) return std::move(*finding);
    }
    if (auto finding = place_lookups()) return std::move(*finding);
    for (const Element& element : elements_) {
      if (element.last_read == none && element.witness != none && after_reads_ != none)
        graph_.require(after_reads_, element.insert);
    }
    Precedence::Cycle cycle = graph_.find_cycle();
    return cycle.items.empty() ? judge_sizes() : explain(cycle);
  }

 private:
  struct Element {
    std::uint32_t insert;
    std::uint32_t witness;  // An operation that returned, and shows that the insert happened.
    std::uint32_t last_read = none;
  };

  std::span<const Value> listed_by(std::uint32_t read) const { return items_[read].result().items(); }

  std::optional<Finding> place_read(std::uint32_t read) {
    const std::size_t known = previous_read_ == none ? 0 : listed_by(previous_read_).size();
    const std::uint32_t after_smaller_reads = after_reads_;
    if (previous_read_ == none || listed_by(read).size() > known) {
      before_reads_ = graph_.add_junction();
      after_reads_ = graph_.add_junction();
    }
    budget_.spend(1 + listed_by(read).size() / 8);
    std::size_t kept = 0;
    const Value* gained = nullptr;
    for (const Value& value : listed_by(read)) {
      const std::uint32_t id = values_.id(value);
      if (id >= elements_.size())
        return failure(problem_, {read}, quoted(value) + " was read, but never added");
      Element& element = elements_[id];
      const std::uint32_t last_read = std::exchange(element.last_read, read);
      if (last_read == read) return failure(problem_, {read}, "one read lists " + quoted(value) + " twice");
      kept += last_read != none;
      if (last_read != none) continue;
      gained = &value;
      if (element.witness == none) element.witness = read;
      if (after_smaller_reads != none) graph_.require(after_smaller_reads, element.insert);
      graph_.require(element.insert, before_reads_);
    }
    if (kept < known) return not_nested(read, *gained);
    graph_.require(before_reads_, read);
    graph_.require(read, after_reads_);
    previous_read_ = read;
    return std::nullopt;
  }

  Finding not_nested(std::uint32_t read, const Value& gained) {
    const auto is_lost = [&](const Value& value) { return elements_[values_.id(value)].last_read != read; };
    const std::string lost = quoted(*std::ranges::find_if(listed_by(previous_read_), is_lost));
    return failure(problem_, {previous_read_, read},
                   "one read has " + lost + " without " + quoted(gained) +
                       " and another the reverse, though nothing is removed");
  }

  std::optional<Finding> place_lookups() {
    for (const bool present : {true, false}) {
      for (std::uint32_t index = 0; index < items_.size(); ++index) {
        const Item& item = items_[index];
        if (!is_lookup_or_insert(item) || may_insert(item) || !item.answered) continue;
        if (present != (item.verb == Verb::insert || item.result().is_true())) continue;
        const std::uint32_t id = values_.id(item.last_argument());
        Element* element = id < elements_.size() ? &elements_[id] : nullptr;
        if (present && element == nullptr)
          return failure(problem_, {index}, label(*item.operation) + ", but it was never added");
        if (present && element->witness == none) element->witness = index;
        if (present) graph_.require(element->insert, index);
        if (!present && element != nullptr && element->witness != none)
          graph_.require(index, element->insert);
      }
    }
    return std::nullopt;
  }

  Finding judge_sizes() const {
    if (std::ranges::find(items_, Verb::size, &Item::verb) == items_.end()) return {Verdict::pass};
    std::vector<std::uint32_t> by_call;
    by_call.reserve(elements_.size());
    for (const Element& element : elements_) by_call.push_back(element.insert);
    std::vector<std::uint32_t> by_return = by_call;
    const auto start = [&](std::uint32_t item) { return spans_[item].from; };
    const auto end = [&](std::uint32_t item) { return spans_[item].to; };
    std::ranges::sort(by_call, {}, start);
    std::ranges::sort(by_return, {}, end);
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (items_[item].verb != Verb::size || !items_[item].answered) continue;
      const std::int64_t least =
          std::ranges::upper_bound(by_return, start(item), {}, end) - by_return.begin();
      const std::int64_t most = std::ranges::lower_bound(by_call, end(item), {}, start) - by_call.begin();
      const std::int64_t size = items_[item].result().integer().value_or(-1);
      if (least <= size && size <= most) continue;
      by_return.resize(size < least ? least : 0);
      by_return.push_back(item);
      return failure(
          problem_, by_return,
          label(*items_[item].operation) + ", but the size was " +
              (size < least ? "at least " + std::to_string(least) : "at most " + std::to_string(most)));
    }
    return {};
  }

  Finding explain(Precedence::Cycle& cycle) {
    std::string sentence = graph_.sentence(cycle);
    if (cycle.items.size() == 2) {
      if (!may_insert(items_[cycle.items[0]])) std::ranges::reverse(cycle.items);
      const std::uint32_t insert = cycle.items[0], other = cycle.items[1];
      if (may_insert(items_[insert]) && items_[other].verb == Verb::read) {
        sentence = quoted(items_[insert].last_argument()) + (spans_[insert].to <= spans_[other].from
                                                                 ? " was added, but a later read lacks it"
                                                                 : " was read before it was added");
      }
    }
    std::vector<std::uint32_t> core = cycle.items;
    for (const std::uint32_t item : cycle.items) {
      if (may_insert(items_[item]))
        core.push_back(elements_[values_.id(items_[item].last_argument())].witness);
    }
    return failure(problem_, std::move(core), std::move(sentence));
  }

  const Problem& problem_;
  Items items_;
  const std::vector<Span>& spans_;
  Budget& budget_;
  ValueIds values_;
  Precedence graph_;
  std::vector<Element> elements_;  // By value.
  std::uint32_t previous_read_ = none;
  std::uint32_t before_reads_ = none;  // Junctions around the reads of the largest size so far.
  std::uint32_t after_reads_ = none;
};

}  // namespace

Finding monitor_growing_set(const Problem& problem, const Timeline& timeline, Budget& budget) {
  return applies(problem) ? GrowingSet(problem, timeline, budget).run() : Finding{};
}

}  // namespace snag::checkers
