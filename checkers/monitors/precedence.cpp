#include "checkers/monitors/precedence.hpp"

#include <deque>
#include <numeric>

#include "histories/label.hpp"
#include "histories/text.hpp"

namespace snag::checkers {

// Each moment is a junction that leads to the next, and to the items that are called in it.
Precedence::Precedence(const Problem& problem, const Timeline& timeline, Budget& budget)
    : items_(problem.items), budget_(budget), node_count_(items_.size() + timeline.moments + 1) {
  constexpr std::size_t usual_edges_per_item = 6;
  budget.expect(2 * usual_edges_per_item * items_.size() * sizeof(Edge));
  reserve_large(edges_, usual_edges_per_item * items_.size());
  const std::uint32_t first_moment = items_.size();
  for (std::uint32_t moment = first_moment; moment + 1 < node_count_; ++moment) require(moment, moment + 1);
  for (std::uint32_t item = 0; item < items_.size(); ++item) {
    require(first_moment + timeline.spans[item].from, item);
    require(item, first_moment + timeline.spans[item].to);
  }
}

void Precedence::index_edges() {
  starts_.assign(node_count_ + 2, 0);
  for (const Edge& edge : edges_) ++starts_[edge.from + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  auto sorted = large_vector<Edge>(edges_.size());
  for (const Edge& edge : edges_) sorted[starts_[edge.from + 1]++] = edge;
  edges_ = std::move(sorted);
}

// Peels off the nodes that wait for nothing. Walking back among the rest must then come round.
std::uint32_t Precedence::item_on_a_cycle() const {
  std::vector<std::uint32_t> waiting(node_count_);
  for (const Edge& edge : edges_) ++waiting[edge.to];
  std::vector<std::uint32_t> ready;
  for (std::uint32_t node = 0; node < node_count_; ++node) {
    if (waiting[node] == 0) ready.push_back(node);
  }
  for (std::size_t at = 0; at < ready.size(); ++at) {
    for (const Edge& edge : edges_from(ready[at])) {
      if (--waiting[edge.to] == 0) ready.push_back(edge.to);
    }
  }
  if (ready.size() == node_count_) return none;

  std::vector<std::uint32_t> previous(node_count_, none);
  std::uint32_t node = none;
  for (const Edge& edge : edges_) {
    if (waiting[edge.from] > 0 && previous[edge.to] == none) previous[node = edge.to] = edge.from;
  }
  for (std::uint32_t step = 0; step < node_count_ || node >= items_.size(); ++step) node = previous[node];
  return node;
}

// Breadth first, where passing a junction costs nothing.
Precedence::Cycle Precedence::shortest_cycle_through(std::uint32_t item) const {
  std::vector<const Edge*> arrival(node_count_);
  for (std::deque<std::uint32_t> work = {item}; arrival[item] == nullptr;) {
    const std::uint32_t node = work.front();
    work.pop_front();
    for (const Edge& edge : edges_from(node)) {
      if (arrival[edge.to] != nullptr) continue;
      arrival[edge.to] = &edge;
      edge.to < items_.size() ? work.push_back(edge.to) : work.push_front(edge.to);
    }
  }
  Cycle cycle;
  for (const Edge* edge = arrival[item]; cycle.items.empty() || cycle.items.back() != item;
       edge = arrival[edge->from]) {
    if (edge->from < items_.size()) cycle.items.push_back(edge->from);
    cycle.witnesses.push_back(edge->witness);
  }
  std::ranges::reverse(cycle.items);
  return cycle;
}

Precedence::Cycle Precedence::find_cycle() {
  budget_.spend(edges_.size() / 4);
  index_edges();
  const std::uint32_t start = item_on_a_cycle();
  if (start == none) return {};
  // The start may only be passing through, and another of the items be on a shorter cycle.
  constexpr std::size_t more_starts = 4;
  const Cycle first = shortest_cycle_through(start);
  Cycle best = first;
  for (std::size_t at = 1; at <= more_starts && at < first.items.size() && best.items.size() > 2; ++at) {
    Cycle other = shortest_cycle_through(first.items[first.items.size() - at]);
    if (other.items.size() < best.items.size()) best = std::move(other);
  }
  return best;
}

std::string Precedence::sentence(const Cycle& cycle) const {
  constexpr std::size_t most_named = 4;
  const auto name = [&](std::size_t at) {
    const Operation& operation = *items_[cycle.items[at]].operation;
    if (items_[cycle.items[at]].verb != Verb::txn) return label(operation);
    const bool has_steps = operation.returned() && operation.result.is_array();
    return histories::shortened((has_steps ? operation.result : operation.args[0]).json(), 80);
  };
  if (cycle.items.size() == 1) return name(0) + " saw what it had not yet done";
  std::string text = name(0) + " must come before " + name(1);
  for (std::size_t at = 2; at < std::min(cycle.items.size(), most_named); ++at)
    text += ", that before " + name(at);
  if (cycle.items.size() > most_named)
    text += ", that before " + std::to_string(cycle.items.size() - most_named) + " more";
  return text + (cycle.items.size() == 2 ? ", but also after it" : ", and the last before the first");
}

}  // namespace snag::checkers
