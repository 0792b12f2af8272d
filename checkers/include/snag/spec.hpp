#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include <snag/history.hpp>

namespace snag::checkers {

using histories::History;
using histories::Operation;
using histories::Value;

namespace detail {

struct Definition;
using StateId = std::uint64_t;

// A user's spec during one search, with its states known by number.
class Model {
 public:
  virtual ~Model() = default;
  virtual StateId initial() = 0;
  virtual void step(StateId state, const Operation& operation, std::vector<StateId>& next) = 0;
  virtual bool blocks(StateId state, const Operation& operation) = 0;
  virtual bool is_read(const Operation& operation) = 0;
  virtual std::optional<Value> read(StateId state, const Operation& operation) = 0;
  virtual std::string describe(StateId state) = 0;
};

}  // namespace detail

// What an object does when one thread uses it. Cheap to copy, and safe to share between checks.
class Spec {
 public:
  explicit Spec(std::shared_ptr<const detail::Definition> definition) : definition_(std::move(definition)) {}
  Spec(std::string name, std::function<std::unique_ptr<detail::Model>()> make_model);

  const std::string& name() const;
  const detail::Definition& definition() const { return *definition_; }

 private:
  std::shared_ptr<const detail::Definition> definition_;
};

struct Parameters {
  // A register's, counter's or clock's first value; every key's first value in a map; an array of the first
  // contents of a collection or set.
  Value initial;
  // The bound of a collection; a semaphore's first permits (default 0); a barrier's parties (required).
  std::optional<std::int64_t> capacity;
};

// Throws InputError for an unknown name or parameters that do not suit it.
Spec builtin_spec(std::string_view name, const Parameters& parameters = {});
std::vector<std::string> builtin_spec_names();

namespace detail {

template <class Rules>
class ModelOf final : public Model {
 public:
  using State = typename Rules::State;
  explicit ModelOf(const Rules& rules) : rules_(rules) {}

  StateId initial() override { return id_of(rules_.initial()); }

  void step(StateId id, const Operation& operation, std::vector<StateId>& next) override {
    if constexpr (requires { rules_.step(state(id), operation, successors_); }) {
      successors_.clear();
      rules_.step(state(id), operation, successors_);
      for (auto&& successor : successors_) next.push_back(id_of(std::move(successor)));
    } else {
      State successor = state(id);
      if (rules_.step(successor, operation)) next.push_back(id_of(std::move(successor)));
    }
  }

  bool blocks(StateId id, const Operation& operation) override {
    if constexpr (requires { rules_.blocks(state(id), operation); }) {
      return rules_.blocks(state(id), operation);
    } else {
      Operation attempt = operation;
      attempt.blocked = false;
      attempt.pending = true;
      std::vector<StateId> next;
      step(id, attempt, next);
      return next.empty();
    }
  }

  bool is_read(const Operation& operation) override {
    if constexpr (requires { rules_.is_read(operation); }) return rules_.is_read(operation);
    return false;
  }

  std::optional<Value> read(StateId id, const Operation& operation) override {
    if constexpr (requires { rules_.read(state(id), operation); }) return rules_.read(state(id), operation);
    return std::nullopt;
  }

  std::string describe(StateId id) override {
    if constexpr (requires { rules_.describe(state(id)); }) {
      return rules_.describe(state(id));
    } else if constexpr (std::convertible_to<State, Value>) {
      return Value(state(id)).json();
    } else {
      return {};
    }
  }

 private:
  static constexpr bool is_own_id = std::integral<State> && sizeof(State) <= sizeof(StateId);

  decltype(auto) state(StateId id) const {
    if constexpr (is_own_id) {
      return static_cast<State>(id);
    } else {
      return states_[id];
    }
  }

  std::size_t hash(const State& state) const {
    if constexpr (requires { rules_.hash(state); }) {
      return rules_.hash(state);
    } else if constexpr (requires { std::hash<State>()(state); }) {
      return std::hash<State>()(state);
    } else if constexpr (requires { std::hash<typename State::value_type>()(*state.begin()); }) {
      std::size_t sum = 0;
      for (const auto& element : state)
        sum = sum * 1000003 + std::hash<typename State::value_type>()(element);
      return sum;
    } else {
      return 0;
    }
  }

  StateId id_of(State state) {
    if constexpr (is_own_id) {
      return static_cast<StateId>(state);
    } else {
      if constexpr (std::equality_comparable<State>) {
        // Missing an equal state costs only time, so a poor hash is not searched to the end.
        std::vector<StateId>& alike = by_hash_[hash(state)];
        for (std::size_t back = 1; back <= alike.size() && back <= 256; ++back) {
          if (const StateId id = alike[alike.size() - back]; states_[id] == state) return id;
        }
        alike.push_back(states_.size());
      }
      states_.push_back(std::move(state));
      return states_.size() - 1;
    }
  }

  const Rules& rules_;
  std::vector<State> states_;
  std::vector<State> successors_;
  std::unordered_map<std::size_t, std::vector<StateId>> by_hash_;
};

}  // namespace detail

// A spec from a class of your own. All its members are const; several threads call them only if
// Options::threads allows. An operation that has not returned() may have any result.
//
//   using State = ...;                          // copyable; == lets the search merge states
//   State initial();
//   bool step(State&, const Operation&);        // applies it; false if it cannot have this result here
//   void step(const State&, const Operation&, std::vector<State>& next);   // or: every state it may leave
//
// Optional:
//   std::size_t hash(const State&);
//   std::string describe(const State&);
//   bool blocks(const State&, const Operation&);   // default: as a pending operation, it has no step
//   bool is_read(const Operation&);                // it never changes the state; Consistency::window needs
//   it Value read(const State&, const Operation&);    // what a read returns; numbers then make a window
template <class Rules>
Spec make_spec(Rules rules, std::string name = "object") {
  return Spec(std::move(name), [shared = std::make_shared<const Rules>(std::move(rules))] {
    return std::make_unique<detail::ModelOf<Rules>>(*shared);
  });
}

}  // namespace snag::checkers
