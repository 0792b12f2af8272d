#include "checkers/specs/machines.hpp"
#include "checkers/specs/trees.hpp"

namespace snag::checkers {
namespace {

// What barriers and conditions share: a state that holds each thread's status, and a count.
class Waiting : public Machine {
 public:
  explicit Waiting(const Binding& binding)
      : Machine(binding.items), threads_(binding.budget), trees_(binding.budget) {
    for (std::size_t index = 0; const Item& item : binding.items)
      moves_[index++].cell = threads_.id(item.thread);
  }

  StateId initial() override { return 0; }

 protected:
  enum Status : std::uint32_t { outside, asleep, perhaps_awake, awake };

  Status status(Counted state, std::uint32_t thread) const { return Status{trees_.get(state.tree, thread)}; }
  Counted with(Counted state, std::uint32_t thread, Status status) {
    return {trees_.set(state.tree, thread, status), state.count};
  }
  Counted with_all_inside_at_least(Counted state, Status least) {
    for (std::uint32_t thread = 0; thread < threads_.size(); ++thread) {
      if (status(state, thread) != outside && status(state, thread) < least)
        state = with(state, thread, least);
    }
    return state;
  }
  std::string census(Counted state) const {
    return listed(3, [&](std::uint32_t index) {
      int count = 0;
      for (std::uint32_t thread = 0; thread < threads_.size(); ++thread) {
        count += status(state, thread) == index + 1;
      }
      constexpr const char* names[] = {" waiting", " perhaps woken", " woken"};
      return count == 0 ? "" : std::to_string(count) + names[index];
    });
  }

  ValueIds threads_;

 private:
  Trees trees_;
};

// The count is of this round's arrivals.
class Barrier final : public Waiting {
 public:
  explicit Barrier(const Binding& binding) : Waiting(binding), parties_(*binding.spec.parameters.capacity) {}

  void step(StateId id, std::uint32_t item, std::vector<StateId>& next) override {
    Counted state = Counted::of(id);
    const std::uint32_t thread = moves_[item].cell;
    if (moves_[item].verb == Verb::depart) {
      if (status(state, thread) == awake) next.push_back(with(state, thread, outside).state());
    } else if (status(state, thread) == outside) {
      state = with(state, thread, asleep);
      if (++state.count == parties_) state = with_all_inside_at_least({state.tree, 0}, awake);
      next.push_back(state.state());
    }
  }

  std::string describe(StateId id) override { return id == 0 ? "empty" : census(Counted::of(id)); }

 private:
  std::int64_t parties_;
};

// Lampson's spec of a condition with its mutex, which is held when the count is 1. A signal wakes any
// non-empty set of waiters. Rather than try every set, one waiter is woken, and the others perhaps.
class Condition final : public Waiting {
 public:
  using Waiting::Waiting;

  void step(StateId id, std::uint32_t item, std::vector<StateId>& next) override {
    const Counted state = Counted::of(id);
    const Move& move = moves_[item];
    const bool held = state.count == 1;
    const auto go = [&](bool allowed, Status own, bool hold) {
      if (allowed) next.push_back(with({state.tree, hold}, move.cell, own).state());
    };
    const Status own = status(state, move.cell);
    switch (move.verb) {
      case Verb::lock:
        return go(held ? move.tries && admits(move.answer, false) : move.answer != Answer::no, own, true);
      case Verb::unlock:
        return go(held, own, false);
      case Verb::wait:
        return go(held && own == outside, asleep, false);
      case Verb::resume:
        return go(!held && own >= perhaps_awake, outside, true);
      case Verb::broadcast:
        return next.push_back(with_all_inside_at_least(state, awake).state());
      default:
        return signal(state, next);
    }
  }

  bool blocks(StateId id, std::uint32_t item) override {
    const Counted state = Counted::of(id);
    const Move& move = moves_[item];
    if (move.verb == Verb::resume) return state.count == 1 || status(state, move.cell) != awake;
    return move.verb == Verb::lock && !move.tries && state.count == 1;
  }

  std::string describe(StateId id) override {
    const Counted state = Counted::of(id);
    return (state.count == 1 ? "locked" : "free") + (state.tree == 0 ? "" : ", " + census(state));
  }

 private:
  void signal(Counted state, std::vector<StateId>& next) {
    const std::size_t before = next.size();
    state = with_all_inside_at_least(state, perhaps_awake);
    for (std::uint32_t thread = 0; thread < threads_.size(); ++thread) {
      if (status(state, thread) == perhaps_awake) next.push_back(with(state, thread, awake).state());
    }
    if (next.size() == before) next.push_back(state.state());
  }
};

}  // namespace

std::unique_ptr<Machine> make_barrier(const Binding& binding) { return std::make_unique<Barrier>(binding); }
std::unique_ptr<Machine> make_condition(const Binding& binding) {
  return std::make_unique<Condition>(binding);
}

}  // namespace snag::checkers
