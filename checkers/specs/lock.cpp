#include "checkers/specs/machines.hpp"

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

}  // namespace

std::unique_ptr<Machine> make_lock(const Binding& binding) { return std::make_unique<Lock>(binding); }

}  // namespace snag::checkers
