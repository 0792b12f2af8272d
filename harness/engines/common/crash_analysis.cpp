#include "harness/engines/common/crash_analysis.hpp"

#include <fmt/core.h>
#include <sys/wait.h>

#include <cstring>
#include <utility>

#include "harness/engines/common/scenarios.hpp"
#include "harness/explain/sources.hpp"
#include "harness/platform/symbols/symbols.hpp"
#include "harness/scenario/judge.hpp"

namespace snag::engines {
namespace {

trace::Stack stack_of(const CallStack& calls) {
  trace::Stack stack;
  std::size_t copies_left = 0;
  std::uintptr_t last = 0;
  for (const std::uintptr_t pc : std::span(calls.pcs.data(), std::min(calls.depth, calls.pcs.size()))) {
    // ThreadSanitizer gives an address once for each function that is inlined there.
    if (std::exchange(last, pc) == pc && copies_left-- > 0) continue;
    copies_left = symbols::frames_at(pc).size() - 1;
    const std::string& file = symbols::frames_at(pc).back().file;
    const bool is_sanitizers =
        file.find("/libsanitizer/") != std::string::npos || file.find("/compiler-rt/") != std::string::npos;
    if (!is_sanitizers) stack.push_back({pc});
  }
  return stack;
}

std::string who(const CallStack& calls) { return calls.thread < 0 ? "a thread" : thread_name(calls.thread); }

/// In a race, ThreadSanitizer counts a free as a write.
bool is_a_free(const Report::Side& side) {
  if (side.stack.depth == 0 || !side.action.text().starts_with("wrote")) return false;
  const std::string& function = symbols::frames_at(side.stack.pcs[0]).back().function;
  return function.starts_with("operator delete") || function == "free" || function == "__interceptor_free";
}

std::string signal_name(int signal) {
  const char* name = sigabbrev_np(signal);
  return name != nullptr ? fmt::format("SIG{}", name) : fmt::format("signal {}", signal);
}

std::string rest_of_line(const std::string& text, std::string_view after, std::size_t from) {
  const std::size_t start = text.find(after, from);
  if (start == std::string::npos) return "";
  return text.substr(start + after.size(), text.find('\n', start) - start - after.size());
}

// The suite's standard library is not the runtime's, so an exception is known by its last words.
void explain_signal(int signal, const std::string& output, Explanation& explanation) {
  constexpr std::string_view thrown = "terminate called after throwing an instance of ";
  const std::size_t last_words = signal == SIGABRT ? output.rfind(thrown) : std::string::npos;
  if (last_words == std::string::npos) {
    explanation.kind = Failure::crash;
    explanation.sentence =
        signal == SIGABRT ? "the target aborted" : "the target crashed with " + signal_name(signal);
    return;
  }
  const std::string what = rest_of_line(output, "what():  ", last_words);
  explanation.kind = Failure::exception;
  explanation.sentence = fmt::format("nothing caught a {}{}{}", rest_of_line(output, thrown, last_words),
                                     what.empty() ? "" : ": ", what);
}

void explain_incident(const Incident& incident, const Remains& remains, Explanation& explanation) {
  if (!incident.is_failure) {
    explanation.unknown = incident.message.text();
    return;
  }
  if (incident.signal != 0) {
    explain_signal(incident.signal, remains.output, explanation);
  } else {
    explanation.kind = incident.kind;
    if (explanation.sentence.empty()) explanation.sentence = incident.message.text();
  }
  explanation.place = incident.place.text();
  // Which thread was the last to get stuck is chance.
  if (explanation.kind == Failure::deadlock || explanation.kind == Failure::livelock) return;
  const trace::Stack stack = stack_of(incident.stack);
  if (explanation.place.empty()) explanation.place = symbols::place_of(stack);
  if (explanation.stacks.empty())
    symbols::add_stack(who(incident.stack) + " failed here", stack, explanation);
}

void explain_stall(const Job& job, const SharedRecord& shared_record, Stall stall, Explanation& explanation) {
  if (stall == Stall::dormant) {
    explanation.unknown = fmt::format(
        "an execution slept for {:g} s without progress, but might yet have woken; "
        "a larger --hang-time waits longer",
        sleep_allowance(job));
    return;
  }
  explanation.kind = stall == Stall::deadlock ? Failure::deadlock : Failure::hang;
  explanation.sentence =
      stall == Stall::deadlock
          ? "every thread is asleep, and only another of them could wake it"
          : fmt::format("no progress in {:g} s of CPU time (see --hang-time)", cpu_allowance(job));
  std::vector<CallStack> stacks(
      shared_record.stacks.begin(),
      shared_record.stacks.begin() +
          std::min<std::size_t>(shared_record.stacks_begun, shared_record.stacks.size()));
  std::ranges::sort(stacks, {}, &CallStack::thread);
  for (const CallStack& calls : stacks) {
    const trace::Stack stack = stack_of(calls);
    if (symbols::users_frame(stack) == nullptr) continue;
    symbols::add_stack(who(calls) + " is stuck here", stack, explanation);
    explanation.waits.push_back(fmt::format("{} is stuck at {}", who(calls), symbols::place_of(stack)));
  }
}

void explain_exit(const Job& job, const Remains& remains, Explanation& explanation) {
  if (WIFSIGNALED(remains.status)) {
    const int signal = WTERMSIG(remains.status);
    if (was_killed_from_outside(remains) || remains.cut_short) {
      explanation.unknown = "an execution was ended from outside by " + signal_name(signal);
    } else {
      explain_signal(signal, remains.output, explanation);
    }
  } else if (const std::size_t at = remains.output.find("ThreadSanitizer: CHECK failed");
             at != std::string::npos) {
    explanation.unknown = "ThreadSanitizer gave up: " + rest_of_line(remains.output, ": ", at);
  } else if (WEXITSTATUS(remains.status) != 0 || job.target->is_object()) {
    explanation.kind = Failure::assertion;
    explanation.sentence = fmt::format("the target exited with status {}", WEXITSTATUS(remains.status));
    explanation.place = "exit status";
  }
}

bool is_tolerated(const trace::Stack& stack, const std::vector<std::string>& texts) {
  const auto matches = [&](const Frame& frame) {
    const std::string place = fmt::format("{}:{}", frame.file, frame.line);
    return std::ranges::any_of(texts, [&](const std::string& text) {
      return frame.function.find(text) != std::string::npos || place.find(text) != std::string::npos;
    });
  };
  return std::ranges::any_of(stack, [&](const trace::RawFrame& raw) {
    return std::ranges::any_of(symbols::frames_at(raw.pc), matches);
  });
}

Recording last_recording(const Job& job, SharedRecord& shared_record, bool stuck) {
  Recording recording(*job.target, job.batches[shared_record.batch].scenario);
  shared_record.copy_calls_to(recording);
  for (Record& record : recording.records()) {
    if (stuck && record.state == Record::State::pending) record.state = Record::State::blocked;
  }
  return recording;
}

/// Where a call may rightly wait for ever, being stuck is a failure only if the spec says so.
void judge_the_stuck(const Job& job, SharedRecord& shared_record, Explanation& explanation) {
  if (job.options.soak ||
      ScenarioSource(*job.target, job.options).always_finishes(job.batches[shared_record.batch].scenario))
    return;
  if (explanation.kind != Failure::deadlock) {
    explanation = {
        .unknown = "a thread spins where it may rightly wait for ever, which only sim can tell from a hang"};
    return;
  }
  Recording recording = last_recording(job, shared_record, true);
  recording.derive_order();
  Judge judge(*job.target, {});
  const Judgement judgement =
      shared_record.unjudgeable ? Judgement{} : judge.judge(recording, recording.hash());
  explanation.kind = judgement.failure;
  explanation.unknown = judgement.unknown;
  explanation.sentence.clear();
  if (judgement.failure) judge.explain(recording, true, explanation);
}

}  // namespace

Explanation explain_ending(const Job& job, SharedRecord& shared_record, const Remains& remains) {
  Explanation explanation = remains.story.value_or(Explanation{});
  if (shared_record.incident.claimed && !remains.cut_short) {
    explain_incident(shared_record.incident, remains, explanation);
  } else if (remains.stall != Stall::none) {
    explain_stall(job, shared_record, remains.stall, explanation);
  } else if (!shared_record.stopped_in_order && !remains.cut_short) {
    explain_exit(job, remains, explanation);
  }
  if (explanation.kind && shared_record.phase == Phase::modelling) {
    explanation.notes.emplace_back(
        "This happened while one thread ran these calls alone, to learn what they should return.");
  } else if (explanation.kind && !remains.story && shared_record.phase == Phase::harness) {
    return {.unknown = "snag itself failed between executions: " + explanation.sentence};
  } else if (explanation.kind == Failure::deadlock || explanation.kind == Failure::livelock ||
             explanation.kind == Failure::hang) {
    judge_the_stuck(job, shared_record, explanation);
  }
  return explanation;
}

std::optional<Explanation> explain_report(const Job& job, const Report& report) {
  Explanation explanation{.kind = report.kind, .sentence = report.message.text()};
  std::vector<std::string> places;
  if (report.kind == Failure::data_race && report.side_count == 2 &&
      symbols::is_librarys_own_race(stack_of(report.sides[0].stack), stack_of(report.sides[1].stack)) &&
      (report.sides[0].action.text().starts_with("read") ||
       report.sides[1].action.text().starts_with("read")))
    return std::nullopt;
  for (const Report::Side& side : std::span(report.sides.data(), report.side_count)) {
    const trace::Stack stack = stack_of(side.stack);
    if (report.kind == Failure::data_race && is_tolerated(stack, job.options.tolerated)) return std::nullopt;
    const std::string deed =
        who(side.stack) + " " + (is_a_free(side) ? "freed the memory" : side.action.text());
    places.push_back(stack.empty() ? "a place now forgotten" : symbols::place_of(stack));
    explanation.sentence +=
        fmt::format("{} {} at {}", places.size() == 1 ? ":" : ", and", deed, places.back());
    symbols::add_stack(deed, stack, explanation);
  }
  std::ranges::sort(places);
  for (const std::string& place : places)
    explanation.place += (explanation.place.empty() ? "" : " and ") + place;
  return explanation;
}

void add_circumstances(const Job& job, SharedRecord& shared_record, const Remains& remains,
                       Explanation& explanation) {
  const Target& target = *job.target;
  const Scenario& scenario = job.batches[shared_record.batch].scenario;
  explanation.target = target.name;
  explanation.engine = backend().engine;
  explanation.output = remains.output;
  if (!job.options.soak) explanation.scenario = to_text(target, scenario);
  explanation.operations = scenario.size();
  explanation.threads = static_cast<int>(scenario.threads.size());
  if (!target.is_object()) {
    // Main counts whether or not its engine gives it an id.
    explanation.threads =
        1 + static_cast<int>(std::count_if(shared_record.thread_ids.begin() + 1,
                                           shared_record.thread_ids.end(), [](pid_t id) { return id != 0; }));
  } else if (explanation.history.empty()) {
    Judge(target, {})
        .explain(last_recording(job, shared_record, explanation.kind == Failure::deadlock), false,
                 explanation);
  }
  explain::attach_sources(explanation);
}

}  // namespace snag::engines
