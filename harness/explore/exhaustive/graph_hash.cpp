#include "harness/explore/exhaustive/graph_hash.hpp"

#include <algorithm>

#include "harness/scenario/recording.hpp"

namespace snag::sim {
namespace {

using trace::Kind;

// Stand-ins for things that have an order but no address.
constexpr Address fences = 2, free_lists = 3;

}  // namespace

void GraphHash::start(bool orders_calls) {
  orders_calls_ = orders_calls;
  pasts_.assign(1, {});
  last_writes_.clear();
  shared_ = seq_cst_ = 0;
}

void GraphHash::touch(int thread, Address address, bool writes) {
  auto last = std::ranges::find(last_writes_, address, &std::pair<Address, std::uint64_t>::first);
  if (last == last_writes_.end()) last = last_writes_.insert(last, {address, address});
  add(thread, last->second);
  if (writes) last->second = pasts_[thread].hash;
}

void GraphHash::add_atomic(const trace::Event& event, const StoreTags& tags) {
  const bool reads = event.kind != Kind::store;
  add(event.thread,
      (reads ? tags.read : event.address) + mix(static_cast<std::uint64_t>(event.value), event.succeeded));
  const std::uint64_t self = pasts_[event.thread].hash;
  if (event.order == Order::seq_cst) seq_cst_ += self;
  if (!tags.written) return;
  *tags.written = self;
  shared_ += hash_pair(tags.read, self);
  if (tags.newer != 0) shared_ += hash_pair(self, tags.newer) - hash_pair(tags.read, tags.newer);
}

void GraphHash::on_event(trace::Event& event, const StoreTags& tags) {
  const int thread = event.thread;
  switch (event.kind) {
    case Kind::load:
    case Kind::store:
    case Kind::update:
    case Kind::compare_exchange:
      return add_atomic(event, tags);
    case Kind::fence:
      if (event.order != Order::seq_cst) return;
      add(thread, seq_cst_);
      return touch(thread, fences, true);
    case Kind::sync:
      add(thread, event.succeeded);
      if (event.address != 0) touch(thread, event.address, event.succeeded);
      return;
    // Whether a thread had to wait for a lock makes no difference once it has it.
    case Kind::block:
    case Kind::wake:
      pasts_[thread].is_in_wait = event.kind == Kind::block;
      if (!event.succeeded || event.spurious) add(thread, event.spurious);
      return;
    case Kind::spawn:
      add(thread, event.other_thread);
      pasts_.resize(std::max<std::size_t>(pasts_.size(), event.other_thread + 1));
      pasts_[event.other_thread] = {mix(pasts_[thread].hash, 1)};
      return;
    case Kind::free:
      return touch(thread, free_lists, execution_.reuses_blocks.value_or(true));
    case Kind::call:
      return add(thread, orders_calls_ ? static_cast<std::uint64_t>(event.value) : 0);
    default:
      return add(thread, event.address + static_cast<std::uint64_t>(event.value));
  }
}

void GraphHash::on_hidden_access(const Thread& thread, std::uintptr_t address, std::uint64_t value,
                                 bool writes) {
  add(thread.id, value);
  if (address != anything_shared && address != nothing_shared) touch(thread.id, address, writes);
}

void GraphHash::on_answer(Choice kind, std::uint32_t value, const Task& by) {
  const bool shows_in_events = kind == Choice::read || kind == Choice::placement;
  if (kind == Choice::reuse) {
    shared_ += mix(value, 0);
  } else if (value != 0 && !shows_in_events) {
    shared_ += hash_pair(pasts_[by.id].hash, value * 16 + static_cast<int>(kind));
  }
}

std::uint64_t GraphHash::now() const {
  std::uint64_t hash = hash_pair(shared_, execution_.time.now());
  const MemoryModel& model = execution_.model;
  // Under x86's rules, the order of all stores decides what can be read.
  if (model.drains()) hash = hash_pair(hash, model.order_of_stamps());
  for (const Thread& thread : execution_.scheduler.threads()) {
    const Past& past = pasts_[thread.id];
    if (model.drains() && thread.state != Thread::State::finished)
      hash = hash_pair(hash, model.lag(thread.memory));
    const std::uint64_t phase = static_cast<int>(thread.state) * 4 + past.is_in_wait * 2 + (thread.step == 0);
    hash = hash_pair(hash + past.hash, phase + (past.is_in_wait ? thread.wait.address * 32 : 0));
  }
  return hash;
}

}  // namespace snag::sim
