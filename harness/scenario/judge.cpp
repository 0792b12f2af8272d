#include "harness/scenario/judge.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace snag {
namespace {

using checkers::Verdict;
using histories::Value;

constexpr std::size_t cache_size = 1 << 14;
// Far beyond any generated scenario; a huge fixed one gives `unknown`.
constexpr std::size_t most_memory = std::size_t{1} << 30;

Value value_of(const Result& result) {
  switch (result.kind) {
    case Result::Kind::boolean:
      return result.number != 0;
    case Result::Kind::integer:
      return result.number;
    case Result::Kind::json:
      return Value::parse(result.text);
    default:
      return {};
  }
}

checkers::Consistency consistency_of(const Target& target) {
  if (target.consistency == Consistency::window) return checkers::Consistency::window;
  return target.consistency == Consistency::sequential ? checkers::Consistency::sequential
                                                       : checkers::Consistency::linearizable;
}

std::string spec_phrase(const Target& target) {
  if (target.spec) return target.spec->name;
  return target.model.create ? "the model" : "the object run by one thread";
}

}  // namespace

class Judge::ModelRules {
 public:
  using State = SequentialModel::State;
  explicit ModelRules(Judge& judge) : judge_(&judge) {}

  [[nodiscard]] State initial() const { return start_; }
  bool step(State& state, const histories::Operation& operation) const {
    const Record& record = *judge_->record_of_line_[operation.line];
    const SequentialModel::Transition& transition = judge_->model_.apply(state, record);
    state = transition.next;
    return transition.ended == Record::State::returned &&
           (!operation.returned() || transition.result.same_as(record.result));
  }
  [[nodiscard]] bool blocks(State state, const histories::Operation& operation) const {
    return judge_->model_.apply(state, *judge_->record_of_line_[operation.line]).ended ==
           Record::State::blocked;
  }
  [[nodiscard]] static std::string describe(State) { return ""; }

  void restart() { start_ = judge_->model_.start(judge_->threads_); }

 private:
  Judge* judge_;
  State start_ = 0;
};

Judge::Judge(const Target& target, RunSequentially run, Callers callers)
    : target_(target), model_(std::move(run), callers), cache_(cache_size) {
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

void Judge::fill(histories::History& history, const Recording& recording) const {
  history.operations.clear();
  for (const Record& record : recording.records()) {
    if (!is_in_history(record)) continue;
    const auto& given = record.invocation.arguments;
    const Value values[] = {given[0], given[1], given[2]};
    const histories::Arguments arguments(std::span(values, record.operation->functions.arity));
    const Value& name = names_[record.invocation.operation];
    const auto call = static_cast<std::int64_t>(record.call_time);
    if (record.state == Record::State::returned) {
      history.add(record.thread, name, arguments, value_of(record.result), call,
                  static_cast<std::int64_t>(record.return_time));
    } else if (record.state == Record::State::blocked) {
      history.add_blocked(record.thread, name, arguments, call);
    } else {
      history.add_pending(record.thread, name, arguments, call);
    }
  }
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
    rules.restart();
    spec = &model_spec_.emplace(checkers::make_spec(rules));
  }
  try {
    return checkers::check(
        history_, *spec,
        {.consistency = consistency_of(target_), .max_memory = most_memory, .explain = explain});
  } catch (const histories::InputError& error) {
    throw BadInput(fmt::format("{}:{}: {} does not fit the {} spec: {}", target_.file, target_.line,
                               target_.name, spec_phrase(target_), error.what()));
  }
}

Judgement Judge::decide(const Recording& recording) {
  fill(history_, recording);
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
  if (!judged) return;
  const Judgement judgement = decide(recording);
  if (!judgement.failure) return;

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
