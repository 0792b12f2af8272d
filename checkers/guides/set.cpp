// Advice for a set that is read as a whole. A pending insert or erase is tried only where an open operation
// disagrees with the present state about its element.
#include "checkers/guides/guide.hpp"
#include "checkers/id_table.hpp"
#include "checkers/machine.hpp"

namespace snag::checkers {
namespace {

class SetGuide final : public Guide {
 public:
  SetGuide(const Problem& problem, Budget& budget)
      : items_(problem.items), budget_(budget), elements_(items_.size()) {
    ValueIds ids(budget);
    for (const Value& value : problem.spec.parameters.initial.items()) ids.id(value);
    present_.assign(ids.size(), true);
    for (std::uint32_t index = 0; index < items_.size(); ++index) {
      const Item& item = items_[index];
      for (const Value& value : item.verb == Verb::read ? item.result().items() : item.operation->args.all())
        elements_[index].push_back(ids.id(value));
      std::ranges::sort(elements_[index]);
      if (!item.answered && !is_read(item.verb)) doubtful_.push_back(elements_[index][0]);
    }
    present_.resize(ids.size());
    std::ranges::sort(doubtful_);
    doubtful_.erase(std::unique(doubtful_.begin(), doubtful_.end()), doubtful_.end());
  }

  std::int64_t deadline(std::uint32_t item) const override { return items_[item].deadline; }
  std::uint32_t shelf(std::uint32_t item) const override {
    return 2 * elements_[item][0] + (items_[item].verb == Verb::insert);
  }

  void useful_shelves(Open open, std::vector<std::uint32_t>& shelves) override {
    const auto flip = [&](std::uint32_t element) { shelves.push_back(2 * element + !present_[element]); };
    for (const std::uint32_t index : open) {
      const Item& item = items_[index];
      if (!item.operation->args.empty()) {
        const bool needs_present = (item.verb == Verb::insert) != item.result().is_true();
        if (item.result().is_bool() && needs_present != present_[elements_[index][0]])
          flip(elements_[index][0]);
        continue;
      }
      budget_.spend(doubtful_.size() / 8);
      for (const std::uint32_t element : doubtful_) {
        if (item.verb != Verb::read || lists(index, element) != present_[element]) flip(element);
      }
    }
  }

  // The most urgent read is served first, by the updates that bring the set nearer to it.
  Advice advise(std::uint32_t item, Open open) override {
    const auto read =
        std::ranges::find(open, Verb::read, [&](std::uint32_t other) { return items_[other].verb; });
    if (read == open.end()) return Advice::second;
    const std::uint32_t element = elements_[item][0];
    const bool adds = items_[item].verb == Verb::insert;
    const auto agrees = [&](std::uint32_t other) {
      return items_[other].verb != Verb::read || lists(other, element) == adds;
    };
    if (adds == present_[element]) return item == open[0] ? Advice::first : Advice::last;
    return std::ranges::all_of(open, agrees) ? Advice::first : agrees(*read) ? Advice::second : Advice::last;
  }

  void take(std::uint32_t item) override {
    if (is_read(items_[item].verb)) return;
    was_present_.push_back(present_[elements_[item][0]]);
    present_[elements_[item][0]] = items_[item].verb == Verb::insert;
  }

  void untake(std::uint32_t item) override {
    if (is_read(items_[item].verb)) return;
    present_[elements_[item][0]] = was_present_.back();
    was_present_.pop_back();
  }

 private:
  bool lists(std::uint32_t read, std::uint32_t element) const {
    return std::ranges::binary_search(elements_[read], element);
  }

  Items items_;
  Budget& budget_;
  std::vector<std::vector<std::uint32_t>> elements_;  // By item: its argument, or what it read, ascending.
  std::vector<std::uint32_t> doubtful_;               // The elements of pending updates.
  std::vector<bool> present_;
  std::vector<bool> was_present_;
};

}  // namespace

std::unique_ptr<Guide> make_set_guide(const Problem& problem, Budget& budget) {
  return std::make_unique<SetGuide>(problem, budget);
}

}  // namespace snag::checkers
