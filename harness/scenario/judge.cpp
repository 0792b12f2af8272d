#include "harness/scenario/judge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "harness/scenario/spec_results.hpp"

namespace snag {
namespace {

using checkers::Verdict;
using histories::Value;

constexpr std::size_t cache_size = 1 << 14;
// Far beyond any generated scenario; a huge fixed one gives `unknown`.
constexpr std::size_t most_memory = std::size_t{1} << 30;

checkers::Consistency consistency_of(const Target& target) {
  if (target.consistency == Consistency::window) return checkers::Consistency::window;
  return target.consistency == Consistency::sequential ? checkers::Consistency::sequential
                                                       : checkers::Consistency::linearizable;
}

std::string spec_phrase(const Target& target) {
  if (target.spec) return target.spec->name;
  return target.model.create ? "the model" : "the object run by one thread";
}

[[noreturn]] void refuse_misfit(const Target& target, std::string_view why) {
  throw BadInput(fmt::format("{}:{}: {} does not fit the {} spec: {}", target.file, target.line, target.name,
                             spec_phrase(target), why));
}

/// Threads are told apart where each has things of its own.
Callers callers_of(const Target& target, Callers asked) {
  const bool hold_things =
      !target.handles.empty() || std::ranges::any_of(target.operations, &OperationInfo::hands_on);
  return hold_things ? Callers::told_apart : asked;
}

/// "pointer 1", "pointer 2" and so on, so that a reader sees which are the same.
Value name_pointer(std::int64_t address, std::vector<std::int64_t>& seen) {
  if (std::ranges::count(seen, address) == 0) seen.push_back(address);
  return fmt::format("pointer {}", std::ranges::find(seen, address) - seen.begin() + 1);
}

bool has_call(const Recording& recording, const OperationInfo& operation, Record::State state) {
  return std::ranges::any_of(recording.records(), [&](const Record& record) {
    return record.operation == &operation && record.state == state;
  });
}

void hint_at_blocking(const Target& target, const Recording& recording, std::vector<std::string>& notes) {
  for (const OperationInfo& operation : target.operations) {
    const bool pops = target.spec && operation.spec_name.starts_with("pop");
    if (!pops || !has_call(recording, operation, Record::State::blocked)) continue;
    notes.push_back(
        operation.blocking
            ? fmt::format("A `{}` that is still waiting appears in the history as `{}`.", operation.name,
                          operation.waiting_name)
            : fmt::format("If `{}` is meant to wait for an element, mark it .blocking().", operation.name));
  }
}

/// A signed one may be an error code, in which 0 means success.
void hint_at_counts(const Target& target, const Recording& recording, std::vector<std::string>& notes) {
  for (const OperationInfo& operation : target.operations) {
    const bool is_doubtful = operation.counts_as_bool && !operation.signature().result.is_unsigned;
    if (is_doubtful && has_call(recording, operation, Record::State::returned))
      notes.push_back(fmt::format("`{}` returns a number, of which 0 is taken for false and 1 for true.",
                                  operation.name));
  }
}

}  // namespace

/// Addresses differ between executions, so a pointer that is handed on cannot be compared with the model's.
/// What is compared is sharing: two threads may hold one pointer at once only where they would on the model.
class Judge::ModelRules {
 public:
  using State = std::uint64_t;
  explicit ModelRules(Judge& judge) : judge_(&judge) {}

  [[nodiscard]] State initial() const { return std::bit_cast<State>(Parts{start_}); }
  bool step(State& state, const histories::Operation& operation) const {
    const Record& record = *judge_->record_of_line_[operation.line];
    auto [model, held] = std::bit_cast<Parts>(state);
    const SequentialModel::Transition& transition = judge_->model_.apply(model, record);
    if (transition.ended != Record::State::returned ||
        (operation.returned() && !transition.result.same_as(record.result)))
      return false;
    const bool gives_up = !record.operation->passes_results || transition.result.is_refusal();
    for (std::size_t i = 0; i < pointers_.size(); ++i) {
      const std::uint32_t bit = 1U << i;
      const bool shares = (held & bit) != 0 && operation.returned() &&
                          record.result.kind == Result::Kind::pointer &&
                          pointers_[i]->result.number == record.result.number;
      if (shares && !transition.shares_pointer) return false;
      if (gives_up && pointers_[i]->thread == record.thread) held &= ~bit;
      if (pointers_[i] == &record) held |= bit;
    }
    state = std::bit_cast<State>(Parts{transition.next, held});
    return true;
  }
  [[nodiscard]] bool blocks(State state, const histories::Operation& operation) const {
    return judge_->model_.apply(std::bit_cast<Parts>(state).model, *judge_->record_of_line_[operation.line])
               .ended == Record::State::blocked;
  }
  [[nodiscard]] static std::string describe(State) { return ""; }

  void restart(const Recording& recording) {
    start_ = judge_->model_.start(judge_->threads_);
    // The prefix and suffix hold nothing beside another thread.
    for (const Record& record : recording.records()) {
      const bool is_pointer =
          record.state == Record::State::returned && record.result.kind == Result::Kind::pointer;
      if (is_pointer && record.thread != 0 && pointers_.size() < most_pointers) pointers_.push_back(&record);
    }
  }

 private:
  static constexpr std::size_t most_pointers = 32;
  struct Parts {
    SequentialModel::State model = 0;
    std::uint32_t held = 0;  ///< A bit for each of `pointers_`.
  };

  Judge* judge_;
  SequentialModel::State start_ = 0;
  std::vector<const Record*> pointers_;
};

Judge::Judge(const Target& target, RunSequentially run, Callers callers)
    : target_(target), model_(std::move(run), callers_of(target, callers)), cache_(cache_size) {
  for (const OperationInfo& operation : target.operations)
    names_.emplace_back(target.spec ? operation.spec_name : operation.name);
}

bool Judge::is_in_history(const Record& record) {
  const bool failed_as_it_may =
      record.state == Record::State::returned && record.operation->may_fail && record.result.is_refusal();
  return record.state != Record::State::not_called && !failed_as_it_may;
}

checkers::Parameters Judge::parameters(int threads) const {
  checkers::Parameters parameters;
  if (target_.has_spec("register")) parameters.initial = 0;
  if (target_.spec->capacity >= 0) {
    parameters.capacity = target_.spec->capacity;
  } else if (target_.has_spec("barrier")) {
    parameters.capacity = std::max(threads, 1);
  }
  return parameters;
}

const checkers::Spec* Judge::builtin_spec(int threads) {
  if (!target_.spec) return nullptr;
  auto found = builtin_specs_.find(threads);
  if (found == builtin_specs_.end()) {
    found = builtin_specs_.emplace(threads, checkers::builtin_spec(target_.spec->name, parameters(threads)))
                .first;
  }
  return &found->second;
}

const Record* Judge::fill(histories::History& history, const Recording& recording) const {
  history.operations.clear();
  const Record* misfit = nullptr;
  std::vector<std::int64_t> pointers;
  const auto result_of = [&](const Record& record) {
    if (!target_.spec || !target_.judged) {
      const bool is_pointer = record.result.kind == Result::Kind::pointer;
      return is_pointer ? name_pointer(record.result.number, pointers) : value_of(record.result);
    }
    const std::optional<Value> result = result_for_spec(target_, record);
    if (!result) misfit = &record;
    return result ? *result : value_of(record.result);
  };
  for (const Record& record : recording.records()) {
    if (!is_in_history(record)) continue;
    const auto& given = record.invocation.arguments;
    const Value values[] = {given[0], given[1], given[2]};
    const histories::Arguments arguments(std::span(values, record.operation->arity));
    const Value& name = names_[record.invocation.operation];
    const auto call = static_cast<std::int64_t>(record.call_time);
    if (record.state == Record::State::returned) {
      history.add(record.thread, name, arguments, result_of(record), call,
                  static_cast<std::int64_t>(record.return_time));
    } else if (record.state == Record::State::blocked) {
      const std::string& waiting_name = record.operation->waiting_name;
      history.add_blocked(record.thread, waiting_name.empty() ? name : Value(waiting_name), arguments, call);
    } else {
      history.add_pending(record.thread, name, arguments, call);
    }
  }
  return misfit;
}

histories::History Judge::history(const Recording& recording) const {
  histories::History history;
  if (target_.spec) {
    const checkers::Parameters given = parameters(recording.threads());
    history.spec = target_.spec->name;
    history.initial = given.initial;
    history.capacity = given.capacity;
  }
  fill(history, recording);
  return history;
}

checkers::Result Judge::check(const Recording& recording, bool explain) {
  if (history_.operations.empty()) return {.verdict = Verdict::pass};
  threads_ = recording.threads();
  const checkers::Spec* spec = builtin_spec(threads_);
  if (!spec) {
    record_of_line_.assign(history_.operations.back().line + 1, nullptr);
    auto operation = history_.operations.begin();
    for (const Record& record : recording.records()) {
      if (is_in_history(record)) record_of_line_[operation++->line] = &record;
    }
    ModelRules rules(*this);
    rules.restart(recording);
    spec = &model_spec_.emplace(checkers::make_spec(rules));
  }
  try {
    checkers::Result result = checkers::check(
        history_, *spec,
        {.consistency = consistency_of(target_), .max_memory = most_memory, .explain = explain});
    // An execution that ends before any call returns is one of many, and has done nothing wrong.
    if (std::ranges::all_of(history_.operations, &histories::Operation::pending))
      return {.verdict = Verdict::pass};
    return result;
  } catch (const histories::InputError& error) {
    refuse_misfit(target_, error.what());
  }
}

Judgement Judge::decide(const Recording& recording) {
  if (const Record* misfit = fill(history_, recording)) {
    refuse_misfit(target_, fmt::format("{} returned {}; return the number that this was made from",
                                       misfit->operation->name, misfit->result.json()));
  }
  const checkers::Result whole = check(recording, false);
  if (whole.verdict != Verdict::fail)
    return {std::nullopt, whole.verdict == Verdict::unknown ? whole.reason : ""};

  // If the results are right without the calls that are stuck, being stuck is what is wrong.
  bool any_blocked = false, any_returned = false;
  for (histories::Operation& operation : history_.operations) {
    any_returned |= operation.returned();
    any_blocked |= operation.blocked;
    operation.pending |= std::exchange(operation.blocked, false);
  }
  if (any_blocked && (!any_returned || check(recording, false).verdict == Verdict::pass))
    return {Failure::deadlock};
  const bool has_windows = target_.has_spec("clock") || target_.consistency == Consistency::window;
  return {has_windows && check(recording, true).read_window ? Failure::read_window
                                                            : Failure::not_linearizable};
}

Judgement Judge::judge(const Recording& recording, std::uint64_t hash) {
  Cached& cached = cache_[hash % cache_size];
  if (cached.hash == hash) return {cached.failure};
  Judgement judgement = decide(recording);
  if (judgement.unknown.empty()) cached = {hash, judgement.failure};
  return judgement;
}

void Judge::explain(const Recording& recording, bool judged, Explanation& explanation) {
  history_ = history(recording);
  explanation.history = histories::to_json_lines(history_);
  hint_at_blocking(target_, recording, explanation.notes);
  if (!judged) return;
  const Judgement judgement = decide(recording);
  if (!judgement.failure) return;

  hint_at_counts(target_, recording, explanation.notes);
  const auto is_left_out = [](const Record& record) {
    return record.state == Record::State::returned && !is_in_history(record);
  };
  if (std::ranges::any_of(recording.records(), is_left_out))
    explanation.notes.emplace_back(
        "The history leaves out the calls that failed as they may, so those must have had no effect.");
  history_ = history(recording);
  history_.thread_names = {"main"};
  for (int thread = 1; thread <= recording.threads(); ++thread)
    history_.thread_names.emplace_back(fmt::format("T{}", thread));
  const checkers::Result result = check(recording, true);
  HistoryVerdict& verdict = explanation.verdict.emplace();
  verdict.spec = spec_phrase(target_);
  verdict.core.assign(result.core.begin(), result.core.end());
  verdict.why = result.explanation;
  for (const checkers::OrderStep& step : result.order) {
    verdict.longest_order.push_back(static_cast<int>(step.operation));
    verdict.states.push_back(step.state);
  }
  for (const checkers::ReadWindow& window : result.windows) {
    verdict.windows.push_back({static_cast<int>(window.operation), window.low.json(), window.high.json()});
  }
  explanation.sentence = result.explanation.empty() ? brief_sentence(*judgement.failure) : result.explanation;
}

std::string brief_sentence(Failure failure) {
  if (failure == Failure::deadlock)
    return "a call is stuck for good although the spec lets it return: a lost wake-up";
  if (failure == Failure::read_window) return "a read returned a value that was not possible during it";
  return "no sequential order of the calls gives these results";
}

}  // namespace snag
