#include "checkers/testing/oracle.hpp"

#include <algorithm>

namespace snag::checkers::oracle {
namespace {

using Outcomes = std::vector<Outcome>;

Outcomes collection(const Rules& rules, World world, std::string_view name, const Operation& operation) {
  std::vector<Value>& elements = world.elements;
  if (name == "size") return {{world, elements.size()}};
  if (name == "empty") return {{world, elements.empty()}};
  if (name.find("push") != std::string_view::npos) {
    const bool tries = name == "try_push";
    if (std::ssize(elements) == rules.parameters.capacity)
      return tries ? Outcomes{{world, false}} : Outcomes{};
    elements.insert(name == "push_front" ? elements.begin() : elements.end(), operation.args[0]);
    if (rules.spec == "priority-queue") std::sort(elements.begin(), elements.end());
    return {{world, tries ? Value(true) : Value()}};
  }
  if (elements.empty()) return name.starts_with("take") ? Outcomes{} : Outcomes{{world, {}}};
  const auto end = rules.spec == "stack" || name.ends_with("back") ? elements.end() - 1 : elements.begin();
  const Value value = *end;
  if (!name.starts_with("peek")) elements.erase(end);
  return {{world, value}};
}

Outcomes cells(const Rules& rules, World world, std::string_view name, const Operation& operation) {
  const auto get = [&](const Value& key) {
    return world.cells.contains(key) ? world.cells[key] : rules.parameters.initial;
  };
  if (name == "txn") {
    std::vector<Value> done;
    for (const Value& step : operation.args[0].items()) {
      const auto parts = step.items();
      if (parts[0] == "w") world.cells[parts[1]] = parts[2];
      done.push_back(Value::array({parts[0], parts[1], get(parts[1])}));
    }
    return {{world, Value::array(done)}};
  }
  if (name == "size") return {{world, world.cells.size()}};
  if (name == "empty") return {{world, world.cells.empty()}};
  const auto args = operation.args.all();
  const Value key = rules.spec == "map" ? args[0] : Value();
  const Value held = get(key);
  if (name == "read" || name == "get") return {{world, held}};
  if (name == "contains") return {{world, world.cells.contains(key)}};
  if (name == "insert") {
    const bool is_new = world.cells.emplace(key, args[1]).second;
    return {{world, is_new}};
  }
  if (name == "erase") {
    const bool present = world.cells.erase(key) != 0;
    return {{world, present}};
  }
  if (name == "cas" && held != args[args.size() - 2]) return {{world, false}};
  world.cells[key] =
      name == "append" ? Value(std::string(held.text()).append(args.back().text())) : args.back();
  return {{world, name == "cas" ? Value(true) : Value()}};
}

Outcomes lists(World world, const Operation& operation) {
  std::vector<Value> done;
  for (const Value& step : operation.args[0].items()) {
    const auto parts = step.items();
    const Value held = world.cells.contains(parts[1]) ? world.cells[parts[1]] : Value();
    done.push_back(parts[0] == "r" ? Value::array({parts[0], parts[1], held}) : step);
    if (parts[0] == "r") continue;
    std::vector<Value> longer(held.items().begin(), held.items().end());
    longer.push_back(parts[2]);
    world.cells[parts[1]] = Value::array(longer);
  }
  return {{world, Value::array(done)}};
}

Outcomes bank(World world, const Operation& operation) {
  if (operation.name == "read") return {{world, Value::array(world.elements)}};
  const std::int64_t amount = *operation.args[2].integer();
  Value& from = world.elements[*operation.args[0].integer()];
  Value& to = world.elements[*operation.args[1].integer()];
  if (*from.integer() < amount) return {{world, false}};
  from = *from.integer() - amount;
  to = *to.integer() + amount;
  return {{world, true}};
}

// `elements` has the owner once for each time that it holds the lock.
Outcomes reentrant(const Rules& rules, World world, const Operation& operation) {
  const Value owner = operation.args.empty() ? Value(operation.thread) : operation.args[0];
  std::vector<Value>& holds = world.elements;
  if (operation.name == "unlock") {
    if (holds.empty() || holds.back() != owner) return {};
    holds.pop_back();
    return {{world, {}}};
  }
  const bool tries = operation.name == "try_lock";
  if ((!holds.empty() && holds.back() != owner) || std::ssize(holds) == rules.parameters.capacity)
    return tries ? Outcomes{{world, false}} : Outcomes{};
  holds.push_back(owner);
  return {{world, tries ? Value(true) : Value()}};
}

Outcomes set(World world, std::string_view name, const Operation& operation) {
  std::vector<Value> members;
  members.reserve(world.cells.size());
  for (const auto& entry : world.cells) members.push_back(entry.first);
  if (name == "size") return {{world, members.size()}};
  if (name == "empty") return {{world, members.empty()}};
  if (name == "read") return {{world, Value::array(members)}};
  const bool present = world.cells.contains(operation.args[0]);
  if (name == "insert") world.cells[operation.args[0]] = true;
  if (name == "erase") world.cells.erase(operation.args[0]);
  return {{world, name == "insert" ? !present : present}};
}

Outcomes lock(World world, std::string_view name) {
  const bool tries = name.starts_with("try_");
  if (tries) name.remove_prefix(4);
  const std::int64_t count = world.count;
  const bool allowed = name == "lock"          ? count == 0
                       : name == "unlock"      ? count == -1
                       : name == "lock_shared" ? count >= 0
                                               : name == "release" || count > 0;
  if (!allowed) return tries ? Outcomes{{world, false}} : Outcomes{};
  world.count += name == "lock" || name == "acquire" || name == "unlock_shared" ? -1 : 1;
  return {{world, tries ? Value(true) : Value()}};
}

Outcomes waiting(const Rules& rules, World world, std::string_view name, int thread, int step) {
  if (name == "arrive_and_wait") {
    if (step == 1) return world.waiting.contains(thread) ? Outcomes{} : Outcomes{{world, {}}};
    world.waiting.insert(thread);
    if (std::ssize(world.waiting) == rules.parameters.capacity) world.waiting.clear();
    return {{world, {}}};
  }
  if (name == "wait") {
    if (step == 1) return world.waiting.contains(thread) ? Outcomes{} : lock(world, "lock");
    world.waiting.insert(thread);
    return lock(world, "unlock");
  }
  const std::vector<int> waiters(world.waiting.begin(), world.waiting.end());
  const unsigned all = (1U << waiters.size()) - 1;
  Outcomes outcomes;
  for (unsigned leaving = name == "broadcast" || all == 0 ? all : 1; leaving <= all; ++leaving) {
    outcomes.push_back({world, {}});
    for (std::size_t at = 0; at < waiters.size(); ++at) {
      if ((leaving >> at & 1) != 0) outcomes.back().world.waiting.erase(waiters[at]);
    }
  }
  return outcomes;
}

bool is_read(const Operation& operation) {
  const std::string_view name = operation.name.text();
  return name == "read" || name == "get" || name == "contains" || name == "size" || name == "empty" ||
         name.starts_with("peek");
}

// Tries every order.
class BruteForce {
 public:
  BruteForce(const Rules& rules, const std::vector<Operation>& operations, const std::vector<bool>& free,
             bool real_time)
      : rules_(rules), operations_(operations), free_(free), real_time_(real_time) {}

  bool run() { return search(std::vector<int>(operations_.size()), rules_.initial()); }

 private:
  static constexpr int over = 9;

  bool precedes(const Operation& first, const Operation& second) const {
    if (!first.returned()) return false;
    if (real_time_ && first.return_time < second.call) return true;
    const bool same_stamps =
        second.returned() && first.call == second.call && first.return_time == second.return_time;
    return first.thread == second.thread && first.return_time <= second.call && !same_stamps;
  }

  bool accepts(const std::vector<int>& progress, const World& world) const {
    for (std::size_t at = 0; at < operations_.size(); ++at) {
      const Operation& operation = operations_[at];
      if (progress[at] == over || operation.pending ||
          (free_[at] && (progress[at] == 0 || operation.blocked)))
        continue;
      if (!operation.blocked || progress[at] != Rules::steps(operation) - 1) return false;
      if (!rules_.outcomes(world, operation, progress[at]).empty()) return false;
    }
    return true;
  }

  bool search(const std::vector<int>& progress, const World& world) {
    if (accepts(progress, world)) return true;
    if (!seen_.emplace(progress, world).second) return false;
    for (std::size_t at = 0; at < operations_.size(); ++at) {
      const Operation& operation = operations_[at];
      const bool last = progress[at] == Rules::steps(operation) - 1;
      if (progress[at] == over || (operation.blocked && last)) continue;
      std::vector<int> next = progress;
      next[at] = last ? over : progress[at] + 1;
      bool ready = true;
      for (std::size_t other = 0; other < operations_.size(); ++other) {
        if (other == at || progress[other] == over || !precedes(operations_[other], operation)) continue;
        ready &= free_[other] && progress[other] == 0;
        next[other] = over;
      }
      if (!ready) continue;
      const bool silent = !operation.returned() || ((operation.name == "add" || operation.name == "insert") &&
                                                    operation.result.is_null());
      for (const Outcome& outcome : rules_.outcomes(world, operation, progress[at])) {
        if ((silent || outcome.result == operation.result) && search(next, outcome.world)) return true;
      }
    }
    return false;
  }

  const Rules& rules_;
  const std::vector<Operation>& operations_;
  const std::vector<bool>& free_;
  bool real_time_;
  std::set<std::pair<std::vector<int>, World>> seen_;
};

bool windows_hold(const Rules& rules, const History& history, const std::vector<bool>& free) {
  std::vector<Operation> updates;
  std::vector<bool> free_updates;
  for (std::size_t at = 0; at < free.size(); ++at) {
    if (is_read(history.operations[at])) continue;
    updates.push_back(history.operations[at]);
    free_updates.push_back(free[at]);
  }
  if (!BruteForce(rules, updates, free_updates, true).run()) return false;
  free_updates.push_back(false);
  for (std::size_t at = 0; at < free.size(); ++at) {
    const Operation& read = history.operations[at];
    if (!is_read(read) || free[at]) continue;
    const auto possible = [&](const Value& result) {
      std::vector<Operation> with_read = updates;
      with_read.push_back(read);
      with_read.back().result = result;
      return BruteForce(rules, with_read, free_updates, true).run();
    };
    if (possible(read.result)) continue;
    if (read.name != "size" && rules.spec != "counter" && rules.spec != "clock") return false;
    bool below = false;
    bool above = false;
    for (int distance = 1; distance <= 24; ++distance) {
      below = below || possible(*read.result.integer() - distance);
      above = above || possible(*read.result.integer() + distance);
    }
    if (!below || !above) return false;
  }
  return true;
}

}  // namespace

World Rules::initial() const {
  World world{.count = spec == "semaphore" ? parameters.capacity.value_or(0) : 0};
  if (spec == "counter" || spec == "clock") world.count = parameters.initial.integer().value_or(0);
  for (const Value& value : parameters.initial.items()) {
    if (spec == "set") {
      world.cells[value] = true;
    } else {
      world.elements.push_back(value);
    }
  }
  if (spec == "priority-queue") std::sort(world.elements.begin(), world.elements.end());
  return world;
}

int Rules::steps(const Operation& operation) { return operation.name.text().ends_with("wait") ? 2 : 1; }

Outcomes Rules::outcomes(World world, const Operation& operation, int step) const {
  const std::string_view name = operation.name.text();
  if (spec == "register" || spec == "map") return cells(*this, std::move(world), name, operation);
  if (spec == "list-append") return lists(std::move(world), operation);
  if (spec == "bank") return bank(std::move(world), operation);
  if (spec == "reentrant-mutex") return reentrant(*this, std::move(world), operation);
  if (spec == "set") return set(std::move(world), name, operation);
  if (spec.ends_with("que") || spec.ends_with("queue") || spec == "stack") {
    return collection(*this, std::move(world), name, operation);
  }
  if (spec == "counter" || spec == "clock") {
    const Value old = name == "tick" ? Value() : Value(world.count);
    world.count += name == "add" ? *operation.args[0].integer() : name == "tick" ? 1 : 0;
    return {{world, old}};
  }
  if (steps(operation) == 2 || name == "signal" || name == "broadcast") {
    return waiting(*this, std::move(world), name, operation.thread, step);
  }
  return lock(std::move(world), name);
}

bool consistent(const Rules& rules, const History& history, Consistency consistency, std::vector<bool> free) {
  free.resize(history.operations.size());
  if (consistency == Consistency::window) return windows_hold(rules, history, free);
  return BruteForce(rules, history.operations, free, consistency == Consistency::linearizable).run();
}

}  // namespace snag::checkers::oracle
