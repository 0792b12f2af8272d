// For tests that run the simulator in-process. With no hooks, a test's threads call the simulator themselves.
#pragma once

#include <functional>
#include <set>
#include <vector>

#include "harness/sim/machine.hpp"
#include "harness/sim/memory/atomics.hpp"
#include "harness/sim/sync/primitive.hpp"

namespace snag::sim::testing {

using Body = std::function<void(Thread&)>;

inline Machine& the_machine() {
  static HookState hooks;
  static Machine machine(hooks, {});
  return machine;
}

/// Runs `main` as one execution.
inline const Outcome& execute(const Body& main, Strategy& strategy, const Settings& settings = {}) {
  struct Main : Program {
    explicit Main(const Body& given) : body(given) {}
    void run(Thread& thread) override { body(thread), finish_test(thread); }
    const Body& body;
  } program(main);
  static Settings lasting;
  return the_machine().execute(program, lasting = settings, strategy);
}

/// Starts a thread for each body, and joins them all.
inline void in_parallel(Thread& main, const std::vector<Body>& bodies) {
  Scheduler& scheduler = main.execution->scheduler;
  const auto run = [](void* body) -> void* {
    return (*static_cast<const Body*>(body))(*the_machine().hooks.current), nullptr;
  };
  std::vector<Thread*> threads;
  threads.reserve(bodies.size());
  for (const Body& body : bodies) threads.push_back(&scheduler.spawn(&main, run, const_cast<Body*>(&body)));
  scheduler.join_all(main, threads);
}

/// Gives every sequence of answers in turn, with no reduction.
class EveryAnswer : public Strategy {
 public:
  Task* pick(const SchedulingPoint& at) override { return at.runnable[answer(at.runnable.size())]; }
  std::uint32_t choose(Choice, std::uint32_t count, const Task&) override { return answer(count); }
  bool advance() {
    at_ = 0;
    while (!path_.empty() && ++path_.back().first == path_.back().second) path_.pop_back();
    return !path_.empty();
  }

 private:
  std::uint32_t answer(std::size_t count) {
    if (at_ == path_.size()) path_.emplace_back(0, count);
    return path_[at_++].first;
  }
  std::vector<std::pair<std::uint32_t, std::size_t>> path_;
  std::size_t at_ = 0;
};

/// What `main` returns in each possible execution, or else the name of the failure.
inline std::set<std::string> every_result(const std::function<std::string(Thread&)>& main,
                                          const Settings& settings = {}) {
  std::set<std::string> results;
  EveryAnswer strategy;
  do {
    std::string result;
    const Outcome& outcome = execute([&](Thread& thread) { result = main(thread); }, strategy, settings);
    results.insert(outcome.failed() ? std::string(name_of(outcome.kind)) : result);
  } while (strategy.advance());
  return results;
}

inline Use use(Thread& thread, const void* primitive, Site site = __builtin_LINE()) {
  return {thread, address_of(primitive), site};
}

inline std::uint64_t load(Thread& thread, const std::uint64_t& atomic, Order order,
                          Site site = __builtin_LINE()) {
  return AtomicStep(*thread.execution, thread, Scalar<std::uint64_t>{address_of(&atomic)}, site,
                    Step::Kind::load, order, 0)
      .load(order);
}
inline void store(Thread& thread, std::uint64_t& atomic, std::uint64_t value, Order order,
                  Site site = __builtin_LINE()) {
  AtomicStep(*thread.execution, thread, Scalar<std::uint64_t>{address_of(&atomic)}, site, Step::Kind::store,
             order, value)
      .store(value, order);
}
inline std::uint64_t add(Thread& thread, std::uint64_t& atomic, Order order, Site site = __builtin_LINE()) {
  return AtomicStep(*thread.execution, thread, Scalar<std::uint64_t>{address_of(&atomic)}, site,
                    Step::Kind::update, order, 1)
      .update("fetch_add", order, [](std::uint64_t old) { return old + 1; });
}
/// A plain variable, as instrumented code would use it.
inline int& plain(Thread& thread, int& variable, bool writes = true) {
  general_access(thread, address_of(&variable), sizeof variable, writes, nullptr);
  return variable;
}

}  // namespace snag::sim::testing
