#include "harness/tests/axioms.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "harness/tests/litmus.hpp"

namespace snag::litmus {
namespace {

constexpr int most_events = 16;
constexpr int strongest = 5;

struct Relation {
  std::array<std::uint16_t, most_events> rows{};

  [[nodiscard]] bool holds(int a, int b) const { return rows[a] >> b & 1; }
  void add(int a, int b) { rows[a] |= 1U << b; }
  Relation operator|(Relation other) const {
    for (int a = 0; a < most_events; ++a) other.rows[a] |= rows[a];
    return other;
  }
  /// This, then the other.
  Relation operator*(const Relation& other) const {
    Relation result;
    for (int a = 0; a < most_events; ++a) {
      for (unsigned left = rows[a]; left != 0; left &= left - 1)
        result.rows[a] |= other.rows[__builtin_ctz(left)];
    }
    return result;
  }
  [[nodiscard]] Relation closed() const {
    Relation result = *this;
    for (int round = 0; round < 4; ++round) result = result | result * result;
    return result;
  }
  [[nodiscard]] bool has_loop() const {
    for (int a = 0; a < most_events; ++a) {
      if (holds(a, a)) return true;
    }
    return false;
  }
};

class Enumerator {
 public:
  explicit Enumerator(std::string_view program) {
    events_ = {{'W', 0, 0, 0, -1}, {'W', 1, 0, 0, -1}};
    parse(program, [&](Instruction instruction) { events_.push_back(instruction); });
    size_ = static_cast<int>(events_.size());
    source_.assign(size_, -1);
    for (int b = 2; b < size_; ++b) {
      for (int a = 0; a < b; ++a) {
        if (events_[a].thread < 0 || events_[a].thread == events_[b].thread) sequenced_.add(a, b);
      }
    }
  }

  std::map<std::string, std::uint64_t> outcomes() {
    choose_sources(2);
    return outcomes_;
  }

 private:
  [[nodiscard]] bool reads(int e) const { return events_[e].kind != 'W' && events_[e].kind != 'F'; }
  // Only the initial stores write 0, so a compare-exchange succeeds just when it reads one of them.
  [[nodiscard]] bool writes(int e) const {
    return events_[e].kind == 'W' || events_[e].kind == 'X' || (events_[e].kind == 'C' && source_[e] < 2);
  }
  [[nodiscard]] int order(int e) const {
    return events_[e].kind == 'C' && !writes(e) ? failure_order(events_[e].order) : events_[e].order;
  }

  template <class Holds>
  [[nodiscard]] Relation only(Holds holds) const {
    Relation result;
    for (int e = 0; e < size_; ++e) {
      if (holds(e)) result.add(e, e);
    }
    return result;
  }

  /// The pairs that are at one location, or else those that are not.
  [[nodiscard]] Relation by_location(const Relation& relation, bool same) const {
    Relation result;
    for (int a = 0; a < size_; ++a) {
      for (int b = 0; b < size_; ++b) {
        const bool is_same =
            events_[a].kind != 'F' && events_[b].kind != 'F' && events_[a].location == events_[b].location;
        if (relation.holds(a, b) && is_same == same) result.add(a, b);
      }
    }
    return result;
  }

  void choose_sources(int reader) {
    if (reader == size_) return choose_orders();
    if (!reads(reader)) return choose_sources(reader + 1);
    for (int e = 0; e < size_; ++e) {
      if (e == reader || events_[e].kind == 'R' || events_[e].kind == 'F' ||
          events_[e].location != events_[reader].location)
        continue;
      source_[reader] = e;
      choose_sources(reader + 1);
    }
  }

  void choose_orders() {
    std::vector<int> stores[2];
    for (int e = 0; e < size_; ++e) {
      if (reads(e) && !writes(source_[e])) return;
      if (writes(e)) stores[events_[e].location].push_back(e);
    }
    do {
      do {
        std::string outcome;
        for (int e = 2; e < size_; ++e)
          outcome += static_cast<char>('0' + (reads(e) ? events_[source_[e]].value : 0));
        for (const std::vector<int>& chain : stores)
          outcome += static_cast<char>('0' + events_[chain.back()].value);
        if (is_consistent(stores)) ++outcomes_[outcome];
      } while (std::next_permutation(stores[0].begin() + 1, stores[0].end()));
    } while (std::next_permutation(stores[1].begin() + 1, stores[1].end()));
  }

  [[nodiscard]] bool is_consistent(const std::vector<int> (&stores)[2]) const {
    Relation modified, read_by, overwritten_by;
    for (const std::vector<int>& chain : stores) {
      for (std::size_t later = 1; later < chain.size(); ++later) {
        if (reads(chain[later]) && source_[chain[later]] != chain[later - 1]) return false;
        for (std::size_t earlier = 0; earlier < later; ++earlier) modified.add(chain[earlier], chain[later]);
      }
    }
    for (int e = 2; e < size_; ++e) {
      if (!reads(e)) continue;
      read_by.add(source_[e], e);
      overwritten_by.rows[e] = modified.rows[source_[e]] & ~(1U << e);
    }
    const Relation same = only([](int) { return true; }),
                   fence = only([&](int e) { return events_[e].kind == 'F'; });
    const Relation updates = only([&](int e) { return reads(e) && writes(e); });
    const Relation releasing = only([&](int e) { return order(e) >= 3; }) * (same | fence * sequenced_);
    const Relation acquiring =
        (same | sequenced_ * fence) * only([&](int e) { return order(e) == 2 || order(e) >= 4; });
    const Relation happens =
        (sequenced_ | releasing * (same | (read_by * updates).closed()) * read_by * acquiring).closed();
    const Relation coherence = (modified | read_by | overwritten_by).closed();
    if ((happens * coherence).has_loop()) return false;

    if ((sequenced_ | read_by).closed().has_loop()) return false;

    // RC11's scb, and then its psc.
    const Relation elsewhere = by_location(sequenced_, false);
    const Relation steps =
        sequenced_ | elsewhere * happens * elsewhere | by_location(happens, true) | modified | overwritten_by;
    const Relation total = only([&](int e) { return order(e) == strongest; }), full_fence = total * fence;
    const Relation precedes = (total | full_fence * happens) * steps * (total | happens * full_fence) |
                              full_fence * (happens | happens * coherence * happens) * full_fence;
    return !precedes.closed().has_loop();
  }

  std::vector<Instruction> events_;
  int size_ = 0;
  std::vector<int> source_;
  Relation sequenced_;
  std::map<std::string, std::uint64_t> outcomes_;
};

}  // namespace

std::map<std::string, std::uint64_t> graphs_by_outcome(std::string_view program) {
  return Enumerator(program).outcomes();
}

std::set<std::string> allowed_outcomes(std::string_view program) {
  std::set<std::string> outcomes;
  for (const auto& [outcome, graphs] : graphs_by_outcome(program)) outcomes.insert(outcome);
  return outcomes;
}

}  // namespace snag::litmus
