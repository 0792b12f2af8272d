// A register in which no value is written twice, after Gibbons and Korach. A write and its reads are
// neighbours in any legal order, so they hold the register from the earliest of their returns to the latest
// of their calls, and no other such group fits in between. A cas that succeeds continues the group of the
// value that it replaces, which makes a chain whose order is known. A pending cas counts only if its value
// was seen.
//
// That is exact unless a cas fails. One that fails while its value surely holds is a violation; but finding
// none proves nothing, since the orders that excuse two of them may differ.
#include <array>

#include "checkers/id_table.hpp"
#include "checkers/monitors/monitors.hpp"
#include "histories/label.hpp"

namespace snag::checkers {
namespace {

class Chains {
 public:
  Chains(const Problem& problem, const Timeline& timeline, Budget& budget)
      : problem_(problem),
        items_(problem.items),
        spans_(timeline.spans),
        values_(budget, problem.items.size() / 2),
        budget_(budget) {}

  Finding run() {
    if (!list_writes()) return {};
    for (const auto stage :
         {&Chains::note_reads, &Chains::link_swaps, &Chains::order_chains, &Chains::find_overlap}) {
      budget_.spend(items_.size() / 2);
      if (std::optional<Finding> finding = (this->*stage)()) return std::move(*finding);
    }
    return judge_failed_swaps();
  }

 private:
  // Of some operations, the first to return and the last to be called.
  struct Extremes {
    std::uint32_t first = none;
    std::uint32_t last = none;
  };
  struct Version {
    std::uint32_t write = none;    // `none` for the initial value.
    std::uint32_t witness = none;  // An operation that returned, and shows that the write happened.
    std::uint32_t next = none;     // The version that a cas made of it.
    Extremes reads;
  };
  struct Chain {
    Span held;  // If it runs backwards, the whole chain fits in any one moment between.
    Extremes ends;
    std::uint32_t head;
  };

  std::uint32_t end_of(std::uint32_t item) const { return item == none ? none : spans_[item].to; }
  std::uint32_t start_of(std::uint32_t item) const { return item == none ? 0 : spans_[item].from; }
  void widen(Extremes& extremes, Extremes more) const {
    if (end_of(more.first) < end_of(extremes.first)) extremes.first = more.first;
    if (extremes.last == none || start_of(more.last) > start_of(extremes.last)) extremes.last = more.last;
  }
  bool is_swap(std::uint32_t id) const { return id != 0 && items_[versions_[id].write].verb == Verb::cas; }
  std::uint32_t id_of(std::uint32_t item) {
    return values_.id(items_[item].verb == Verb::read ? items_[item].result() : items_[item].last_argument());
  }

  Finding blame(std::vector<std::uint32_t> core, std::string sentence) {
    std::erase(core, none);
    for (std::size_t at = core.size(); at-- > 0;) {
      if (!items_[core[at]].answered) core.push_back(versions_[id_of(core[at])].witness);
    }
    return failure(problem_, std::move(core), std::move(sentence));
  }

  bool list_writes() {
    values_.id(problem_.spec.parameters.initial);
    reserve_large(versions_, items_.size() / 2);
    versions_.emplace_back();
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (!may_write(items_[item])) continue;
      if (id_of(item) != versions_.size()) return false;
      versions_.push_back({item, items_[item].answered ? item : none});
    }
    return true;
  }

  std::optional<Finding> note_reads() {
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (items_[item].verb != Verb::read || !items_[item].answered) continue;
      const std::uint32_t id = id_of(item);
      if (id >= versions_.size()) return blame({item}, quoted(values_[id]) + " was read, but never written");
      Version& version = versions_[id];
      if (spans_[item].to <= start_of(version.write))
        return failure(problem_, {item, version.write},
                       quoted(values_[id]) + " was read before it was written");
      if (version.witness == none) version.witness = item;
      widen(version.reads, {item, item});
    }
    return std::nullopt;
  }

  std::optional<Finding> link_swaps() {
    for (std::uint32_t start = 1; start < versions_.size(); ++start) {
      for (std::uint32_t id = start; is_swap(id) && versions_[id].witness != none;) {
        const std::uint32_t swap = versions_[id].write;
        const std::uint32_t old_id = values_.id(expected_by(items_[swap]));
        if (old_id >= versions_.size())
          return blame({swap}, "a cas replaced " + quoted(values_[old_id]) + ", which was never written");
        Version& old = versions_[old_id];
        if (old.next == id) break;
        if (old.next != none) {
          return blame({versions_[old.next].write, swap},
                       quoted(values_[old_id]) + " was written once, but replaced by both " +
                           quoted(values_[old.next]) + " and " + quoted(values_[id]));
        }
        old.next = id;
        if (old.witness == none) old.witness = versions_[id].witness;
        id = old_id;
      }
    }
    return std::nullopt;
  }

  std::optional<Finding> order_chains() {
    std::vector<bool> reached(versions_.size());
    reserve_large(chains_, versions_.size());
    for (std::uint32_t head = 0; head < versions_.size(); ++head) {
      if (is_swap(head)) continue;
      Extremes ends;
      for (std::uint32_t id = head; id != none; id = versions_[id].next) {
        reached[id] = true;
        for (const Extremes stage :
             {Extremes{versions_[id].write, versions_[id].write}, versions_[id].reads}) {
          if (end_of(stage.first) <= start_of(ends.last)) return out_of_order(stage.first, ends.last);
          widen(ends, stage);
        }
      }
      chains_.push_back({{head == 0 ? 0 : end_of(ends.first), start_of(ends.last)}, ends, head});
    }
    for (std::uint32_t id = 1; id < versions_.size(); ++id) {
      if (!reached[id] && versions_[id].witness != none)
        return blame({versions_[id].write}, quoted(values_[id]) + " can only have been made from itself");
    }
    return std::nullopt;
  }

  Finding out_of_order(std::uint32_t early, std::uint32_t late) {
    const std::string older = quoted(values_[id_of(late)]);
    const std::string newer = quoted(values_[id_of(early)]);
    return blame({early, late}, items_[late].verb == Verb::read
                                    ? older + " was read after " + newer + " had replaced it"
                                    : newer + " came from " + older + " before that was written");
  }

  std::optional<Finding> find_overlap() {
    std::uint32_t holder = 0;
    const auto start = [&](std::uint32_t id) { return std::min(chains_[id].held.from, chains_[id].held.to); };
    const auto holds = [&](std::uint32_t id) { return chains_[id].held.from <= chains_[id].held.to; };
    const auto key = [&](std::uint32_t id) { return 2 * std::int64_t{start(id)} + !holds(id); };
    for (const std::uint32_t id : sorted_by(chains_.size(), key)) {
      if (id != holder && chains_[id].held.from <= chains_[holder].held.to)
        return overlap(chains_[holder], chains_[id]);
      if (holds(id)) holder = id;
    }
    return std::nullopt;
  }

  Finding overlap(const Chain& old, const Chain& newer) {
    const Item& late = items_[old.ends.last];
    const std::string stale = late.verb == Verb::cas ? "a cas found " + quoted(expected_by(late))
                                                     : quoted(values_[id_of(old.ends.last)]) + " was read";
    const bool is_chain = versions_[old.head].next != none;
    return blame({versions_[old.head].write, old.ends.first, old.ends.last, versions_[newer.head].write,
                  newer.ends.first, newer.ends.last},
                 stale + " after " + quoted(values_[newer.head]) + " had replaced " +
                     (is_chain ? "it, or the value that it came from" : "it"));
  }

  // By moment: the two plain writes, of those called by then, that return last.
  std::vector<std::array<std::uint32_t, 2>> longest_writes() const {
    std::vector<std::array<std::uint32_t, 2>> longest(std::ranges::max(spans_, {}, &Span::to).to,
                                                      {none, none});
    const auto offer = [&](std::array<std::uint32_t, 2>& best, std::uint32_t write) {
      for (std::uint32_t& rival : best) {
        if (write != none && (rival == none || spans_[write].to > spans_[rival].to)) std::swap(rival, write);
      }
    };
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (items_[item].verb == Verb::write) offer(longest[spans_[item].from], item);
    }
    for (std::size_t moment = 1; moment < longest.size(); ++moment) {
      for (const std::uint32_t write : longest[moment - 1]) offer(longest[moment], write);
    }
    return longest;
  }

  Finding judge_failed_swaps() {
    const auto failed = [](const Item& item) { return item.verb == Verb::cas && !may_write(item); };
    if (std::ranges::none_of(items_, failed)) return {Verdict::pass};
    std::vector<std::uint32_t> first_swap(versions_.size(), none);  // The moment of its call.
    for (const Version& version : std::span(versions_).subspan(1)) {
      if (items_[version.write].verb != Verb::cas) continue;
      const std::uint32_t id = values_.id(expected_by(items_[version.write]));
      if (id < versions_.size()) first_swap[id] = std::min(first_swap[id], spans_[version.write].from);
    }
    const auto longest = longest_writes();
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      const std::uint32_t id = failed(items_[item]) ? values_.id(expected_by(items_[item])) : none;
      if (id >= versions_.size()) continue;
      const Version& version = versions_[id];
      Extremes ends{version.write, version.write};
      widen(ends, version.reads);
      const Span span = spans_[item];
      if (id != 0 && end_of(ends.first) > span.from) continue;
      const auto may_overwrite = [&](std::uint32_t write) {
        return write != none && write != version.write && spans_[write].to > start_of(ends.last);
      };
      const bool may_be_gone =
          first_swap[id] < span.to ||
          (version.next == none && std::ranges::any_of(longest[span.to - 1], may_overwrite));
      if (may_be_gone && start_of(ends.last) < span.to) continue;
      return blame({item, ends.first, ends.last, version.next == none ? none : versions_[version.next].write},
                   label(*items_[item].operation) + ", but the value was " + quoted(values_[id]) +
                       " throughout the call");
    }
    return {};
  }

  const Problem& problem_;
  Items items_;
  const std::vector<Span>& spans_;
  ValueIds values_;
  Budget& budget_;
  std::vector<Version> versions_;  // By value; the initial one first.
  std::vector<Chain> chains_;
};

}  // namespace

Finding monitor_distinct_writes(const Problem& problem, const Timeline& timeline, Budget& budget) {
  return Chains(problem, timeline, budget).run();
}

}  // namespace snag::checkers
