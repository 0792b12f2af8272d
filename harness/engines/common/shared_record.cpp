#include "harness/engines/common/shared_record.hpp"

#include <sys/mman.h>

#include <stdexcept>

#include "harness/core/random.hpp"

namespace snag::engines {
namespace {

constexpr std::size_t text_capacity = std::size_t{16} << 20;

}  // namespace

void SharedRecord::count_outcome(std::string_view json) {
  has_outcomes = true;
  const std::uint64_t hash = hash_text(json) | 1;
  for (std::size_t probe = 0; probe < outcomes.size() && json.size() <= outcomes[0].json.bytes.size();
       ++probe) {
    OutcomeCount& entry = outcomes[(hash / 2 + probe) % outcomes.size()];
    std::uint64_t found = 0;
    if (entry.hash.compare_exchange_strong(found, hash)) entry.json.append(json);
    if (found == 0 || found == hash) {
      ++entry.count;
      return;
    }
  }
  outcomes_overflowed = true;
}

int SharedRecord::thread_of(pid_t id) const {
  // One thread may serve as both main and T1; only as T1 does it meet other threads.
  for (int thread = max_scenario_threads; thread >= 0; --thread) {
    if (id != 0 && thread_ids[thread] == id) return thread;
  }
  return -1;
}

void SharedRecord::clear_calls(const Recording& recording) {
  for (std::size_t i = 0; i < recording.records().size(); ++i) {
    slots()[i].state.store(Record::State::not_called, std::memory_order_relaxed);
  }
  text_used.store(0, std::memory_order_relaxed);
  clock.store(0, std::memory_order_relaxed);
}

void SharedRecord::stamp_call(Record& record, std::size_t slot) {
  slots()[slot].call_time = record.call_time = ++clock;
  slots()[slot].state.store(record.state = Record::State::pending, std::memory_order_release);
  std::atomic_thread_fence(std::memory_order_acquire);
}

void SharedRecord::stamp_return(Record& record, std::size_t slot) {
  // Else a store of the operation's could still be in a buffer when a later call begins.
  std::atomic_thread_fence(std::memory_order_seq_cst);
  Slot& copy = slots()[slot];
  copy.return_time = record.return_time = ++clock;
  record.state = Record::State::returned;
  copy.kind = record.result.kind;
  copy.number = record.result.number;
  if (copy.kind == Result::Kind::json) {
    const std::string& json = record.result.text;
    copy.text_start = text_used.fetch_add(json.size());
    copy.text_size = json.size();
    if (copy.text_start + json.size() > text_capacity) return;  // After a crash it shows as pending.
    std::ranges::copy(json, text() + copy.text_start);
  }
  copy.state.store(Record::State::returned, std::memory_order_release);
}

void SharedRecord::copy_calls_to(Recording& recording) {
  const Slot* slot = slots();
  for (Record& record : recording.records()) {
    record.state = slot->state;
    record.call_time = slot->call_time;
    record.return_time = slot->return_time;
    if (record.state == Record::State::returned) {
      record.result = {slot->kind, slot->number};
      if (slot->kind == Result::Kind::json)
        record.result.text.assign(text() + slot->text_start, slot->text_size);
    }
    ++slot;
  }
}

MappedRecord::MappedRecord(std::size_t slots)
    : bytes_(sizeof(SharedRecord) + slots * sizeof(Slot) + text_capacity) {
  void* memory =
      mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) throw std::runtime_error("there is not enough memory to record an execution");
  board_ = static_cast<SharedRecord*>(memory);
  board_->slot_count = slots;
}

MappedRecord::~MappedRecord() { munmap(board_, bytes_); }

}  // namespace snag::engines
