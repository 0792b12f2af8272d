#include "harness/present/outline.hpp"

#include <algorithm>

#include "harness/core/text.hpp"

namespace snag::report {
namespace {

void add_once(std::vector<std::string>& words, const std::string& word) {
  if (std::ranges::count(words, word) == 0) words.push_back(word);
}

std::string listed(const std::vector<std::string>& words, std::size_t most) {
  std::string text;
  for (std::size_t i = 0; i < words.size() && i < most; ++i) text += (i == 0 ? "" : ", ") + words[i];
  return words.size() > most ? text + " and " + std::to_string(words.size() - most) + " more" : text;
}

/// "pop() -> 1" for each of a scenario's calls that starts among these steps.
std::vector<std::string> operations_in(std::span<const ExplainedStep> steps) {
  std::vector<std::string> operations;
  std::map<std::string, std::size_t> open;
  for (const ExplainedStep& step : steps) {
    if (is_call(step)) {
      open[step.thread] = operations.size();
      operations.push_back(step.text.substr(std::string_view("call ").size()));
    } else if (const auto call = open.find(step.thread); is_return(step) && call != open.end()) {
      if (step.text != "return") operations[call->second] += " ->" + step.text.substr(step.text.find(' '));
      open.erase(call);
    }
  }
  return operations;
}

/// The outermost calls that hold these steps but not those on either side of them, or else the innermost.
std::vector<std::string> functions_in(std::span<const ExplainedStep> steps, std::size_t begin,
                                      std::size_t end, std::span<const ExplainedCall> calls) {
  std::vector<int> outside;
  for (const std::size_t side : {begin - 1, end}) {
    if (side < steps.size()) std::ranges::copy(path_to(steps[side], calls), std::back_inserter(outside));
  }
  std::vector<std::string> inner, enclosing;
  for (std::size_t i = begin; i < end; ++i) {
    const std::vector<int> path = path_to(steps[i], calls);
    const auto own = std::ranges::find_if(
        path, [&](int call) { return std::ranges::count(outside, call) == 0 && has_own_name(calls[call]); });
    const auto innermost =
        std::find_if(path.rbegin(), path.rend(), [&](int call) { return has_own_name(calls[call]); });
    if (own != path.end()) add_once(inner, short_function(calls[*own].function));
    if (innermost != path.rend()) add_once(enclosing, short_function(calls[*innermost].function));
  }
  return inner.empty() ? enclosing : inner;
}

}  // namespace

bool is_call(const ExplainedStep& step) { return step.line == 0 && step.text.starts_with("call "); }

bool is_return(const ExplainedStep& step) {
  return step.line == 0 && (step.text == "return" || step.text.starts_with("return "));
}

std::vector<int> openers_of(std::span<const ExplainedStep> steps) {
  std::map<std::string, int> open;
  std::vector<int> openers;
  for (const ExplainedStep& step : steps) {
    int& opener = open.try_emplace(step.thread, -1).first->second;
    if (is_call(step)) opener = static_cast<int>(openers.size());
    openers.push_back(opener);
    if (is_return(step)) opener = -1;
  }
  return openers;
}

std::vector<std::size_t> steps_by_distance(std::span<const ExplainedStep> steps) {
  // An older suite does not slice, and then the failing steps, the notes and the end must do.
  const bool is_sliced =
      std::ranges::any_of(steps, [](const ExplainedStep& step) { return step.distance >= 0; });
  const auto distance = [&](std::size_t index) {
    const ExplainedStep& step = steps[index];
    return step.failing ? 0 : is_sliced ? step.distance : step.note.empty() ? 2 : 1;
  };
  std::vector<std::size_t> order;
  for (std::size_t i = steps.size(); i-- > 0;) {
    if (distance(i) >= 0) order.push_back(i);
  }
  std::ranges::stable_sort(
      order, {}, [&](std::size_t index) { return std::pair(!steps[index].failing, distance(index)); });
  return order;
}

std::vector<int> path_to(const ExplainedStep& step, std::span<const ExplainedCall> calls) {
  std::vector<int> path;
  for (int call = step.call, limit = static_cast<int>(calls.size()); call >= 0 && call < limit;
       call = calls[call].caller)
    path.push_back(limit = call);
  std::ranges::reverse(path);
  return path;
}

bool has_own_name(const ExplainedCall& call) {
  return call.function != "main" && call.function != "the test" && !call.function.starts_with("lambda");
}

std::string short_function(std::string_view function) {
  constexpr std::string_view lambda = "lambda in ";
  if (function.starts_with(lambda))
    return std::string(lambda) + short_function(function.substr(lambda.size()));
  // An operator says nothing without its class.
  const std::size_t last = function.rfind("::", function.find("operator"));
  if (last == std::string_view::npos || last == 0) return std::string(function);
  const std::size_t start =
      function.compare(last + 2, 8, "operator") == 0 ? function.rfind("::", last - 1) : last;
  return std::string(start == std::string_view::npos ? function : function.substr(start + 2));
}

std::string summary_of(std::span<const ExplainedStep> steps, std::size_t begin, std::size_t end,
                       std::span<const ExplainedCall> calls) {
  constexpr std::size_t most_threads = 3, most_operations = 6, most_functions = 3;
  std::vector<std::string> threads;
  bool has_gap = false;
  for (std::size_t i = begin; i < end; ++i) {
    if (!steps[i].thread.empty()) add_once(threads, steps[i].thread);
    has_gap |= steps[i].thread.empty() && steps[i].text.ends_with(" left out)");
  }
  std::string text = (has_gap ? "over " : "") + counted(end - begin, "step");
  if (threads.size() > 1) text += " of " + listed(threads, most_threads);
  const std::vector<std::string> operations = operations_in(steps.subspan(begin, end - begin));
  if (!operations.empty()) return text + ": " + listed(operations, most_operations);
  const std::vector<std::string> functions = functions_in(steps, begin, end, calls);
  return functions.empty() ? text : text + " in " + listed(functions, most_functions);
}

}  // namespace snag::report
