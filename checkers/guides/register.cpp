// Advice for a register. A value must not be replaced while it is still to be seen and nothing can bring it
// back. A value that is written once holds the register until it was last seen, so its write waits for the
// writes that cannot wait so long. A pending write of a value that was seen is due when it was first seen.
#include "checkers/guides/guide.hpp"
#include "checkers/id_table.hpp"
#include "checkers/monitors/monitors.hpp"

namespace snag::checkers {
namespace {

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
      ++tally.copies, ++tally.writers_left;
      tally.writer = item;
    }
    trace_sightings();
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
    if (use.gives != held && values_[held].writers_left == 0 && values_[held].sightings_left > sees)
      return Advice::avoid;
    if (use.needs == none && values_[use.gives].copies == 1) {
      const auto cannot_wait = [&](std::uint32_t other) {
        return other != item && uses_[other].gives != none && uses_[other].needs == none &&
               uses_[other].deadline < values_[use.gives].last_sighting;
      };
      if (std::ranges::any_of(open, cannot_wait)) return Advice::avoid;
    }
    // The chance to swap may not come again.
    if (sees || item == open[0]) return sees ? Advice::first : Advice::second;
    return use.gives == uses_[open[0]].needs && use.gives != held ? Advice::second : Advice::last;
  }

  void take(std::uint32_t item) override {
    count(item, -1);
    held_.push_back(uses_[item].gives != none ? uses_[item].gives : held_.back());
  }
  void untake(std::uint32_t item) override {
    count(item, 1);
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
    std::int32_t writers_left = 0;
    std::int32_t sightings_left = 0;
    std::uint32_t writer = none;
    bool is_wanted = false;
    std::int64_t last_sighting = INT64_MIN;  // The last call that sees it, or what a cas made of it.
    std::uint32_t write_shelf = none;
    std::vector<std::uint32_t> swap_shelves;
  };

  void count(std::uint32_t item, int change) {
    const Use& use = uses_[item];
    if (use.needs != none && use.deadline != never) values_[use.needs].sightings_left += change;
    if (use.gives != none) values_[use.gives].writers_left += change;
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
      ++values_[uses_[start].needs].sightings_left;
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
  std::vector<std::uint32_t> held_;  // After each item taken.
  std::uint32_t unwanted_write_shelf_ = none;
  std::uint32_t any_write_shelf_ = none;
};

}  // namespace

std::unique_ptr<Guide> make_register_guide(const Problem& problem, Budget& budget) {
  return std::make_unique<RegisterGuide>(problem, budget);
}

}  // namespace snag::checkers
