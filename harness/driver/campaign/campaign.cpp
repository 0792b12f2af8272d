#include "harness/driver/campaign/campaign.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <set>
#include <thread>

#include <tuple>
#include "harness/driver/campaign/diagnose.hpp"
#include "harness/driver/campaign/target_search.hpp"

namespace snag::campaign {
namespace {

constexpr double longest_slice = 0.15;
constexpr std::size_t most_shrunk_per_target = 8;

using Lock = std::unique_lock<std::mutex>;

struct Entry {
  TargetSearch search;
  std::set<std::string> queued;
  int undiagnosed = 0;
  /// Its other parts, which may run for long, are no longer wanted.
  std::unique_ptr<std::atomic<bool>> is_settled = std::make_unique<std::atomic<bool>>();
};

struct Inquiry {
  Entry* entry;
  FailureGroup group;
  double shrink_seconds;
};

class Campaign {
 public:
  Campaign(const Plan& plan, std::vector<Result> targets) : plan_(plan), free_cores_(plan.jobs) {
    double demand = 0;
    for (Result& target : targets) {
      const Budget budget = budget_for(target, plan, targets.size());
      const Engine engine = target.engine;
      entries_.push_back({TargetSearch(std::move(target), plan, budget)});
      if (!entries_.back().search.closed()) demand += cores_for(engine);
    }
    if (plan.time > 0) {
      deadline_ = now() + plan.time;
      share_ = plan.time * plan.jobs / std::max(demand, 1.0);
    }
  }

  std::vector<Result> run(const Observer& observe) {
    std::vector<std::jthread> jobs;
    Lock lock(mutex_);
    try {
      for (; working_ < plan_.jobs; ++working_) jobs.emplace_back([this] { work(); });
      while (working_ > 0) {
        news_.wait_for(lock, std::chrono::milliseconds(250), [&] { return has_news_ || working_ == 0; });
        has_news_ = false;
        if (!observe) continue;
        std::vector<Result> results = snapshot();
        lock.unlock();
        observe(std::move(results));
        lock.lock();
      }
    } catch (...) {
      failed_ = true;
      if (lock) lock.unlock();
      throw;
    }
    for (Entry& entry : entries_) {
      entry.search.close(false);
      queue_inquiries(entry);
    }
    if (error_) {
      if (observe) observe(snapshot());
      std::rethrow_exception(error_);
    }
    return snapshot();
  }

 private:
  // Real threads only overlap if they have cores to themselves.
  [[nodiscard]] int cores_for(Engine engine) const {
    return uses_real_threads(engine) ? std::min(plan_.jobs, 4) : 1;
  }
  [[nodiscard]] bool cancelled() const { return failed_ || interrupted(); }

  [[nodiscard]] std::vector<Result> snapshot() const {
    std::vector<Result> results;
    results.reserve(entries_.size());
    for (const Entry& entry : entries_) {
      results.push_back(entry.search.result());
      results.back().finished &= entry.undiagnosed == 0;
    }
    return results;
  }

  void work() {
    std::exception_ptr error;
    try {
      const Entry* searched = nullptr;
      WorkerPool workers(plan_, [&] { return cancelled() || (searched && *searched->is_settled); });
      Lock lock(mutex_);
      while (!cancelled() && step(workers, lock, searched)) {
      }
    } catch (const Interrupted&) {
    } catch (...) {
      error = std::current_exception();
    }
    const Lock lock(mutex_);
    if (error && !failed_.exchange(true)) error_ = error;
    --working_;
    news_.notify_one();
  }

  // Does one piece of work, or waits for some. False when there will be no more.
  bool step(WorkerPool& workers, Lock& lock, const Entry*& searched) {
    if (now() >= deadline_) close_idle_searches();
    Entry* entry = inquiries_.empty() ? most_deserving() : inquiries_.front().entry;
    if (entry == nullptr && free_cores_ == plan_.jobs) return false;
    const int cores = entry ? cores_for(entry->search.result().engine) : 0;
    if (entry == nullptr || cores > free_cores_) {
      work_.wait_for(lock, std::chrono::milliseconds(100));
      return true;
    }
    free_cores_ -= cores;
    if (inquiries_.empty()) {
      searched = entry;
      search(workers, lock, *entry);
      searched = nullptr;
    } else {
      inquire(workers, lock);
    }
    free_cores_ += cores;
    work_.notify_all();
    return true;
  }

  // With no deadline, the first in order. With one, every target is tried once, then they take turns by
  // turns_of(), and a planted bug that has been found gets only what no other wants.
  Entry* most_deserving() {
    if (now() >= deadline_) return nullptr;
    const double turn = std::min(share_ / 8, 5.0);
    Entry* best = nullptr;
    std::tuple<bool, bool, double> best_rank;
    for (Entry& entry : entries_) {
      if (!entry.search.has_work()) continue;
      if (plan_.time == 0) return &entry;
      const Result& result = entry.search.result();
      const std::tuple rank(result.planted() && result.has_decisive() && !result.unseen_outcome(),
                            entry.search.seconds_taken() > 0,
                            std::floor(entry.search.seconds_taken() / turns_of(result) / turn));
      if (best == nullptr || rank < best_rank) {
        best = &entry;
        best_rank = rank;
      }
    }
    return best;
  }

  [[nodiscard]] double time_limit(const Entry& entry) const {
    if (plan_.time == 0) return 0;
    const double left = std::max(deadline_ - now(), 0.001);
    if (!entry.search.result().exhaustive) return plan_.runs > 0 ? left : std::min(left, share_ / 2);
    std::uint64_t waiting = 0;
    for (const Entry& other : entries_) waiting += other.search.parts_waiting();
    return left / std::ceil(static_cast<double>(waiting) / plan_.jobs);
  }

  /// A long execution may have all that its target has a right to, and twice what the last try had. The
  /// others get their turns in between.
  [[nodiscard]] double execution_limit(const Entry& entry) const {
    if (plan_.time == 0) return 0;
    const double left = std::max(deadline_ - now(), 0.001);
    const auto open =
        std::ranges::count_if(entries_, [](const Entry& other) { return !other.search.closed(); });
    return std::min(
        left, std::max(left * plan_.jobs / static_cast<double>(open), 2 * entry.search.seconds_taken()));
  }

  void search(WorkerPool& workers, Lock& lock, Entry& entry) {
    const Result& result = entry.search.result();
    const double slice = plan_.time > 0 ? std::min(longest_slice, share_ / 8) : longest_slice;
    SearchRequest request = entry.search.next(slice, time_limit(entry));
    request.most_seconds = execution_limit(entry);
    if (const auto runs = static_cast<double>(result.covered.runs); runs > 0 && plan_.time > 0) {
      request.usual_steps = static_cast<double>(result.covered.steps) / runs;
      request.usual_seconds = result.covered.seconds / runs;
    }
    lock.unlock();
    const double start = now();
    SearchSummary summary;
    try {
      summary = workers.search(result.engine, result.target.name, request);
    } catch (const Interrupted&) {
      if (cancelled()) throw;
    }
    const double taken = now() - start;
    lock.lock();
    entry.search.accept(request, std::move(summary), taken);
    *entry.is_settled = result.exhaustive && entry.search.closed();
    queue_inquiries(entry);
  }

  void close_idle_searches() {
    for (Entry& entry : entries_) {
      if (entry.search.closed() || !entry.search.idle()) continue;
      entry.search.close(true);
      if (plan_.runs > 0)
        entry.search.result().covered.notes.emplace_back("--time ran out before --runs was reached");
      queue_inquiries(entry);
    }
  }

  void queue_inquiries(Entry& entry) {
    Result& result = entry.search.result();
    if (entry.search.closed()) announce();
    for (FailureGroup& group : result.groups) {
      if (!group.diagnosis) {
        group.set_diagnosis(bare_diagnosis(plan_, result.engine, result.target.name, group.finding));
        announce();
      }
      const bool wanted =
          result.decisive(group.finding) || (entry.search.closed() && group.finding.doubt.empty());
      if (!wanted || !entry.queued.insert(key_of(group)).second) continue;
      const bool shrink = entry.queued.size() <= most_shrunk_per_target;
      inquiries_.push_back({&entry, group, shrink ? plan_.shrink_seconds : 0});
      ++entry.undiagnosed;
    }
  }

  static std::string key_of(const FailureGroup& group) {
    return group.finding.seed + std::string(name_of(group.finding.kind)) + group.finding.place;
  }

  void inquire(WorkerPool& workers, Lock& lock) {
    Inquiry inquiry = std::move(inquiries_.front());
    inquiries_.pop_front();
    Result& result = inquiry.entry->search.result();
    lock.unlock();
    diagnose(workers, result.engine, result.target.name, inquiry.group, inquiry.shrink_seconds);
    lock.lock();
    if (const auto group = std::ranges::find(result.groups, key_of(inquiry.group), key_of);
        group != result.groups.end()) {
      inquiry.group.finding.count = group->finding.count;
      // The search stopped for it, so what is left is no pass.
      if (inquiry.group.finding.doubt != group->finding.doubt)
        result.covered.unknown = "its search stopped at a failure that is in doubt";
      *group = std::move(inquiry.group);
    }
    --inquiry.entry->undiagnosed;
    announce();
  }

  void announce() {
    has_news_ = true;
    news_.notify_one();
  }

  const Plan& plan_;
  double deadline_ = HUGE_VAL;
  double share_ = 0;  ///< Each target's time, if none finishes early.
  std::atomic<bool> failed_ = false;

  std::mutex mutex_;  // Guards all below, except the name and engine of a result, which never change.
  std::condition_variable work_, news_;
  std::deque<Entry> entries_;
  std::deque<Inquiry> inquiries_;
  int free_cores_;
  int working_ = 0;
  bool has_news_ = false;
  std::exception_ptr error_;
};

}  // namespace

std::vector<Result> run_campaign(const Plan& plan, std::vector<Result> targets, const Observer& observe) {
  return Campaign(plan, std::move(targets)).run(observe);
}

}  // namespace snag::campaign
