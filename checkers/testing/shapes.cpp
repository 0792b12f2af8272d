#include "checkers/testing/shapes.hpp"

#include <algorithm>

namespace snag::checkers::testing {
namespace {

using histories::Arguments;

class Run {
 public:
  Run(const Shape& shape, int size, unsigned seed)
      : shape_(shape), size_(size), random_(seed), world_(shape.rules.initial()) {}

  History history() {
    History history{.spec = shape_.rules.spec};
    history.operations.reserve(size_);
    std::vector<Client> clients(shape_.threads);
    int threads = 0;
    for (Client& client : clients) client.thread = threads++;
    for (int now = 1, finished = 0; finished < size_; ++now) {
      Client& client = clients[random_() % clients.size()];
      if (client.open == nullptr) {
        if (serial_ == size_) continue;
        const std::string name = draw_name();
        client.open = &history.add_pending(client.thread, name, draw_arguments(name), now);
        continue;
      }
      const bool crashes = shape_.crash_one_in > 0 && random_() % (2 * shape_.crash_one_in) == 0;
      if (!crashes && !std::exchange(client.took_effect, true)) {
        client.result = apply(*client.open);
        continue;
      }
      if (!crashes)
        client.open->pending = false, client.open->return_time = now, client.open->result = client.result;
      client = {crashes ? threads++ : client.thread};
      ++finished;
    }
    return history;
  }

 private:
  struct Client {
    int thread = 0;
    Operation* open = nullptr;
    bool took_effect = false;
    Value result;
  };

  bool only_grows() const { return shape_.rules.spec == "set" && shape_.values == 0; }
  Value draw_value() { return shape_.values == 0 ? Value(serial_) : Value(random_() % shape_.values); }

  std::string draw_name() {
    ++serial_;
    // Ten reads, whatever the size, keep the input linear.
    if (only_grows()) return serial_ % std::max(size_ / 10, 1) == 0 ? "read" : "insert";
    return !shape_.rare.empty() && random_() % 1000 == 0 ? shape_.rare
                                                         : shape_.names[random_() % shape_.names.size()];
  }

  Arguments draw_arguments(const std::string& name) {
    if (name == "transfer") return {random_() % 8, random_() % 8, 1 + random_() % 5};
    if (name == "cas") return {shape_.values == 0 ? world_.cells[Value()] : draw_value(), draw_value()};
    if (name == "txn") {
      // Keys retire, as in Jepsen, so that lists stay short.
      std::vector<Value> steps;
      for (int step = 0; step < 3; ++step) {
        const Value key = serial_ / 20 + random_() % 4;
        steps.push_back(random_() % 2 == 0 ? Value::array({"r", key, nullptr})
                                           : Value::array({"append", key, 3 * serial_ + step}));
      }
      world_.cells.erase(serial_ / 20 - 20);
      return {Value::array(steps)};
    }
    const bool is_unary =
        name.find("push") != std::string::npos || name == "write" || name == "insert" || name == "erase";
    return is_unary ? Arguments{draw_value()} : Arguments();
  }

  Value apply(const Operation& operation) {
    if (only_grows()) {
      if (operation.name == "read") return Value::array(world_.elements);
      world_.elements.push_back(operation.args[0]);
      return {};
    }
    oracle::Outcome outcome = std::move(shape_.rules.outcomes(std::move(world_), operation, 0).at(0));
    world_ = std::move(outcome.world);
    return outcome.result;
  }

  const Shape& shape_;
  int size_;
  std::mt19937 random_;
  oracle::World world_;
  int serial_ = 0;
};

}  // namespace

const std::vector<Shape>& shapes() {
  static const std::vector<Shape> all = [] {
    const std::vector<std::string> swaps = {"read", "write", "cas"};
    const Parameters accounts = {Value::array(std::vector<Value>(8, 12))};
    std::vector<Shape> list = {
        {"deque-as-queue", {"deque"}, {"push_back", "pop_front"}},
        {"deque-as-stack", {"deque"}, {"push_back", "pop_back"}},
        {"deque-work-stealing", {"deque"}, {"push_back", "push_back", "pop_back", "pop_front"}},
        {"deque-both-ends", {"deque"}, {"push_back", "push_front", "pop_back", "pop_front"}},
        {"set-timeouts", {"set"}, {}, 10, 20},
        {"set-erases-timeouts", {"set"}, {"insert", "erase", "read"}, 8, 20, 16},
        {"register-crashes", {"register"}, swaps, 10, 20},
        {"register-50-threads", {"register"}, swaps, 50},
        {"register-5-values-crashes", {"register"}, swaps, 10, 20, 5},
        {"register-5-values-50-threads", {"register"}, swaps, 50, 0, 5},
        {"bank", {"bank", accounts}, {"transfer", "read"}},
        {"bank-crashes", {"bank", accounts}, {"transfer", "read"}, 5, 100},
        {"list-append", {"list-append"}, {"txn"}, 50, 20},
    };
    for (const std::string spec : {"queue", "stack", "priority-queue"}) {
      const Parameters bound = {.capacity = 16};
      list.push_back({spec + "-initial", {spec, {Value::array({-1, -2, -3})}}, {"push", "pop"}});
      list.push_back({spec + "-repeats", {spec}, {"push", "pop"}, 8, 0, 1000});
      list.push_back({spec + "-rare-size", {spec}, {"push", "pop"}, 8, 0, 0, "size"});
      list.push_back({spec + "-frequent-size", {spec}, {"push", "push", "pop", "pop", "size"}});
      list.push_back({spec + "-bounded", {spec, bound}, {"try_push", "pop"}});
      list.push_back({spec + "-bounded-crashes", {spec, bound}, {"try_push", "pop"}, 8, 100});
      list.push_back({spec + "-bounded-32-threads", {spec, bound}, {"try_push", "pop"}, 32});
      list.push_back({spec + "-5-values", {spec}, {"push", "pop"}, 8, 0, 5});
    }
    for (Shape& shape : list) {
      shape.is_a_limit = shape.label == "stack-5-values" || shape.label == "register-5-values-50-threads" ||
                         shape.label == "stack-bounded-crashes" || shape.threads == 32;
    }
    return list;
  }();
  return all;
}

History shaped_history(const Shape& shape, int size, unsigned seed) {
  return Run(shape, size, seed).history();
}

void spoil_the_end(const Shape& shape, History& history) {
  std::int64_t now = 0;
  for (const Operation& operation : history.operations)
    now = std::max({now, operation.call, operation.return_time});
  const auto add = [&](const Value& name, const Arguments& args, const Value& result) {
    now += 2;
    history.add(-1, name, args, result, now, now + 1);
  };
  const std::string& spec = shape.rules.spec;
  if (spec == "register") {
    add("write", {-1}, {}), add("write", {-2}, {}), add("cas", {-1, -3}, true);
  } else if (spec == "set") {
    add("insert", {-1}, {}), add("read", {}, Value::array({}));
  } else if (spec == "bank") {
    add("read", {}, Value::array(std::vector<Value>(8, 11)));
  } else if (spec == "list-append") {
    for (const Value& step : {Value::array({"append", -1, 1}), Value::array({"r", -1, nullptr})})
      add("txn", {Value::array({step})}, Value::array({step}));
  } else {
    const bool is_deque = spec == "deque";
    add(is_deque ? shape.names.back() : "pop", {}, -9);
    add(shape.names[0], {-9}, true);
  }
}

}  // namespace snag::checkers::testing
