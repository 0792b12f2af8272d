#pragma once

#include <algorithm>
#include <unordered_map>
#include <vector>

#include "checkers/item.hpp"
#include "checkers/sort.hpp"

namespace snag::checkers {

// A frontier knows which items the search has taken, and which may come next. It numbers its candidates by
// place, most urgent first; untaking restores the places. Its items are sorted by deadline.

// Which items are taken, in as few words as the frontier is wide.
struct Footprint {
  std::vector<std::uint64_t> words;
  std::vector<std::uint64_t> optional;  // The bits of `words` that stand for optional items.
};

// Real-time order. All before `front_` is taken, and nothing called after its deadline is, so only the open
// window between needs storing.
class RealTimeFrontier {
 public:
  static constexpr bool deadlines_bind = true;

  explicit RealTimeFrontier(Items items)
      : items_(items),
        by_call_(sorted_by(items.size(), [&](std::uint32_t item) { return items[item].call; })),
        taken_(items.size()) {
    for (std::uint32_t item = 0; item < items.size(); ++item) {
      if (items[item].need == Need::required) required_end_ = item + 1;
    }
    open_.reserve(16);
    admit_calls();
  }

  bool finished() const { return front_ >= required_end_; }
  std::size_t progress() const { return front_; }
  std::size_t width() const { return open_.size(); }
  bool may_drop(std::uint32_t item) const { return items_[item].deadline == items_[front_].deadline; }

  // Cheaper than candidate(), but it may be taken already, or not yet free to come.
  std::uint32_t at(std::size_t place) const { return open_[open_.size() - 1 - place]; }
  std::uint32_t candidate(std::size_t place) const {
    const std::uint32_t item = at(place);
    if (taken_[item] != 0) return none;
    if (items_[item].call < items_[front_].deadline) return item;
    for (std::uint32_t other = front_; other < item && items_[other].deadline == items_[item].call; ++other) {
      if (taken_[other] == 0 && precedes(items_[other], items_[item])) return none;
    }
    return item;
  }

  void take(std::uint32_t item) {
    taken_[item] = 1;
    while (front_ < items_.size() && taken_[front_] != 0) {
      open_.pop_back();
      ++front_;
      admit_calls();
    }
  }

  void untake(std::uint32_t item) {
    taken_[item] = 0;
    while (front_ > item) {
      --front_;
      while (items_[by_call_[called_ - 1]].call > items_[front_].deadline) {
        open_.erase(place_of(by_call_[--called_]));
      }
      open_.push_back(front_);
    }
  }

  void footprint(Footprint& out) const {
    out.words.resize(1 + (open_.size() + 63) / 64);
    out.optional.resize(out.words.size());
    out.words[0] = front_;
    for (std::size_t word = 1; word < out.words.size(); ++word) {
      std::uint64_t taken = 0;
      std::uint64_t spare = 0;
      for (std::size_t place = 64 * (word - 1); place < std::min(64 * word, open_.size()); ++place) {
        const Item& item = items_[open_[place]];
        taken = 2 * taken + taken_[open_[place]];
        // One that is due may stand in the way of its thread's next call, so leaving it is no advantage.
        spare =
            2 * spare + (item.need == Need::optional && (item.deadline == never || !may_drop(open_[place])));
      }
      out.words[word] = taken;
      out.optional[word] = spare;
    }
  }

 private:
  std::vector<std::uint32_t>::iterator place_of(std::uint32_t item) {
    return std::lower_bound(open_.begin(), open_.end(), item, std::greater());
  }

  void admit_calls() {
    while (called_ < items_.size() && items_[by_call_[called_]].call <= items_[front_].deadline) {
      const std::uint32_t item = by_call_[called_++];
      open_.insert(place_of(item), item);
    }
  }

  Items items_;
  std::vector<std::uint32_t> by_call_;
  std::vector<std::uint8_t> taken_;
  std::vector<std::uint32_t> open_;  // Descending.
  std::uint32_t front_ = 0;
  std::uint32_t called_ = 0;
  std::uint32_t required_end_ = 0;
};

// Program order alone. Real time only suggests what to try first.
class ThreadFrontier {
 public:
  static constexpr bool deadlines_bind = false;

  explicit ThreadFrontier(Items items) : items_(items), group_of_(items.size()) {
    const std::vector<std::int64_t> lanes = lanes_of(items);
    members_ = sorted_by(items.size(), [&](std::uint32_t item) { return lanes[item]; });
    for (std::uint32_t at = 0; at < members_.size(); ++at) {
      const Item& item = items[members_[at]];
      const Item* before = at == 0 ? nullptr : &items[members_[at - 1]];
      const bool new_thread = before == nullptr || lanes[members_[at - 1]] != lanes[members_[at]];
      if (new_thread || before->call != item.call || before->deadline != item.deadline) {
        if (!new_thread) groups_.back().last_of_thread = false;
        groups_.push_back({at, at});
        if (new_thread) starts_.push_back(groups_.size() - 1);
      }
      ++groups_.back().end;
      ++groups_.back().left;
      group_of_[members_[at]] = groups_.size() - 1;
      required_left_ += item.need == Need::required;
    }
    for (const std::uint32_t group : starts_) show(group);
    const auto is_ordered = [](const Item& item) {
      return item.deadline != never || item.need != Need::optional;
    };
    first_pending_ = std::partition_point(items.begin(), items.end(), is_ordered) - items.begin();
    pending_taken_.resize((items.size() - first_pending_ + 63) / 64);
  }

  bool finished() const { return required_left_ == 0; }
  std::size_t progress() const { return taken_count_; }
  std::size_t width() const { return open_.size(); }
  bool may_drop(std::uint32_t /*item*/) const { return true; }
  std::uint32_t at(std::size_t place) const { return open_[place]; }
  std::uint32_t candidate(std::size_t place) const { return at(place); }

  void take(std::uint32_t item) {
    const std::uint32_t group = group_of_[item];
    close(item);
    if (--groups_[group].left == 0 && !groups_[group].last_of_thread) show(group + 1);
    required_left_ -= items_[item].need == Need::required;
    ++taken_count_;
    flip_if_pending(item);
  }

  void untake(std::uint32_t item) {
    const std::uint32_t group = group_of_[item];
    if (groups_[group].left++ == 0 && !groups_[group].last_of_thread) {
      for (std::uint32_t at = groups_[group + 1].begin; at < groups_[group + 1].end; ++at)
        close(members_[at]);
    }
    open(item);
    required_left_ += items_[item].need == Need::required;
    --taken_count_;
    flip_if_pending(item);
  }

  // Pending items come last in their threads, so the other open items tell how far each thread is.
  void footprint(Footprint& out) const {
    const std::size_t ordered = std::lower_bound(open_.begin(), open_.end(), first_pending_) - open_.begin();
    out.words.assign(1 + (ordered + 1) / 2, 0);
    out.optional.assign(out.words.size(), 0);
    out.words[0] = ordered;
    for (std::size_t place = 0; place < ordered; ++place) {
      out.words[1 + place / 2] |= std::uint64_t{open_[place]} << place % 2 * 32;
    }
    out.words.insert(out.words.end(), pending_taken_.begin(), pending_taken_.end());
    out.optional.resize(out.words.size(), UINT64_MAX);
  }

 private:
  // Neighbours in one thread that have the same stamps, and so no order.
  struct Group {
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t left = 0;
    bool last_of_thread = true;
  };

  // By thread, except that a call which its thread abandoned, and went on, is ordered with nothing.
  static std::vector<std::int64_t> lanes_of(Items items) {
    std::unordered_map<std::int32_t, std::int64_t> last_call;
    for (const Item& item : items) {
      std::int64_t& last = last_call.try_emplace(item.thread, item.call).first->second;
      last = std::max(last, item.call);
    }
    std::vector<std::int64_t> lanes;
    lanes.reserve(items.size());
    for (const Item& item : items) {
      const bool abandoned = item.deadline == never && item.call < last_call[item.thread];
      lanes.push_back(abandoned ? INT32_MAX + 1LL + std::ssize(lanes) : item.thread);
    }
    return lanes;
  }

  void open(std::uint32_t item) { open_.insert(std::lower_bound(open_.begin(), open_.end(), item), item); }
  void close(std::uint32_t item) { open_.erase(std::lower_bound(open_.begin(), open_.end(), item)); }
  void flip_if_pending(std::uint32_t item) {
    if (item >= first_pending_)
      pending_taken_[(item - first_pending_) / 64] ^= std::uint64_t{1} << (item - first_pending_) % 64;
  }
  void show(std::uint32_t group) {
    for (std::uint32_t at = groups_[group].begin; at < groups_[group].end; ++at) open(members_[at]);
  }

  Items items_;
  std::vector<std::uint32_t> members_;
  std::vector<std::uint32_t> group_of_;
  std::vector<Group> groups_;
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint32_t> open_;  // Ascending.
  std::uint32_t first_pending_ = 0;
  std::vector<std::uint64_t> pending_taken_;
  std::size_t required_left_ = 0;
  std::size_t taken_count_ = 0;
};

}  // namespace snag::checkers
