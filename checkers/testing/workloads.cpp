#include "checkers/testing/workloads.hpp"

#include <algorithm>
#include <deque>
#include <numeric>

namespace snag::checkers::testing {
namespace {

using histories::Arguments;

template <class List>
const auto& pick(const List& list, std::mt19937& random) {
  return list[random() % list.size()];
}

Arguments draw_arguments(const Workload& workload, std::string_view name, int serial, std::mt19937& random) {
  const auto value = [&] {
    return workload.values.empty() ? Value(random() % 1000 * 1000 + serial) : pick(workload.values, random);
  };
  const auto key = [&] { return Value(random() % 3 == 0 ? "j" : "k"); };
  std::vector<Value> args;
  if (name == "txn") {
    const bool lists = workload.rules.spec == "list-append";
    for (unsigned steps = lists ? 1 + random() % 3 : 2; steps > 0; --steps) {
      const bool reads = random() % 2 == 0;
      args.push_back(Value::array({reads   ? "r"
                                   : lists ? "append"
                                           : "w",
                                   key(), lists && reads ? Value() : value()}));
    }
    return {Value::array(args)};
  }
  if (name == "transfer") return {random() % 3, random() % 3, value()};
  if (name.ends_with("lock") && !workload.values.empty()) return {value()};
  if (name == "size" || name == "empty") return {};
  const bool map = workload.rules.spec == "map";
  if (map) args.push_back(key());
  const std::set<std::string_view> unary = {"write", "put", "append", "cas", "add", "insert"};
  const bool takes_element = (name == "erase" || name == "contains") && !map;
  if (unary.contains(name) || name.find("push") < name.size() || takes_element) args.push_back(value());
  if (name == "cas") args.push_back(value());
  return args;
}

// A new number would never be found.
void ask_for_a_recent_value(History& history, std::mt19937& random) {
  std::vector<Value> recent = {Value()};
  for (const Operation& operation : history.operations) {
    if (!operation.args.empty()) recent.push_back(operation.args.all().back());
  }
  Operation& asker = history.operations.back();
  std::vector<Value> args(asker.args.begin(), asker.args.end());
  args[0] = recent[recent.size() - 1 -
                   (random() % 16 == 0 ? 0 : 1 + random() % std::min<std::size_t>(recent.size() - 1, 2))];
  asker.args = args;
}

// Drops, repeats or moves an element of a list that the transaction read.
Value with_a_list_changed(const Value& steps, std::mt19937& random) {
  std::vector<Value> changed(steps.items().begin(), steps.items().end());
  Value& step = changed[random() % changed.size()];
  std::vector<Value> list(step.items()[2].items().begin(), step.items()[2].items().end());
  if (list.empty()) return steps;
  if (random() % 4 == 0) std::swap(list.back(), list[random() % list.size()]);
  random() % 8 == 0 ? list.push_back(list.back())
                    : list.resize(list.size() - random() % 4 % 3 % (list.size() + 1));
  step = Value::array({"r", step.items()[1], list.empty() ? Value() : Value::array(list)});
  return Value::array(changed);
}

// Steps random threads through call, effect and return. A call that cannot take effect stays open.
History simulate(const Workload& workload, int size, int threads, std::mt19937& random) {
  History history;
  oracle::World world = workload.rules.initial();
  std::map<int, std::pair<std::size_t, int>>
      open;  // By thread: its operation, and how many steps that has made.
  for (int now = 1, idle = 0; idle < 30 * threads; ++now, ++idle) {
    const int thread = static_cast<int>(random() % threads);
    if (!open.contains(thread)) {
      if (std::ssize(history.operations) == size) continue;
      const std::string& name = pick(workload.names, random);
      const Operation call{
          .thread = thread, .name = name, .args = draw_arguments(workload, name, now, random)};
      const bool gives_up_lock = name.starts_with("unlock") || name == "wait";
      if (gives_up_lock && workload.rules.outcomes(world, call, 0).empty() && random() % 16 != 0) continue;
      open[thread] = {history.operations.size(), 0};
      history.add_pending(thread, name, call.args, now);
      if (workload.values.empty() && (name == "cas" || name == "contains"))
        ask_for_a_recent_value(history, random);
      idle = 0;
      continue;
    }
    auto& [index, step] = open[thread];
    Operation& operation = history.operations[index];
    if (step == oracle::Rules::steps(operation)) {
      operation.pending = false;
      operation.return_time = now;
      open.erase(thread);
    } else if (const auto outcomes = workload.rules.outcomes(world, operation, step++); outcomes.empty()) {
      --step;
    } else {
      const oracle::Outcome& outcome = pick(outcomes, random);
      world = outcome.world;
      operation.result = workload.quiet_adds && (operation.name == "add" || operation.name == "insert")
                             ? Value()
                             : outcome.result;
    }
  }
  return history;
}

void change_a_result(History& history, std::mt19937& random) {
  Operation& victim = history.operations[random() % history.operations.size()];
  Operation& other = history.operations[random() % history.operations.size()];
  if (!victim.returned() || victim.name == "txn") {
    if (victim.returned() && victim.result.is_array())
      victim.result = random() % 2 == 0 ? victim.args[0] : with_a_list_changed(victim.result, random);
  } else if (victim.result.is_bool()) {
    victim.result = victim.result.is_false();
  } else if (victim.name == other.name && other.returned()) {
    victim.result = random() % 2 == 0 ? other.result : std::exchange(other.result, victim.result);
  } else if (victim.result.integer() && random() % 4 == 0) {
    victim.result = *victim.result.integer() + (random() % 2 == 0 ? 1 : -1);
  }
}

bool can_block(const Operation& operation) {
  const std::set<std::string_view> names = {"push",        "take",    "take_back",      "lock",
                                            "lock_shared", "acquire", "arrive_and_wait"};
  return names.contains(operation.name.text());
}

}  // namespace

const std::vector<Workload>& workloads() {
  static const std::vector<Workload> all = [] {
    const std::vector<Value> two = {1, 2};
    const Parameters bounded = {.capacity = 2};
    std::vector<Workload> list = {
        {"register", {"register"}, {"read", "write"}},
        {"register_repeats", {"register", {1}}, {"read", "write"}, {1, 2, 3}},
        {"register_cas", {"register"}, {"read", "write", "cas"}, {1, 2, 3}},
        {"register_txn", {"register"}, {"txn"}, two},
        {"counter", {"counter", {5}}, {"add", "read"}, {1, 2, -1}},
        {"counter_quiet", {"counter"}, {"add", "read"}, {1, 3, -2}, true},
        {"counter_rising", {"counter"}, {"add", "read"}, {0, 1, 3}, true},
        {"clock", {"clock"}, {"tick", "read"}},
        {"deque",
         {"deque", bounded},
         {"push_front", "push_back", "pop_front", "pop_back", "peek_back", "take_back"}},
        {"deque_long",
         {"deque", {Value::array({1, 2, 1, 1, 2})}},
         {"push_front", "push_back", "pop_front", "pop_back", "peek_front"},
         two},
        {"set", {"set"}, {"insert", "erase", "contains"}, {1}},
        {"set_elements", {"set", {Value::array({2})}}, {"insert", "erase", "contains"}, two},
        {"set_whole", {"set"}, {"insert", "insert", "erase", "size", "read"}, two},
        {"map", {"map"}, {"get", "put"}},
        {"map_cas", {"map"}, {"get", "put", "cas", "erase"}, two},
        {"map_append", {"map", {""}}, {"get", "get", "put", "append", "append", "cas"}, {"a", "b", "ab", ""}},
        {"mutex", {"mutex"}, {"lock", "try_lock", "unlock", "unlock"}},
        {"rwlock",
         {"rwlock"},
         {"lock", "try_lock", "unlock", "lock_shared", "try_lock_shared", "unlock_shared"}},
        {"semaphore", {"semaphore", {.capacity = 1}}, {"acquire", "try_acquire", "release"}},
        {"barrier", {"barrier", bounded}, {"arrive_and_wait"}},
        {"condition",
         {"condition"},
         {"lock", "lock", "wait", "wait", "wait", "unlock", "signal", "signal", "broadcast"}},
    };
    for (const std::string spec : {"queue", "stack", "priority-queue"}) {
      const std::string label = spec.substr(0, spec.find('-'));
      list.push_back({label, {spec}, {"push", "pop"}});
      list.push_back({label + "_peek", {spec}, {"push", "push", "pop", "peek", "peek", "take"}});
      list.push_back(
          {label + "_repeats", {spec, {Value::array({2, 1})}}, {"push", "pop", "peek"}, {1, 2, nullptr}});
      list.push_back({label + "_bounded", {spec, bounded}, {"push", "try_push", "pop", "take", "size"}});
    }
    list.insert(
        list.end(),
        {
            {"queue_empty", {"queue"}, {"push", "pop", "take", "empty"}},
            {"stack_empty", {"stack", bounded}, {"push", "try_push", "pop", "empty"}},
            {"priority_empty", {"priority-queue"}, {"push", "pop", "empty"}},
            {"deque_empty", {"deque"}, {"push_front", "pop_back", "take_back", "empty"}, two},
            {"set_empty", {"set"}, {"insert", "erase", "empty"}, two},
            {"map_insert", {"map"}, {"insert", "insert", "get", "put", "erase", "contains"}, two},
            {"map_whole", {"map"}, {"insert", "put", "erase", "erase", "get", "size", "empty"}},
            {"register_chains", {"register"}, {"read", "write", "cas", "cas"}},
            {"set_growing", {"set"}, {"insert", "insert", "read", "read", "contains"}, {}, true},
            {"set_growing_size", {"set"}, {"insert", "insert", "size", "read"}},
            {"deque_as_queue", {"deque", {Value::array({1, 2})}}, {"push_front", "pop_back", "peek_back"}},
            {"deque_as_stack", {"deque", {Value::array({1, 2})}}, {"push_front", "pop_front", "size"}},
            {"queue_copies", {"queue"}, {"push", "push", "pop", "pop", "peek"}, {1, 2, 3}},
            {"stack_copies",
             {"stack", {Value::array({2, 1})}},
             {"push", "push", "pop", "pop", "peek"},
             {1, 2, 3}},
            {"priority_copies", {"priority-queue", {Value::array({2})}}, {"push", "pop", "size"}, {1, 2, 3}},
            {"bank", {"bank", {Value::array({2, 1, 0})}}, {"transfer", "read"}, two},
            {"lists", {"list-append"}, {"txn"}},
            {"lists_repeats", {"list-append"}, {"txn"}, two},
            {"reentrant", {"reentrant-mutex"}, {"lock", "try_lock", "unlock", "unlock"}},
            {"reentrant_owners", {"reentrant-mutex", bounded}, {"lock", "try_lock", "unlock"}, {"a", "b"}},
        });
    return list;
  }();
  return all;
}

History random_history(const Workload& workload, int size, int threads, std::mt19937& random) {
  History history = simulate(workload, size, threads, random);
  std::vector<Operation>& operations = history.operations;
  if (operations.empty()) return random_history(workload, size, threads, random);
  for (unsigned changes = random() % 6; changes > 0; --changes) change_a_result(history, random);
  if (operations.size() > 1 && random() % 4 == 0)
    operations.erase(operations.begin() + random() % operations.size());

  std::map<int, Operation*> last;
  for (Operation& operation : operations) last[operation.thread] = &operation;
  const unsigned pending_in_eight = pick(std::vector{0, 1, 6}, random);
  for (const auto& [thread, operation] : last) {
    const bool may_stick = can_block(*operation) || operation->name == "wait";
    const bool stuck = may_stick && random() % (operation->pending ? 2 : 16) == 0;
    if (!stuck && random() % 8 >= pending_in_eight) continue;
    operation->blocked = stuck;
    operation->pending = !stuck;
    operation->result = {};
  }
  if (std::ranges::all_of(operations, &Operation::pending))
    return random_history(workload, size, threads, random);
  const int grain = pick(std::vector{1, 1, 1, 3, 6}, random);
  for (Operation& operation : operations) {
    operation.call /= grain;
    operation.return_time /= grain;
  }
  std::shuffle(operations.begin(), operations.end(), random);
  return history;
}

History long_history(const std::string& spec, int size, int threads, unsigned seed) {
  std::mt19937 random(seed);
  std::vector<int> values(size);
  std::iota(values.begin(), values.end(), 1);
  std::shuffle(values.begin(), values.end(), random);
  const std::vector<Value> names = spec == "set"        ? std::vector<Value>{"insert", "erase", "contains"}
                                   : spec == "register" ? std::vector<Value>{"write", "read"}
                                   : spec == "clock"    ? std::vector<Value>{"tick", "read"}
                                                        : std::vector<Value>{"push", "pop"};
  std::deque<Value> contents;
  std::set<Value> members;
  Value held = spec == "clock" ? Value(0) : Value();
  const auto apply = [&](const Operation& operation) -> Value {
    if (operation.name == "insert") return members.insert(operation.args[0]).second;
    if (operation.name == "erase") return members.erase(operation.args[0]) != 0;
    if (operation.name == "contains") return members.contains(operation.args[0]);
    if (operation.name == "read") return held;
    if (operation.name == "write") held = operation.args[0];
    if (operation.name == "tick") held = *held.integer() + 1;
    if (operation.name == "push") {
      const auto place = spec == "queue" ? contents.end()
                         : spec == "stack"
                             ? contents.begin()
                             : std::lower_bound(contents.begin(), contents.end(), operation.args[0]);
      contents.insert(place, operation.args[0]);
    }
    if (operation.name != "pop" || contents.empty()) return {};
    Value front = contents.front();
    contents.pop_front();
    return front;
  };

  History history{.spec = spec};
  history.operations.reserve(size);
  std::vector<Operation*> open(threads);
  for (int now = 1, finished = 0; finished < size; ++now) {
    const int thread = static_cast<int>(random() % threads);
    Operation*& operation = open[thread];
    if (operation == nullptr) {
      if (std::ssize(history.operations) == size) continue;
      const Value& name = pick(names, random);
      const int value = values[history.operations.size()];
      const bool bare = name == "pop" || name == "read" || name == "tick";
      operation = &history.add_pending(
          thread, name, bare ? Arguments() : Arguments{spec == "set" ? value % 64 : value}, now);
    } else if (std::exchange(operation->pending, false)) {
      operation->result = apply(*operation);
    } else {
      std::exchange(operation, nullptr)->return_time = now;
      ++finished;
    }
  }
  return history;
}

void spoil(History& history) {
  std::vector<Operation>& operations = history.operations;
  if (history.spec == "set") {
    const std::int64_t end = 2 * operations.back().call + 1'000'000;
    history.add(0, "erase", {1}, true, end, end + 1);
    history.add(0, "contains", {1}, true, end + 2, end + 3);
    return;
  }
  const auto gives_value = [](const Operation& operation) { return !operation.result.is_null(); };
  Value& early =
      std::find_if(operations.begin() + std::ssize(operations) / 2, operations.end(), gives_value)->result;
  std::swap(early, std::find_if(operations.rbegin(), operations.rend(), gives_value)->result);
}

}  // namespace snag::checkers::testing
