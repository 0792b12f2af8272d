#include "harness/explore/exhaustive/step_reader.hpp"

#include <string_view>

namespace snag::sim {
namespace {

Touch::Mode mode_of_sync(std::string_view name) {
  using enum Touch::Mode;
  return name == "lock"            ? lock
         : name == "unlock"        ? unlock
         : name == "lock_shared"   ? lock_shared
         : name == "unlock_shared" ? unlock_shared
                                   : write;
}

/// The others end when the thread tries again and succeeds, which it might have done much sooner.
bool is_ended_by_its_waker(std::string_view wait) {
  return wait == "wait" || wait == "futex wait" || wait == "arrive_and_wait";
}

}  // namespace

void StepReader::start_execution() {
  last_steps_[0] = enablers_[0] = no_step;
  start_step(0, no_step);
  poll_ = {};
}

void StepReader::start_step(int thread, int step) {
  if (thread != thread_) poll_ = {};
  thread_ = thread;
  step_ = step;
  effects_.touches.clear();
  effects_.enablers.clear();
  effects_.source = no_step;
  effects_.overwritten.reset();
  effects_.blocked.reset();
  effects_.is_special = false;
  if (step == no_step) return;
  last_steps_[thread] = step;
  if (const int enabler = std::exchange(enablers_[thread], no_step); enabler != no_step)
    effects_.enablers.push_back(enabler);
}

std::optional<StepReader::Poll> StepReader::poll() const {
  if (poll_.step == no_step || execution_.plain_is_slow ||
      poll_.plain_countdown != execution_.plain_countdown)
    return std::nullopt;
  return poll_;
}

void StepReader::touch(Touch touch) {
  poll_.step = no_step;
  effects_.touches.push_back(touch);
}

void StepReader::read_atomic(const trace::Event& event, const StoreTags& tags) {
  using enum Touch::Mode;
  const bool writes = tags.written != nullptr, reads = event.kind != trace::Kind::store;
  const bool is_first = effects_.touches.empty();
  const auto size = static_cast<std::uint32_t>(event.size);
  if (writes) *tags.written = step_ == no_step ? 0 : made | step_;
  if (reads) effects_.source = maker_of(tags.read);
  if (tags.is_merged || event.spurious) {
    // Merging forgets stores. A spurious failure needs a store that no update has read yet.
    touch({event.address, size, write});
  } else if (is_ordered(event.order)) {
    if (writes && is_first) effects_.overwritten = event.missed_value;
    touch({event.address, size, writes ? write : read});
  } else {
    touch({event.address, size, writes ? (reads ? update : store) : event.succeeded ? load : attempt});
  }
  if (is_first && !writes && !tags.is_merged)
    poll_ = {step_, event.value, event.spurious, execution_.plain_countdown};
}

void StepReader::read_block(const trace::Event& event) {
  const std::string_view name = event.name;
  effects_.is_special = true;
  poll_.step = no_step;
  if (name == "join" || is_ended_by_its_waker(name)) return;
  const Touch::Mode mode = mode_of_sync(name);
  effects_.blocked = {event.address, 1, mode};
  has_met_global_state_ |=
      mode == Touch::Mode::write && name != "acquire" && name != "initialise" && step_ != no_step;
}

void StepReader::read_heap(const trace::Event& event) {
  using enum Touch::Mode;
  if (execution_.scheduler.is_alone()) return;
  const std::size_t size_class = Heap::size_class(event.size);
  touch({first_size_class + size_class, 1,
         reused_[size_class]               ? write
         : event.kind == trace::Kind::free ? free
                                           : allocate});
}

void StepReader::on_event(trace::Event& event, const StoreTags& tags) {
  using enum Touch::Mode;
  using trace::Kind;
  switch (event.kind) {
    case Kind::load:
    case Kind::store:
    case Kind::update:
    case Kind::compare_exchange:
      return read_atomic(event, tags);
    case Kind::sync:
      if (event.address != 0) touch({event.address, 1, event.succeeded ? mode_of_sync(event.name) : read});
      return;
    case Kind::block:
      return read_block(event);
    case Kind::spawn:
      last_steps_[event.other_thread] = no_step;
      enablers_[event.other_thread] = last_steps_[event.thread];
      return touch({table_of_threads, 1, write});
    case Kind::join:
      if (last_steps_[event.other_thread] != no_step)
        effects_.enablers.push_back(last_steps_[event.other_thread]);
      return touch({table_of_threads, 1, add});
    case Kind::finish:
      effects_.is_special = true;
      // Its handle is then free for the next thread.
      if (execution_.scheduler.thread(event.thread).detached) touch({table_of_threads, 1, add});
      return;
    case Kind::allocate:
    case Kind::free:
      return read_heap(event);
    case Kind::call:
    case Kind::returns:
      if (orders_calls_) touch({history_of_calls, 1, event.kind == Kind::call ? read : add});
      return;
    default:
      return;
  }
}

void StepReader::on_hidden_access(const Thread&, Address address, std::uint64_t, bool writes) {
  if (address == nothing_shared) return;
  if (address == anything_shared) {
    has_met_global_state_ |= !execution_.scheduler.is_alone();
    return;
  }
  const auto to_end_of_word = static_cast<std::uint32_t>(8 - address % 8);
  touch({address, to_end_of_word, writes ? Touch::Mode::write : Touch::Mode::read});
}

void StepReader::on_wake_up(const Thread& woken) {
  if (is_ended_by_its_waker(woken.wait.name)) enablers_[woken.id] = step_;
}

}  // namespace snag::sim
