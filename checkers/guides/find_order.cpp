// A search for one legal order, which gives up completeness for speed. It goes depth first, trying items in
// the order of a guide's advice and then of an estimate of when each took effect. At a dead end that a little
// backtracking does not cure, it keeps the times of the best order so far as its estimates, swaps two
// suspects or draws new estimates nearby, and resumes from there. Each step is put to the spec's machine, and
// the finished order is held against the real stamps, so a pass does not rest on any advice.
#include <random>
#include <unordered_map>

#include "checkers/frontier.hpp"
#include "checkers/guides/guide.hpp"
#include "checkers/id_table.hpp"
#include "checkers/machine.hpp"
#include "checkers/monitors/monitors.hpp"

namespace snag::checkers {
namespace {

constexpr std::size_t memo_slots = 1 << 16;
constexpr std::int64_t least_patience = 300;  // Steps with no progress before a repair.
constexpr double next_instant = 1.0 / 4096;   // Of a moment.

bool respects_real_time(Items items, const std::vector<std::uint32_t>& order) {
  std::int64_t last_call = INT64_MIN;
  std::unordered_map<std::int32_t, const Item*> latest_of_thread;
  std::size_t required = 0;
  for (const std::uint32_t index : order) {
    const Item& item = items[index];
    const Item*& latest = latest_of_thread[item.thread];
    if (item.deadline < last_call || (latest != nullptr && precedes(item, *latest))) return false;
    if (latest == nullptr || std::pair(item.call, item.deadline) > std::pair(latest->call, latest->deadline))
      latest = &item;
    last_call = std::max(last_call, item.call);
    required += item.need == Need::required;
  }
  return std::ranges::count(items, Need::required, &Item::need) == static_cast<std::ptrdiff_t>(required);
}

// The items as the guide would have them.
struct Plan {
  Plan(Items items, const Guide& guide, Budget& budget) : place(items.size(), none) {
    std::vector<Item> advised(items.begin(), items.end());
    for (std::uint32_t item = 0; item < items.size(); ++item) {
      advised[item].deadline = std::clamp(guide.deadline(item), items[item].call, items[item].deadline);
      if (advised[item].deadline != never) advised[item].need = Need::required, item_at.push_back(item);
    }
    std::ranges::sort(item_at, {}, [&](std::uint32_t item) {
      return std::tuple(advised[item].deadline, advised[item].call, item);
    });
    for (const std::uint32_t item : item_at) {
      place[item] = due.size();
      due.push_back(advised[item]);
    }
    for (const std::uint32_t item :
         sorted_by(items.size(), [&](std::uint32_t at) { return items[at].call; })) {
      if (place[item] == none && !is_read(items[item].verb)) shelves[guide.shelf(item)].items.push_back(item);
    }
    spans = make_timeline(advised, nullptr, budget).spans;
  }

  struct Shelf {
    std::vector<std::uint32_t> items;  // By call.
    std::size_t taken = 0;
  };

  std::vector<Item> due;               // Those with a deadline, by it.
  std::vector<std::uint32_t> item_at;  // By place in `due`.
  std::vector<std::uint32_t> place;    // By item.
  std::unordered_map<std::uint32_t, Shelf> shelves;
  std::vector<Span> spans;
};

class OrderFinder {
 public:
  OrderFinder(const Problem& problem, Guide& guide, int repairs, Budget& budget)
      : items_(problem.items),
        guide_(guide),
        max_setbacks_(repairs),
        budget_(budget),
        machine_(problem.spec.make_machine({problem.spec, items_, budget})),
        plan_(items_, guide, budget),
        frontier_(plan_.due),
        position_(items_.size()),
        was_needed_(items_.size()),
        memo_(std::min(memo_slots, std::bit_ceil(64 * items_.size() + 1))),
        random_(repairs) {
    states_.push_back(machine_->initial());
    estimates_.reserve(items_.size());
    for (const Span& span : plan_.spans) estimates_.push_back(span.to);
  }

  bool run() {
    while (true) {
      take_matching_reads();
      if (frontier_.finished()) return respects_real_time(items_, path_);
      note_progress();
      if (is_new()) list_options();
      if ((++steps_in_vain_ > patience() || !take_next_option()) && !repair()) return false;
    }
  }

 private:
  struct Option {
    std::uint32_t item;
    std::uint32_t depth;
    Guide::Advice advice;
  };

  std::int64_t patience() const {
    return is_swapping_ ? least_patience : least_patience << std::min(setbacks_ / 8, 4);
  }

  void take(std::uint32_t item, StateId state) {
    if (plan_.place[item] != none) {
      frontier_.take(plan_.place[item]);
      taken_hash_ ^= mix(mix(1, item), 1);
    } else {
      ++plan_.shelves[guide_.shelf(item)].taken, ++spares_taken_;
    }
    guide_.take(item);
    position_[item] = path_.size();
    path_.push_back(item);
    states_.push_back(state);
  }

  void rewind(std::size_t depth) {
    for (; path_.size() > depth; path_.pop_back(), states_.pop_back()) {
      const std::uint32_t item = path_.back();
      guide_.untake(item);
      if (plan_.place[item] != none) {
        frontier_.untake(plan_.place[item]);
        taken_hash_ ^= mix(mix(1, item), 1);
      } else {
        --plan_.shelves[guide_.shelf(item)].taken, --spares_taken_;
      }
    }
    shared_with_best_ = std::min(shared_with_best_, depth);
  }

  bool try_to_take(std::uint32_t item) {
    successors_.clear();
    machine_->step(states_.back(), item, successors_);
    if (!successors_.empty()) take(item, successors_[0]);
    return !successors_.empty();
  }

  void list_open() {
    budget_.spend(1 + frontier_.width() / 8);
    open_.clear();
    for (std::size_t place = 0; place < frontier_.width(); ++place) {
      if (const std::uint32_t at = frontier_.candidate(place); at != none) open_.push_back(plan_.item_at[at]);
    }
  }

  void take_matching_reads() {
    for (bool again = true; std::exchange(again, false);) {
      list_open();
      for (const std::uint32_t item : open_) again |= machine_->move(item).observes && try_to_take(item);
    }
  }

  // The memo forgets, and may confuse two positions. Neither can make an order wrong.
  bool is_new() {
    const std::uint64_t hash = mix(mix(mix(taken_hash_, states_.back()), spares_taken_), repairs_);
    return std::exchange(memo_[hash & (memo_.size() - 1)], hash) != hash;
  }

  bool may_come_next(std::uint32_t spare) const {
    const auto is_in_the_way = [&](std::uint32_t item) {
      return precedes(plan_.due[plan_.place[item]], items_[spare]);
    };
    return std::ranges::none_of(open_, is_in_the_way);
  }

  void list_options() {
    const std::size_t before = options_.size();
    const auto consider = [&](std::uint32_t item) {
      const Guide::Advice advice = is_held_back(item) ? Guide::Advice::avoid : guide_.advise(item, open_);
      const bool is_stuck = setbacks_ > 0 && setbacks_ % 2 == 0;
      if (advice < Guide::Advice::if_stuck ||
          (advice == Guide::Advice::if_stuck && (is_stuck || was_needed_[item])))
        options_.push_back({item, static_cast<std::uint32_t>(path_.size()), advice});
    };
    for (const std::uint32_t item : open_) {
      const Move& move = machine_->move(item);
      const auto is_twin = [&](const Option& sooner) { return machine_->move(sooner.item) == move; };
      if (!move.observes && std::ranges::none_of(std::span(options_).subspan(before), is_twin))
        consider(item);
    }
    scratch_.clear();
    if (!plan_.shelves.empty()) guide_.useful_shelves(open_, scratch_);
    std::ranges::sort(scratch_);
    scratch_.erase(std::unique(scratch_.begin(), scratch_.end()), scratch_.end());
    for (const std::uint32_t name : scratch_) {
      const auto found = plan_.shelves.find(name);
      if (found == plan_.shelves.end() || found->second.taken == found->second.items.size()) continue;
      if (const std::uint32_t spare = found->second.items[found->second.taken]; may_come_next(spare))
        consider(spare);
    }
    budget_.spend(scratch_.size() / 8);
    const auto rank = [&](const Option& option) {
      return std::tuple(option.advice, plan_.place[option.item] == none, estimates_[option.item],
                        plan_.place[option.item], option.item);
    };
    std::ranges::sort(std::span(options_).subspan(before), std::greater(), rank);
  }

  bool take_next_option() {
    while (!options_.empty()) {
      const Option option = options_.back();
      options_.pop_back();
      rewind(option.depth);
      if (try_to_take(option.item)) return true;
    }
    return false;
  }

  void note_progress() {
    if (!best_.empty() && frontier_.progress() <= best_progress_) return;
    best_progress_ = frontier_.progress();
    steps_in_vain_ = 0;
    best_.resize(shared_with_best_);
    for (const std::uint32_t item : std::span(path_).subspan(shared_with_best_)) {
      const double after = best_.empty() ? 0 : estimates_[best_.back()] + next_instant;
      estimates_[item] = std::max<double>(after, plan_.spans[item].from);
      was_needed_[item] = true;
      best_.push_back(item);
    }
    shared_with_best_ = path_.size();
    if (best_progress_ <= record_) return;
    record_ = best_progress_;
    swaps_.clear();
    setbacks_ = 0;
    budget_.note_ordered(record_);
  }

  bool repair() {
    if (++setbacks_ > max_setbacks_) return false;
    rewind(shared_with_best_);
    const std::size_t sound_options = path_.size();
    while (path_.size() < best_.size()) try_to_take(best_[path_.size()]);
    list_open();
    const std::size_t from = change_estimates();
    budget_.spend((path_.size() - from) / 8);
    rewind(from);
    while (!options_.empty() && options_.back().depth >= std::min(from, sound_options + 1))
      options_.pop_back();
    shared_with_best_ = from;
    best_.resize(from);
    best_progress_ = frontier_.progress();
    steps_in_vain_ = 0;
    ++repairs_;
    return true;
  }

  // Gives the depth from which the order must be found again.
  std::size_t change_estimates() {
    Guide::Pairs suspects = guide_.suspects(2 + random_() % (2 + open_.size() + std::min(setbacks_ / 2, 16)));
    for (auto& [one, other] : suspects) {
      if (position_[one] > position_[other]) std::swap(one, other);
    }
    std::erase_if(suspects, [&](const auto& pair) {
      return plan_.spans[pair.first].to <= plan_.spans[pair.second].from;
    });
    // A swap may fail for want of an earlier one, so those made since the record are kept for a while.
    if (best_progress_ >= record_ || random_() % 3 == 0) swaps_.clear();
    is_swapping_ = false;
    std::size_t centre = path_.size();
    if (!suspects.empty() && random_() % 4 != 0) {
      const auto [early, late] = swaps_.emplace_back(suspects[random_() % suspects.size()]);
      is_swapping_ = true;
      estimates_[late] = estimates_[early];
      centre = position_[early];
      if (random_() % 4 != 0) return centre - std::min<std::size_t>(centre, random_() % 4);
    }
    const std::size_t radius = (2 + open_.size()) << random_() % std::min(2 + setbacks_ / 8, 6);
    const std::size_t from = centre - std::min(centre, radius);
    for (std::size_t at = from; at < std::min(centre + radius, path_.size()); ++at) redraw(path_[at]);
    for (const std::uint32_t item : open_) redraw(item);
    return from;
  }

  bool is_held_back(std::uint32_t item) const {
    return std::ranges::any_of(swaps_, [&](const auto& swap) {
      const std::uint32_t position = position_[swap.second];
      return swap.first == item && (position >= path_.size() || path_[position] != swap.second);
    });
  }

  void redraw(std::uint32_t item) {
    was_needed_[item] = false;
    const Span span = plan_.spans[item];
    estimates_[item] =
        span.from + (span.to - span.from) * (static_cast<double>(random_()) / std::minstd_rand::max());
  }

  Items items_;
  Guide& guide_;
  int max_setbacks_;
  Budget& budget_;
  std::unique_ptr<Machine> machine_;
  Plan plan_;
  RealTimeFrontier frontier_;

  std::vector<std::uint32_t> path_;
  std::vector<StateId> states_;          // One more than `path_`.
  std::vector<std::uint32_t> position_;  // In `path_`, by item.
  std::vector<bool> was_needed_;         // By item: it was in a best order.
  std::vector<double> estimates_;        // In moments, by item.
  std::vector<Option> options_;          // The next to try is last.
  std::uint64_t taken_hash_ = 0;
  std::size_t spares_taken_ = 0;
  std::vector<std::uint64_t> memo_;

  std::vector<std::uint32_t> best_;  // The longest order since the last repair.
  std::size_t shared_with_best_ = 0;
  std::size_t best_progress_ = 0;
  std::size_t record_ = 0;
  std::int64_t steps_in_vain_ = 0;
  int setbacks_ = 0;  // Repairs since the record.
  std::uint64_t repairs_ = 0;
  bool is_swapping_ = false;
  Guide::Pairs swaps_;  // The first waits for the second.
  std::minstd_rand random_;

  std::vector<std::uint32_t> open_;
  std::vector<std::uint32_t> scratch_;
  std::vector<StateId> successors_;
};

}  // namespace

bool has_guide(const Problem& problem) {
  const auto is_plain = [](const Item& item) {
    return item.need == Need::required || (item.need == Need::optional && item.deadline == never);
  };
  const Kind kind = problem.spec.kind;
  const bool is_register = (kind == Kind::cell || kind == Kind::map) && uses_one_cell(problem);
  return (is_register || is_collection(kind) || kind == Kind::set || kind == Kind::bank) &&
         std::ranges::all_of(problem.items, is_plain);
}

bool find_order(const Problem& problem, int repairs, Budget& budget) {
  constexpr std::size_t bytes_per_item = 200;
  budget.expect(problem.items.size() * bytes_per_item);
  const Kind kind = problem.spec.kind;
  const auto make = is_collection(kind)  ? make_collection_guide
                    : kind == Kind::set  ? make_set_guide
                    : kind == Kind::bank ? make_bank_guide
                                         : make_register_guide;
  const std::unique_ptr<Guide> guide = make(problem, budget);
  return guide != nullptr && OrderFinder(problem, *guide, repairs, budget).run();
}

}  // namespace snag::checkers
