#include "harness/explore/tracer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <string_view>
#include <unordered_map>

#include "harness/scenario/judge.hpp"
#include "harness/sim/liveness/rest.hpp"

namespace snag::sim {
namespace {

using trace::Event;
using trace::Kind;

constexpr std::uint64_t kept_at_each_end = 5000;
constexpr std::size_t most_kept_between = 10'000;

bool touches(const Event& event, Address address) {
  return address - event.address < std::max<std::size_t>(event.size, 1);
}

bool writes(const Event& event) {
  return event.kind == Kind::write || event.kind == Kind::store || event.kind == Kind::update ||
         event.kind == Kind::allocate || trace::changes_life(event.name) ||
         (event.kind == Kind::compare_exchange && event.succeeded);
}

bool accesses(const Event& event) {
  return event.kind <= Kind::compare_exchange || event.kind == Kind::sync || event.kind == Kind::block ||
         event.kind == Kind::allocate;
}

/// A thread is parked on a guess that it spins. If this is what it does next, it had left its loop.
bool ends_a_wait(const Event& event) {
  const std::string_view name = event.name;
  return event.kind == Kind::returns ||
         (event.kind == Kind::sync && (name == "wait" || name.starts_with("notify"))) ||
         (event.kind == Kind::store && !event.repeat);
}

void read_value(Event& event) {
  event.value = 0;
  // Anything else may be the wild pointer that is about to crash.
  if (event.size <= 8 && is_targets_memory(event.address))
    std::memcpy(&event.value, &at<char>(event.address), event.size);
}

Address top_of(const trace::Stack& stack) { return stack.empty() ? 0 : stack.front().pc; }

// Tags are event numbers from 1, but a location's first store is tagged with its address.
int event_of(std::uint64_t tag, std::size_t events) { return tag <= events ? static_cast<int>(tag) - 1 : -1; }

}  // namespace

void EventCounter::on_event(Event&, const StoreTags&) {
  if (std::ranges::count(stops, count++) > 0) cpu::breakpoint();
}

Tracer::Tracer(Execution& execution, const Target& target, const TargetProgram& program,
               const TraceSurvey& survey, Address suspect)
    : execution_(execution),
      target_(target),
      program_(program),
      survey_(survey),
      total_(survey.count()),
      keeps_all_that_is_shared_(total_ - survey.private_count() <= 2 * kept_at_each_end),
      landmarks_(survey.landmarks()),
      suspect_(suspect),
      parked_before_(max_threads, INT32_MAX),
      last_stacks_(max_threads) {}

bool Tracer::is_near_an_end() const { return seen_ <= kept_at_each_end || seen_ + kept_at_each_end > total_; }

bool Tracer::keeps(const Event& event) {
  ++seen_;
  if (is_near_an_end() || (keeps_all_that_is_shared_ && !survey_.is_private(event))) return true;
  const bool matters =
      (suspect_ != 0 && touches(event, suspect_)) || event.kind == Kind::spawn || event.overwritten;
  if (matters && kept_between_ < most_kept_between) return ++kept_between_, true;
  return std::ranges::binary_search(landmarks_, seen_ - 1);
}

/// Most accesses have been reported by the time that they are found to fail.
bool Tracer::repeats_last_event(const Event& failing) const {
  if (trace_.events.empty()) return false;
  const Event& last = trace_.events.back();
  return last.thread == failing.thread && last.kind != Kind::wake && touches(last, failing.address) &&
         top_of(last.stack) == top_of(execution_.capture_stack());
}

/// The others are reported as plain, though they are steps on an atomic or on a mutex or its like.
void Tracer::describe_failing_access(Event& event) const {
  const Step& step = execution_.scheduler.thread(event.thread).next;
  const bool is_next_step = step.object != 0 &&
                            event.address - step.object < std::max<std::size_t>(step.size, 1) &&
                            static_cast<Site>(top_of(execution_.capture_stack()) + 1) == step.site;
  if (is_next_step &&
      (step.kind == Step::Kind::load || step.kind == Step::Kind::store || step.kind == Step::Kind::update)) {
    event.kind = step.kind == Step::Kind::load    ? Kind::load
                 : step.kind == Step::Kind::store ? Kind::store
                                                  : Kind::update;
    if (event.kind == Kind::update) event.name = "update";
    event.order = step.order;
    event.unfinished = true;
  } else if (event.kind == Kind::read && event.size == 1) {
    // A primitive is checked by its first byte.
    event = {.kind = Kind::sync,
             .thread = event.thread,
             .name = "use",
             .address = event.address,
             .number = event.number};
  }
}

void Tracer::settle_write(bool for_good) {
  if (unsettled_write_ >= 0) read_value(trace_.events[unsettled_write_]);
  if (for_good) unsettled_write_ = -1;
}

void Tracer::judge_parking(const Event& next) {
  const int after = std::exchange(parked_before_[next.thread], INT32_MAX);
  if (after >= std::ssize(trace_.events) || !ends_a_wait(next)) return;
  Event& first = trace_.events[after];
  if (first.thread != next.thread && !std::exchange(first.preempted, true)) ++mistaken_parks_;
}

void Tracer::on_switch(const Thread& from, const Thread&) {
  settle_write(true);
  preempted_ = from.runnable;
  if (from.state == Thread::State::parked) parked_before_[from.id] = static_cast<int>(trace_.events.size());
  if (is_near_an_end()) last_stacks_[from.id] = execution_.capture_stack();
}

void Tracer::on_event(Event& event, const StoreTags& tags) {
  // An atomic write is reported after it is done, so it may be what now stands where a plain one wrote.
  if (tags.written && unsettled_write_ >= 0 && touches(trace_.events[unsettled_write_], event.address)) {
    Event& plain = trace_.events[std::exchange(unsettled_write_, -1)];
    plain.value = event.kind == Kind::store ? event.missed_value : event.value;
  }
  settle_write(event.kind != Kind::read);
  if (tags.written) *tags.written = 0;
  event.number = seen_;
  if (std::string_view(event.name) == "failing") {
    event.name = "";
    if (repeats_last_event(event)) return;
    describe_failing_access(event);
  }
  if (!keeps(event)) {
    if (keeps_all_that_is_shared_) return;
    // A switch belongs to the event that follows it, and to no later one.
    preempted_ = false;
    return void(++left_out_);
  }
  if (left_out_ > 0) {
    trace_.events.push_back(
        {.thread = event.thread, .text = fmt::format("{} {}", std::exchange(left_out_, 0), trace::gap_text)});
    records_.push_back(nullptr);
  }

  const Record* record = execution_.scheduler.thread(event.thread).record;
  const int index = static_cast<int>(trace_.events.size());
  if (event.kind == Kind::call) {
    const OperationInfo& operation = *record->operation;
    event.text = to_text(target_, record->invocation);
    if (target_.spec && operation.spec_name != operation.name) event.name = operation.spec_name.c_str();
  } else if (event.kind == Kind::returns && record->result.kind != Result::Kind::nothing) {
    event.text = record->result.json();
  } else if (event.kind == Kind::read) {
    read_value(event);
  } else if (event.kind == Kind::write) {
    unsettled_write_ = index;
  }
  if (tags.written) *tags.written = index + 1;
  if (event.stale || event.overwritten) {
    event.read_from = event_of(tags.read, trace_.events.size());
    event.missed = event_of(tags.newest, trace_.events.size());
  }
  event.preempted = std::exchange(preempted_, false);
  if (event.kind > Kind::write) judge_parking(event);
  last_stacks_[event.thread] = event.stack = execution_.capture_stack();
  trace_.events.push_back(std::move(event));
  records_.push_back(record);
}

void Tracer::blame(const Outcome& outcome) {
  const std::vector<Event>& events = trace_.events;
  const auto last_before = [&](int end, auto matches) {
    while (--end >= 0 && !matches(events[end])) {
    }
    return end;
  };
  const int last = static_cast<int>(events.size()) - 1;
  if (outcome.kind == Failure::data_race) {
    const Access earlier = *outcome.earlier;
    const auto is_other_side = [&](const Event& event) {
      return event.thread == earlier.lane && accesses(event) && touches(event, outcome.address) &&
             writes(event) == earlier.writes;
    };
    trace_.failing_event = last;
    trace_.earlier_event = last_before(last, [&](const Event& event) {
      return is_other_side(event) && !event.stack.empty() &&
             static_cast<Site>(event.stack[0].pc + 1) == earlier.site;
    });
    if (trace_.earlier_event < 0) trace_.earlier_event = last_before(last, is_other_side);
    if (trace_.earlier_event < 0) {
      trace_.unrecorded_event = {.kind = earlier.writes ? Kind::write : Kind::sync,
                                 .thread = earlier.lane,
                                 .address = outcome.address,
                                 .stack = {{call_at(earlier.site)}}};
    }
  } else if (outcome.kind == Failure::use_after_free && !heap_range.contains(outcome.address)) {
    trace_.failing_event = last;
  } else if (outcome.kind == Failure::use_after_free || outcome.kind == Failure::double_free) {
    const Address block = execution_.heap.block_at(outcome.address)->address;
    trace_.failing_event = last;
    trace_.earlier_event = last_before(
        last, [&](const Event& event) { return event.kind == Kind::free && event.address == block; });
  }
  // A leak is shown where it was made.
  if (outcome.kind == Failure::leak) {
    const int made = last_before(last + 1, [&](const Event& event) {
      return event.kind == Kind::allocate && event.address == outcome.address;
    });
    if (made >= 0)
      std::tie(trace_.failing_thread, trace_.failing_stack) =
          std::tie(events[made].thread, events[made].stack);
  }
}

void Tracer::number_operations() {
  std::unordered_map<const Record*, int> numbers;
  for (const Record& record : program_.recording().records()) {
    if (Judge::is_in_history(record) && !execution_.settings.looping)
      numbers.emplace(&record, numbers.size());
  }
  for (std::size_t i = 0; i < records_.size(); ++i) {
    if (const auto found = numbers.find(records_[i]); found != numbers.end())
      trace_.events[i].operation = found->second;
  }
}

trace::Trace Tracer::finish(const Outcome& outcome) {
  // A write that failed was never done.
  if (!outcome.failed() || !outcome.message.empty()) settle_write(true);
  number_operations();
  for (const Thread& thread : execution_.scheduler.threads()) {
    const Range locals = execution_.machine.fibers.thread_locals(thread);
    trace_.stacks.push_back({thread.id, thread.stack.begin, thread.stack.end});
    trace_.thread_locals.push_back({thread.id, locals.begin, locals.end});
  }
  trace_.object = address_of(program_.object());
  trace_.object_factory = reinterpret_cast<Address>(target_.factory.create.function);
  const bool is_stuck = outcome.failed()
                            ? outcome.kind == Failure::deadlock || outcome.kind == Failure::livelock
                            : outcome.ending == Ending::at_rest;
  if (is_stuck) trace_.waits = waits_of(execution_);
  for (trace::Wait& wait : trace_.waits) wait.stack = last_stacks_[wait.thread];
  if (outcome.failed()) {
    trace_.kind = outcome.kind;
    trace_.message = outcome.message;
    trace_.address = outcome.address;
    if (!is_stuck && outcome.kind != Failure::starvation) {
      trace_.failing_thread = outcome.thread;
      trace_.failing_stack = outcome.stack;
      trace_.failed_between_steps = outcome.between_steps;
    }
    blame(outcome);
  }
  return std::move(trace_);
}

}  // namespace snag::sim
