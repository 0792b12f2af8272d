#include <snag/recorder.hpp>

#include <algorithm>
#include <atomic>
#include <deque>
#include <mutex>
#include <thread>
#include <unordered_map>

namespace snag::histories {

// One thread's operations. The mutex is contended only while a history is being taken.
struct Recorder::Lane {
  std::mutex mutex;
  std::deque<Operation> operations;
  std::int32_t thread = 0;
};

struct Recorder::Shared {
  std::int64_t stamp() {
    std::atomic_thread_fence(std::memory_order_seq_cst);
    const std::int64_t now = clock.fetch_add(1, std::memory_order_relaxed);
    std::atomic_thread_fence(std::memory_order_seq_cst);
    return now;
  }

  std::string spec;
  std::uint64_t serial = 0;
  std::mutex mutex;
  std::unordered_map<std::thread::id, Lane> lanes;
  std::atomic<std::int32_t> threads = 0;
  alignas(64) std::atomic<std::int64_t> clock = 1;
};

Recorder::Recorder(std::string spec) : shared_(std::make_unique<Shared>()) {
  static std::atomic<std::uint64_t> recorders = 0;
  shared_->spec = std::move(spec);
  shared_->serial = ++recorders;
}

Recorder::~Recorder() = default;

Recorder::Lane& Recorder::own_lane() {
  thread_local std::pair<std::uint64_t, Lane*> last_used = {0, nullptr};
  if (last_used.first != shared_->serial) {
    const std::lock_guard lock(shared_->mutex);
    last_used = {shared_->serial, &shared_->lanes[std::this_thread::get_id()]};
  }
  return *last_used.second;
}

Recorder::Call Recorder::begin(Value name, Arguments args, Value key) {
  Lane& lane = own_lane();
  const std::lock_guard lock(lane.mutex);
  // A thread may have one open call, so after an unfinished one it goes on under a new number.
  if (lane.operations.empty() || lane.operations.back().pending) lane.thread = shared_->threads++;
  lane.operations.push_back({.thread = lane.thread,
                             .name = std::move(name),
                             .args = std::move(args),
                             .key = std::move(key),
                             .pending = true});
  lane.operations.back().call = shared_->stamp();
  return {&lane, lane.operations.size() - 1};
}

void Recorder::finish(Call call, Value result) {
  const std::lock_guard lock(call.lane_->mutex);
  Operation& operation = call.lane_->operations[call.index_];
  if (!operation.pending) throw std::logic_error("the call is finished already");
  operation.return_time = shared_->stamp();
  operation.result = std::move(result);
  operation.pending = false;
}

History Recorder::history() const {
  History history{.spec = shared_->spec};
  std::vector<Operation>& operations = history.operations;
  {
    // Lanes are copied in turn, and cut at one stamp so that the copy is of one instant.
    const std::lock_guard lock(shared_->mutex);
    const std::int64_t cut = shared_->stamp();
    for (auto& [id, lane] : shared_->lanes) {
      const std::lock_guard lane_lock(lane.mutex);
      for (const Operation& operation : lane.operations) {
        if (operation.call > cut) break;
        Operation& copy = operations.emplace_back(operation);
        if (copy.return_time < cut) continue;
        copy.pending = true;
        copy.return_time = 0;
        copy.result = {};
      }
    }
  }
  std::sort(operations.begin(), operations.end(),
            [](const Operation& left, const Operation& right) { return left.call < right.call; });
  for (std::uint32_t line = 2; Operation & operation : operations) operation.line = line++;
  return history;
}

}  // namespace snag::histories
