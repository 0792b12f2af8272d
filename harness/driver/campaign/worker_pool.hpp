#pragma once

#include "harness/driver/campaign/plan.hpp"
#include "harness/driver/campaign/worker.hpp"

namespace snag::campaign {

/// One job's workers, one for each engine, and what to do when they die.
class WorkerPool {
 public:
  explicit WorkerPool(const Plan& plan, std::function<bool()> cancelled = interrupted)
      : plan_(plan), cancelled_(std::move(cancelled)) {}

  [[nodiscard]] const Plan& plan() const { return plan_; }

  /// An execution that takes its worker down comes back as a finding. A worker that was killed from
  /// outside costs only time.
  SearchSummary search(Engine engine, const std::string& target, const SearchRequest& request);

  /// Throws WorkerLost if the execution takes its worker down.
  ReplayReply replay(Engine engine, const std::string& target, ReplayRequest request);
  /// The next request goes to a new process.
  void dismiss(Engine engine) { workers_.erase(engine); }

 private:
  Worker& worker(Engine engine);
  SearchSummary search_up_to(Engine engine, Request request, const Starting& fatal, std::uint64_t started);

  const Plan& plan_;
  std::function<bool()> cancelled_;
  std::map<Engine, Worker> workers_;
};

/// The place of a finding that was made from a worker's death.
inline constexpr std::string_view lost_worker_place = "the worker process";

}  // namespace snag::campaign
