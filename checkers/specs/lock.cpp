#include "checkers/specs/machines.hpp"
#include "checkers/specs/trees.hpp"
#include "histories/text.hpp"

namespace snag::checkers {
namespace {

// A semaphore's state is its permits; a lock's is its number of readers, or `exclusive`.
// Who unlocks is not checked: that is the caller's promise, not the lock's.
class Lock final : public Machine {
 public:
  explicit Lock(const Binding& binding) : Machine(binding.items), spec_(binding.spec) {
    for (Move& move : moves_) move.observes = takes(move.verb) && move.answer == Answer::no;
  }

  StateId initial() override {
    return spec_.parameters.capacity.value_or(spec_.parameters.initial.integer().value_or(0));
  }

  void step(StateId state, std::uint32_t item, std::vector<StateId>& next) override {
    const Move& move = moves_[item];
    const std::optional<StateId> after = apply(state, move.verb);
    if (after && !move.observes) next.push_back(*after);
    if (!after && takes(move.verb) && move.tries && admits(move.answer, false)) next.push_back(state);
  }

  bool blocks(StateId state, std::uint32_t item) override {
    return takes(moves_[item].verb) && Machine::blocks(state, item);
  }

  std::string describe(StateId state) override {
    if (spec_.kind == Kind::semaphore) return std::to_string(state) + (state == 1 ? " permit" : " permits");
    return state == 0 ? "free" : state == exclusive ? "locked" : "shared by " + std::to_string(state);
  }

 private:
  static constexpr StateId exclusive = ~StateId{0};

  static bool takes(Verb verb) {
    return verb == Verb::lock || verb == Verb::lock_shared || verb == Verb::acquire;
  }

  static std::optional<StateId> apply(StateId state, Verb verb) {
    const auto when = [](bool allowed, StateId after) {
      return allowed ? std::optional(after) : std::nullopt;
    };
    switch (verb) {
      case Verb::lock:
        return when(state == 0, exclusive);
      case Verb::unlock:
        return when(state == exclusive, 0);
      case Verb::lock_shared:
      case Verb::release:
        return when(state != exclusive, state + 1);
      default:
        return when(state != 0 && state != exclusive, state - 1);
    }
  }

  const Definition& spec_;
};

// The state is the owner's number, and how many times it holds the lock.
class ReentrantMutex final : public Machine {
 public:
  explicit ReentrantMutex(const Binding& binding)
      : Machine(binding.items),
        max_depth_(binding.spec.parameters.capacity.value_or(never)),
        owners_(binding.budget) {
    for (std::size_t index = 0; const Item& item : binding.items) {
      Move& move = moves_[index++];
      // Even numbers are threads, and odd ones the owners that arguments name.
      const bool is_named = !item.operation->args.empty();
      move.cell = 2 * owners_.id(is_named ? item.last_argument() : Value(item.thread)) + is_named;
      move.observes = move.answer == Answer::no;
    }
  }

  StateId initial() override { return 0; }

  void step(StateId state, std::uint32_t item, std::vector<StateId>& next) override {
    const Move& move = moves_[item];
    const auto [owner, depth] = Counted::of(state);
    const bool owns = depth > 0 && owner == move.cell;
    const bool locks = move.verb == Verb::lock;
    if (locks ? depth > 0 && (!owns || depth >= max_depth_) : !owns) {
      if (move.tries && admits(move.answer, false)) next.push_back(state);
    } else if (move.answer != Answer::no) {
      const std::uint32_t after = locks ? depth + 1 : depth - 1;
      next.push_back(after == 0 ? 0 : Counted{move.cell, after}.state());
    }
  }

  bool blocks(StateId state, std::uint32_t item) override {
    return moves_[item].verb == Verb::lock && Machine::blocks(state, item);
  }

  std::string describe(StateId state) override {
    const auto [owner, depth] = Counted::of(state);
    if (depth == 0) return "free";
    return "held " + (depth == 1 ? "once" : std::to_string(depth) + " times") +
           (owner % 2 == 1 ? " by " + histories::shortened(owners_[owner / 2].json(), 40) : "");
  }

 private:
  std::int64_t max_depth_;
  ValueIds owners_;
};

}  // namespace

std::unique_ptr<Machine> make_reentrant_mutex(const Binding& binding) {
  return std::make_unique<ReentrantMutex>(binding);
}
std::unique_ptr<Machine> make_lock(const Binding& binding) { return std::make_unique<Lock>(binding); }

}  // namespace snag::checkers
