// Advice for a register. A value must not be replaced while it is still to be seen and nothing can bring it
// back in time. A write that alone can serve some reads holds the register until the last of them is called,
// so it waits for the writes that cannot wait so long. A pending write whose value has no other source is due
// when that was first seen.
#include "checkers/guides/guide.hpp"
#include "checkers/id_table.hpp"
#include "checkers/monitors/monitors.hpp"

namespace snag::checkers {
namespace {

constexpr std::size_t most_needers_to_ask = 32;

// Some items for each value, in a fixed order, of which the first that are not yet taken can be had quickly.
class Lines {
 public:
  Lines() = default;
  // `value_of` is `none` for an item that stands in no line.
  template <class ValueOf>
  Lines(const std::vector<std::uint32_t>& order, std::size_t values, ValueOf&& value_of)
      : links_(order.size() + values), head_offset_(order.size()) {
    for (std::uint32_t node = 0; node < links_.size(); ++node) links_[node] = {node, node};
    for (const std::uint32_t item : order) {
      if (value_of(item) == none) continue;
      const std::uint32_t head = head_offset_ + value_of(item);
      links_[item] = {links_[head].previous, head};
      restore(item);
    }
  }

  // These give `none` at the end of the line.
  std::uint32_t after(std::uint32_t item) const {
    return links_[item].next < head_offset_ ? links_[item].next : none;
  }
  std::uint32_t first(std::uint32_t value, std::uint32_t except) const {
    const std::uint32_t item = after(head_offset_ + value);
    return item == except ? after(item) : item;
  }

  void remove(std::uint32_t item) {
    links_[links_[item].previous].next = links_[item].next;
    links_[links_[item].next].previous = links_[item].previous;
  }
  // In the reverse order of removal.
  void restore(std::uint32_t item) {
    links_[links_[item].previous].next = links_[links_[item].next].previous = item;
  }

 private:
  struct Links {
    std::uint32_t previous, next;
  };
  std::vector<Links> links_;  // By item, then a head for each value.
  std::uint32_t head_offset_ = 0;
};

class RegisterGuide final : public Guide {
 public:
  RegisterGuide(const Problem& problem, Budget& budget) : items_(problem.items), uses_(items_.size()) {
    ValueIds ids(budget, items_.size());
    held_.push_back(ids.id(problem.spec.parameters.initial));
    for (std::size_t index = 0; const Item& item : items_) {
      Use& use = uses_[index++];
      if (item.verb == Verb::read && item.answered) use.needs = ids.id(item.result());
      if (item.verb == Verb::cas && may_write(item)) use.needs = ids.id(expected_by(item));
      if (may_write(item)) use.gives = ids.id(item.last_argument());
    }
    values_.resize(ids.size());
    values_[held_[0]].copies = 1;
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (uses_[item].needs != none) values_[uses_[item].needs].is_wanted = true;
      if (uses_[item].gives == none) continue;
      Tally& tally = values_[uses_[item].gives];
      ++tally.copies;
      tally.writer = item;
    }
    trace_sightings();
    form_lines();
    stock_shelves(budget);
  }

  std::int64_t deadline(std::uint32_t item) const override { return uses_[item].deadline; }
  std::uint32_t shelf(std::uint32_t item) const override { return uses_[item].shelf; }

  void useful_shelves(Open open, std::vector<std::uint32_t>& shelves) override {
    shelves = values_[held_.back()].swap_shelves;
    shelves.push_back(any_write_shelf_);
    shelves.push_back(unwanted_write_shelf_);
    for (const std::uint32_t item : open) {
      if (uses_[item].needs != none) shelves.push_back(values_[uses_[item].needs].write_shelf);
    }
  }

  Advice advise(std::uint32_t item, Open open) override {
    const Use& use = uses_[item];
    const std::uint32_t held = held_.back();
    if (use.needs != none && use.needs != held) return Advice::avoid;
    const bool sees = use.needs != none && use.deadline != never;
    const std::uint32_t needer = needers_.first(held, item);
    if (use.gives != held && needer != none && uses_[needer].deadline < next_chance(held, item))
      return Advice::avoid;
    const std::int64_t held_until = hold_after(item);
    const auto cannot_wait = [&](std::uint32_t other) {
      const Use& rival = uses_[other];
      return rival.gives != none && rival.gives != use.gives && rival.needs == none &&
             rival.deadline < held_until;
    };
    if (std::ranges::any_of(open, cannot_wait)) return Advice::avoid;
    const bool is_repeat = values_[use.gives].copies > 1;
    if (is_repeat && use.needs == none && use.deadline != never && is_idle(item, open))
      return Advice::if_stuck;
    if (is_repeat && item != open[0] && held_until > uses_[open[0]].deadline) return Advice::last;
    // The chance to swap may not come again.
    if (sees || item == open[0]) return sees ? Advice::first : Advice::second;
    return use.gives == uses_[open[0]].needs && use.gives != held ? Advice::second : Advice::last;
  }

  void take(std::uint32_t item) override {
    givers_.remove(item);
    needers_.remove(item);
    held_.push_back(uses_[item].gives != none ? uses_[item].gives : held_.back());
  }
  void untake(std::uint32_t item) override {
    givers_.restore(item);
    needers_.restore(item);
    held_.pop_back();
  }

 private:
  struct Use {
    std::uint32_t needs = none;
    std::uint32_t gives = none;
    std::int64_t deadline = never;
    std::uint32_t shelf = none;
  };
  struct Tally {
    std::int32_t copies = 0;
    std::uint32_t writer = none;
    bool is_wanted = false;
    std::int64_t last_sighting = INT64_MIN;  // The last call that sees it, or what a cas made of it.
    std::uint32_t write_shelf = none;
    std::vector<std::uint32_t> swap_shelves;
  };

  // The earliest that another item can write the value.
  std::int64_t next_chance(std::uint32_t value, std::uint32_t except) const {
    const std::uint32_t giver = givers_.first(value, except);
    return giver == none ? never : items_[giver].call;
  }

  // Until when nothing may overwrite what the item writes.
  std::int64_t hold_after(std::uint32_t item) const {
    const std::uint32_t value = uses_[item].gives;
    if (values_[value].copies == 1) return values_[value].last_sighting;
    const std::int64_t relief = next_chance(value, item);
    std::int64_t until = INT64_MIN;
    std::uint32_t needer = needers_.first(value, item);
    for (std::size_t asked = 0;
         needer != none && uses_[needer].deadline < relief && asked < most_needers_to_ask; ++asked) {
      until = std::max(until, items_[needer].call);
      needer = needers_.after(needer);
    }
    return until;
  }

  // A write that is not among the next two due, and whose value the most urgent item cannot use, even by way
  // of a cas. Trying every order of these would bury the alternatives that matter.
  bool is_idle(std::uint32_t write, Open open) const {
    const std::uint32_t wanted = uses_[open[0]].needs, given = uses_[write].gives;
    std::size_t sooner = 0;
    bool is_passed = false;
    for (const std::uint32_t item : open) {
      const Use& other = uses_[item];
      is_passed |= item == write;
      sooner += !is_passed && other.needs == none && other.gives != none && other.gives != wanted;
      if (other.needs == given && (item == open[0] || (other.gives != none && other.gives == wanted)))
        return false;
    }
    return sooner >= (wanted == none ? 2 : 1);
  }

  void form_lines() {
    const auto by_call = sorted_by(items_.size(), [&](std::uint32_t item) { return items_[item].call; });
    const auto by_deadline =
        sorted_by(items_.size(), [&](std::uint32_t item) { return uses_[item].deadline; });
    givers_ = Lines(by_call, values_.size(), [&](std::uint32_t item) {
      return uses_[item].gives == uses_[item].needs ? none : uses_[item].gives;
    });
    needers_ = Lines(by_deadline, values_.size(), [&](std::uint32_t item) {
      return uses_[item].deadline == never ? none : uses_[item].needs;
    });
  }

  std::uint32_t only_source(std::uint32_t item) const {
    const std::uint32_t value = uses_[item].needs;
    return value != none && values_[value].copies == 1 ? values_[value].writer : none;
  }

  // Passes first returns and last calls back along each chain of swaps. The most extreme go first, so no link
  // is passed twice.
  void trace_sightings() {
    for (const std::uint32_t start :
         sorted_by(items_.size(), [&](std::uint32_t at) { return items_[at].deadline; })) {
      for (std::uint32_t item = start; item != none && uses_[item].deadline > items_[start].deadline;
           item = only_source(item))
        uses_[item].deadline = items_[start].deadline;
    }
    for (const std::uint32_t start :
         sorted_by(items_.size(), [&](std::uint32_t at) { return ~items_[at].call; })) {
      if (uses_[start].deadline == never || uses_[start].needs == none) continue;
      for (std::uint32_t item = start; item != none && uses_[item].needs != none; item = only_source(item)) {
        std::int64_t& last = values_[uses_[item].needs].last_sighting;
        if (last >= items_[start].call) break;
        last = items_[start].call;
      }
    }
  }

  void stock_shelves(Budget& budget) {
    ValueIds shelves(budget);
    for (Use& use : uses_) {
      if (use.deadline != never || use.gives == none) continue;
      const bool is_wanted = values_[use.gives].is_wanted;
      const std::size_t known = shelves.size();
      use.shelf = shelves.id(Value::array({use.needs, is_wanted ? use.gives : none}));
      if (use.shelf < known) continue;
      if (use.needs != none) values_[use.needs].swap_shelves.push_back(use.shelf);
      if (use.needs == none) (is_wanted ? values_[use.gives].write_shelf : unwanted_write_shelf_) = use.shelf;
      if (use.needs == none && any_write_shelf_ == none) any_write_shelf_ = use.shelf;
    }
  }

  Items items_;
  std::vector<Use> uses_;
  std::vector<Tally> values_;
  Lines givers_;                     // By call.
  Lines needers_;                    // By deadline.
  std::vector<std::uint32_t> held_;  // After each item taken.
  std::uint32_t unwanted_write_shelf_ = none;
  std::uint32_t any_write_shelf_ = none;
};

}  // namespace

std::unique_ptr<Guide> make_register_guide(const Problem& problem, Budget& budget) {
  return std::make_unique<RegisterGuide>(problem, budget);
}

}  // namespace snag::checkers
