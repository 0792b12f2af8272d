// Transactions over lists in which no value is appended twice, after Kingsbury and Alvaro's Elle. A list's
// longest read gives the order of its appends. Every other read must be a prefix of it, and so lies between
// two of them; an append that nobody saw follows every read. The history is legal just when those constraints
// and real time make no cycle. A pending transaction counts only if one of its appends was seen.
#include "checkers/id_table.hpp"
#include "checkers/monitors/precedence.hpp"
#include "checkers/specs/machines.hpp"

namespace snag::checkers {
namespace {

class ListMonitor {
 public:
  ListMonitor(const Problem& problem, const Timeline& timeline, Budget& budget)
      : problem_(problem),
        items_(problem.items),
        budget_(budget),
        keys_(budget),
        graph_(problem, timeline, budget),
        witnesses_(items_.size(), none) {}

  Finding run() {
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (auto finding = note_steps(item)) return std::move(*finding);
    }
    for (List& list : lists_) {
      if (auto finding = order_seen_appends(list)) return std::move(*finding);
    }
    for (const List& list : lists_) order_unseen_appends(list);
    const Precedence::Cycle cycle = graph_.find_cycle();
    if (cycle.items.empty()) return {Verdict::pass};
    std::vector<std::uint32_t> core = cycle.witnesses;
    for (const std::uint32_t item : cycle.items) core.insert(core.end(), {item, witnesses_[item]});
    return failure(problem_, std::move(core), graph_.sentence(cycle));
  }

 private:
  // All that one transaction does to one list.
  struct Visit {
    std::uint32_t item;
    std::optional<std::span<const Value>> found;  // The list before its own appends.
    std::vector<Value> appended;
    bool was_seen = false;
  };
  struct List {
    Value key;
    std::vector<Visit> visits;
    std::size_t seen_length = 0;
  };

  std::optional<Finding> note_steps(std::uint32_t item) {
    if (items_[item].answered) witnesses_[item] = item;
    for (const Value& step : transaction_steps(items_[item]).items()) {
      const Value& key = step.items()[1];
      const Value& value = step.items()[2];
      budget_.spend(1 + value.items().size() / 8);
      const std::uint32_t id = keys_.id(key);
      if (id == lists_.size()) lists_.push_back({key});
      std::vector<Visit>& visits = lists_[id].visits;
      if (visits.empty() || visits.back().item != item) visits.push_back({item});
      if (transaction_verb(step) == Verb::append) {
        visits.back().appended.push_back(value);
      } else if (items_[item].answered && !note_read(visits.back(), value)) {
        return failure(
            problem_, {item},
            "list " + quoted(key) + " was read as " + quoted(value) +
                (value.is_array() || value.is_null() ? ", which contradicts the transaction's earlier steps"
                                                     : ", which is not a list"));
      }
    }
    return std::nullopt;
  }

  static bool note_read(Visit& visit, const Value& read) {
    const std::span<const Value> list = read.items();
    const std::size_t own = visit.appended.size();
    if (!(read.is_array() || read.is_null()) || list.size() < own ||
        !std::ranges::equal(list.last(own), visit.appended))
      return false;
    const std::span<const Value> found = list.first(list.size() - own);
    return std::ranges::equal(std::exchange(visit.found, found).value_or(found), found);
  }

  std::optional<Finding> order_seen_appends(List& list) {
    ValueIds values(budget_);
    std::vector<Visit*> appender;  // By value.
    const Visit* longest = nullptr;
    for (Visit& visit : list.visits) {
      for (const Value& value : visit.appended) {
        if (values.id(value) != appender.size()) return Finding{};
        appender.push_back(&visit);
      }
      if (visit.found && (longest == nullptr || visit.found->size() > longest->found->size()))
        longest = &visit;
    }
    if (longest == nullptr) return std::nullopt;
    const std::span<const Value> order = *longest->found;
    list.seen_length = order.size();
    const auto blame = [&](std::vector<std::uint32_t> core, const Value& value, const char* complaint) {
      return failure(problem_, std::move(core),
                     quoted(value) + " was read in list " + quoted(list.key) + complaint);
    };
    const char* const torn = ", but not with the rest of its transaction's appends in their order";

    std::vector<std::uint32_t> writers;  // By place in the list.
    while (writers.size() < order.size()) {
      const std::span<const Value> rest = order.subspan(writers.size());
      const std::uint32_t id = values.id(rest[0]);
      if (id >= appender.size()) return blame({longest->item}, rest[0], ", but never appended to it");
      Visit& writer = *appender[id];
      if (std::exchange(writer.was_seen, true)) return blame({longest->item, writer.item}, rest[0], " twice");
      if (!std::ranges::equal(rest.first(std::min(rest.size(), writer.appended.size())), writer.appended))
        return blame({longest->item, writer.item}, rest[0], torn);
      if (witnesses_[writer.item] == none) witnesses_[writer.item] = longest->item;
      if (!writers.empty()) graph_.require(writers.back(), writer.item, longest->item);
      writers.insert(writers.end(), writer.appended.size(), writer.item);
    }
    for (const Visit& reader : list.visits) {
      if (!reader.found) continue;
      const auto [own, other] = std::ranges::mismatch(*reader.found, order);
      if (own != reader.found->end()) {
        return failure(problem_, {reader.item, longest->item},
                       "two reads of list " + quoted(list.key) + " have " + quoted(*own) + " and " +
                           quoted(*other) + " in the same place");
      }
      const std::size_t length = reader.found->size();
      const std::uint32_t before = length > 0 ? writers[length - 1] : none;
      const std::uint32_t after = length < writers.size() ? writers[length] : none;
      if (before != none && before == after) return blame({reader.item, before}, order[length - 1], torn);
      if (before != none) graph_.require(before, reader.item);
      if (after != none && after != reader.item) graph_.require(reader.item, after);
    }
    return std::nullopt;
  }

  // If one of the longest reads also appends, its appends come first among the unseen.
  void order_unseen_appends(const List& list) {
    const auto reads_all = [&](const Visit& visit) {
      return visit.found && visit.found->size() == list.seen_length;
    };
    const auto is_unseen = [&](const Visit& visit) {
      return !visit.appended.empty() && !visit.was_seen && witnesses_[visit.item] != none;
    };
    const auto first =
        std::ranges::find_if(list.visits, [&](const Visit& it) { return reads_all(it) && is_unseen(it); });
    const std::uint32_t gate = first != list.visits.end() ? first->item : graph_.add_junction();
    for (const Visit& visit : list.visits) {
      if (visit.item == gate) continue;
      if (reads_all(visit)) graph_.require(visit.item, gate);
      if (is_unseen(visit)) graph_.require(gate, visit.item);
    }
  }

  const Problem& problem_;
  Items items_;
  Budget& budget_;
  ValueIds keys_;
  Precedence graph_;
  std::vector<std::uint32_t> witnesses_;  // By item: one that returned, and shows that it happened.
  std::vector<List> lists_;
};

}  // namespace

Finding monitor_lists(const Problem& problem, const Timeline& timeline, Budget& budget) {
  if (std::ranges::find(problem.items, Need::blocked, &Item::need) != problem.items.end()) return {};
  return ListMonitor(problem, timeline, budget).run();
}

}  // namespace snag::checkers
