#include "harness/driver/bench/simulate.hpp"

#include <algorithm>
#include <atomic>
#include <future>

#include "harness/core/results/verdict.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/bench/progress.hpp"
#include "harness/driver/campaign/campaign.hpp"
#include "harness/driver/campaign/worker.hpp"

namespace snag::bench {
namespace {

std::string replay_command(const campaign::Suite& suite, const Contender& lock) {
  const std::string where = suite.path().empty() ? "" : " --suite " + shell_quote(suite.path().string());
  return "snag replay" + where + (lock.name.starts_with('-') ? " -- " : " ") + shell_quote(lock.name) + " " +
         shell_quote(lock.seed);
}

void take_verdict(const campaign::Result& result, const campaign::Plan& plan, Contender& lock) {
  const campaign::Judgement judgement =
      campaign::judge(result, {.seed = plan.seed, .runs = plan.runs, .finished = true});
  const auto counts = [&](const campaign::FailureGroup& group) { return result.counts(group); };
  const auto failure = std::find_if(result.groups.begin(), result.groups.end(), counts);
  if (failure != result.groups.end()) {
    lock.stress = Stress::broken;
    lock.why = name_of(failure->finding.kind);
    lock.seed = failure->finding.seed;
    lock.replay = replay_command(plan.suite, lock);
  } else if (lock.planted) {
    lock.stress = Stress::broken;
    lock.planted = false;  // A miss is not as expected.
    lock.why = "it is marked as a planted bug, which the stress missed";
  } else {
    lock.stress = judgement.verdict == campaign::Verdict::pass ? Stress::pass : Stress::unknown;
    lock.why = lock.stress == Stress::pass ? "" : judgement.reason;
  }
}

void model_lock(campaign::Worker& worker, const campaign::Plan& plan, Contender& lock) {
  for (int threads = 2; threads <= most_modelled_threads && lock.can_run({.threads = threads});
       threads *= 2) {
    try {
      const Request request{
          .target = lock.target, .command = model_command, .payload = encode(ModelRequest{threads})};
      lock.modelled.push_back(decode<Modelled>(worker.ask(request, plan.longest_silence(0)).payload));
    } catch (const campaign::WorkerLost& lost) {
      lock.modelled.push_back({.threads = threads, .unknown = lost.what()});
    }
    if (!lock.modelled.back().unknown.empty()) return;
  }
}

}  // namespace

void stress_locks(campaign::Plan plan, std::vector<Contender>& locks) {
  plan.shrink_seconds = 0;
  if (plan.suite.has(Engine::sim)) plan.engines[Engine::sim] = plan.suite.describe(Engine::sim);
  const std::vector<TargetInfo>& known = plan.engines[Engine::sim].targets;
  std::vector<campaign::Result> targets;
  for (Contender& lock : locks) {
    const auto same = [&](const TargetInfo& target) { return target.name == lock.name; };
    const auto target = std::find_if(known.begin(), known.end(), same);
    if (lock.reference) {
      lock.why = "it is only here to compare with";
    } else if (target == known.end()) {
      lock.why = "built for real threads only";
    } else if (!target->skipped.empty()) {
      lock.why = target->skipped;
    } else {
      targets.push_back({.target = *target});
    }
  }
  if (targets.empty()) return;
  Progress progress("stressing", targets.size());
  const auto observe = [&](const std::vector<campaign::Result>& results) {
    progress.show(
        std::count_if(results.begin(), results.end(), [](const auto& result) { return result.finished; }));
  };
  for (const campaign::Result& result : campaign::run_campaign(plan, targets, observe)) {
    for (Contender& lock : locks) {
      if (!lock.reference && lock.name == result.target.name) take_verdict(result, plan, lock);
    }
  }
  if (interrupted()) throw Interrupted{};
}

void model_locks(const campaign::Plan& plan, std::vector<Contender>& locks) {
  if (!plan.suite.has(Engine::sim)) return;
  Progress progress("modelling", locks.size());
  std::atomic<std::size_t> next = 0;
  const auto serve = [&](bool shows_progress) {
    campaign::Worker worker(plan.suite.executable(Engine::sim));
    for (std::size_t i = next++; i < locks.size(); i = next++) {
      if (locks[i].stress != Stress::pass) continue;
      if (shows_progress) progress.show(i);
      model_lock(worker, plan, locks[i]);
    }
  };
  std::vector<std::future<void>> jobs(std::min<std::size_t>(plan.jobs, locks.size()));
  for (std::size_t job = 0; job < jobs.size(); ++job)
    jobs[job] = std::async(std::launch::async, serve, job == 0);
  for (std::future<void>& job : jobs) job.get();
}

}  // namespace snag::bench
