// One scheduler type that stands for any of Relacy's three, so that its context is compiled only once.
#pragma once

#include <utility>
#include <variant>

#include "harness/engines/relacy/relacy.hpp"

namespace snag::engines::machine {

template <class Base>
struct TreeScheduler : Base {
  using Base::Base;
  using Base::stree_;
};

class AnyScheduler {
  using Random = rl::random_scheduler<max_threads>;
  using Bounded = TreeScheduler<rl::context_bound_scheduler<max_threads>>;
  using Full = TreeScheduler<rl::full_search_scheduler<max_threads>>;

  template <class Action>
  decltype(auto) visit(Action action) {
    return std::visit(action, inner_);
  }
  template <class Action>
  void visit_tree(Action action) {
    if (auto* bounded = std::get_if<Bounded>(&inner_)) action(bounded->stree_);
    if (auto* full = std::get_if<Full>(&inner_)) action(full->stree_);
  }

 public:
  struct shared_context_t {
    Random::shared_context_t random;
    Bounded::shared_context_t bounded;
    Full::shared_context_t full;
    AnyScheduler* scheduler = nullptr;  ///< The context keeps it private.
  };

  AnyScheduler(rl::test_params& parameters, shared_context_t& shared, rl::thread_id_t dynamic_threads)
      : inner_(std::in_place_type<Random>, parameters, shared.random, dynamic_threads) {
    if (parameters.search_type == rl::sched_bound)
      inner_.emplace<Bounded>(parameters, shared.bounded, dynamic_threads);
    if (parameters.search_type == rl::sched_full)
      inner_.emplace<Full>(parameters, shared.full, dynamic_threads);
    shared.scheduler = this;
  }

  std::uint64_t seed = 0;
  bool exhausted = false;

  void begin_at(const std::vector<std::uint32_t>& choices) {
    visit_tree([&](auto& tree) {
      for (const std::uint32_t choice : choices) tree.push_back({choice + 1, choice});
    });
  }

  std::size_t next_choices(std::span<std::uint32_t> choices) {
    std::size_t count = 0;
    visit_tree([&](auto& tree) {
      count = tree.size();
      for (std::size_t i = 0; i < std::min(count, choices.size()); ++i) choices[i] = tree[i].index_;
    });
    return count;
  }

  // The rest is what Relacy's context calls.

  rl::thread_id_t iteration_begin(rl::iteration_t) {
    live_threads_ = 1;
    return visit([&](auto& inner) { return inner.iteration_begin(seed); });
  }

  /// Always "stop": the bridge asks for executions one by one.
  bool iteration_end() {
    exhausted =
        visit([](auto& inner) { return inner.iteration_end(); }) && !std::holds_alternative<Random>(inner_);
    if (exhausted) visit_tree([](auto& tree) { tree.clear(); });
    return true;
  }

  rl::thread_id_t create_thread() {
    ++live_threads_;
    return visit([](auto& inner) { return inner.create_thread(); });
  }

  /// Relacy would go on to run every unused thread, empty, in every order.
  rl::thread_finish_result thread_finished() {
    const bool last = --live_threads_ == 0;
    const bool others_can_run = visit([&](auto& inner) { return finish_thread(inner); });
    return last             ? rl::thread_finish_result_last
           : others_can_run ? rl::thread_finish_result_normal
                            : rl::thread_finish_result_deadlock;
  }

  bool park_current_thread(bool timed, bool spurious) {
    on_block();
    return visit([&](auto& inner) { return inner.park_current_thread(timed, spurious); });
  }
  void unpark_thread(rl::thread_id_t thread, bool at_once) {
    visit([&](auto& inner) { inner.unpark_thread(thread, at_once); });
  }
  rl::thread_id_t schedule(rl::unpark_reason& reason, unsigned yield) {
    return visit([&](auto& inner) { return inner.schedule(reason, yield); });
  }
  unsigned rand(unsigned count, rl::sched_type type) {
    return visit([&](auto& inner) { return inner.rand(count, type); });
  }
  static rl::iteration_t iteration_count() { return 1; }
  void get_state(std::ostream&) {}
  void set_state(std::istream&) {}

 private:
  template <class Scheduler>
  static bool finish_thread(Scheduler& scheduler) {
    struct Access : Scheduler {
      using Scheduler::dynamic_thread_count_;
    };
    rl::thread_id_t& unused_threads = scheduler.*&Access::dynamic_thread_count_;
    const rl::thread_id_t count = std::exchange(unused_threads, 0);
    const bool others_can_run = scheduler.thread_finished() == rl::thread_finish_result_normal;
    unused_threads = count;
    return others_can_run;
  }

  std::variant<Random, Bounded, Full> inner_;
  int live_threads_ = 0;
};

}  // namespace snag::engines::machine
