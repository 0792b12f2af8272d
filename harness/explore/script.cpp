#include "harness/explore/script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "harness/core/text.hpp"
#include "harness/scenario/target.hpp"

namespace snag::sim {
namespace {

constexpr std::size_t longest_guide = 4000;

}  // namespace

std::string to_text(const Script& script) {
  std::string text;
  for (auto run = script.begin(); run != script.end();) {
    const auto end = std::find_if(run, script.end(), [&](std::uint32_t value) { return value != *run; });
    text += fmt::format("{}{}", text.empty() ? "" : " ", *run);
    if (end - run > 1) text += fmt::format("*{}", end - run);
    run = end;
  }
  return text;
}

Script parse_script(std::string_view text, std::size_t longest) {
  Script script;
  const char* at = text.data();
  const char* const end = at + text.size();
  const auto number = [&] {
    std::uint32_t value = 0;
    const auto [next, error] = std::from_chars(at, end, value);
    if (error != std::errc{})
      throw BadInput(fmt::format("\"choices\", character {}: expected a number", at - text.data() + 1));
    at = next;
    return value;
  };
  while ((at = std::find_if(at, end, [](char c) { return c != ' '; })) != end) {
    const std::uint32_t value = number();
    const std::uint32_t times = at != end && *at == '*' ? (++at, number()) : 1;
    if (script.size() + times > longest)
      throw BadInput("\"choices\" holds more than " + counted(longest, "number"));
    script.insert(script.end(), times, value);
  }
  return script;
}

Task* Scripted::pick(const SchedulingPoint& at) {
  const std::uint32_t answer = take();
  Task* named = answer == 0 ? nullptr : at.find(static_cast<int>(answer - 1));
  diverged_ |= answer != 0 && !named;
  return named ? named : at.by_default();
}

std::uint32_t Scripted::choose(Choice, std::uint32_t count, const Task&) {
  const std::uint32_t answer = take();
  diverged_ |= answer >= count;
  return answer < count ? answer : 0;
}

void Recorder::start(Strategy& inner) {
  inner_ = &inner;
  schedule_ = {};
  ordinals_ = {};
  waiting_.clear();
}

Schedule Recorder::finish() {
  // Steps that never ran come after all that did.
  schedule_.guide.steps.insert(schedule_.guide.steps.end(), waiting_.begin(), waiting_.end());
  while (!schedule_.script.empty() && schedule_.script.back() == 0) schedule_.script.pop_back();
  return std::move(schedule_);
}

Task* Recorder::pick(const SchedulingPoint& at) {
  Task* next = at.runnable.size() > 1 ? inner_->next(at) : at.runnable[0];
  if (!next) return nullptr;
  if (at.runnable.size() > 1) schedule_.script.push_back(next == at.by_default() ? 0 : next->id + 1);
  schedule_.switches += next != &at.current;
  schedule_.preemptions += next != &at.current && at.current.runnable;
  if (schedule_.guide.steps.size() < longest_guide) {
    schedule_.guide.steps.emplace_back(*next);
    if (at.runnable.size() > 1) schedule_.turns.push_back(next->id);
    waiting_.clear();
    for (const Task* task : at.runnable) {
      if (task != next) waiting_.emplace_back(*task);
    }
  }
  return next;
}

std::uint32_t Recorder::choose(Choice kind, std::uint32_t count, const Task& by) {
  const std::uint32_t value = inner_->choose(kind, count, by);
  const std::uint32_t ordinal = ordinals_.next(Position(by), kind);
  schedule_.script.push_back(value);
  if (value == 0) return 0;
  if (schedule_.guide.answers.size() < longest_guide)
    schedule_.guide.answers.push_back({Position(by), kind, ordinal, value});
  schedule_.stale_reads += kind == Choice::read;
  schedule_.is_weak |= kind == Choice::read || kind == Choice::placement;
  schedule_.has_spurious_event |=
      kind == Choice::weak_cas || kind == Choice::wake_up || kind == Choice::timeout;
  schedule_.times_out_early |= kind == Choice::timeout;
  schedule_.oddities += kind != Choice::user && kind != Choice::waiter;
  return value;
}

}  // namespace snag::sim
