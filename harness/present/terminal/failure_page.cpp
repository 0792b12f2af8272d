#include "harness/present/terminal/failure_page.hpp"

#include <algorithm>

#include "harness/present/html/page.hpp"
#include "harness/present/terminal/sections.hpp"

namespace snag::report {
namespace {

/// An explanation may come from a file, so indices that name no operation are dropped.
checkers::Result result_of(const Explanation& explanation, std::size_t operations) {
  const HistoryVerdict& verdict = *explanation.verdict;
  const auto exists = [&](int index) { return static_cast<std::size_t>(index) < operations; };
  checkers::Result result{.verdict = checkers::Verdict::fail, .explanation = verdict.why};
  result.read_window = explanation.kind == Failure::read_window;
  std::copy_if(verdict.core.begin(), verdict.core.end(), std::back_inserter(result.core), exists);
  for (std::size_t i = 0; i < verdict.longest_order.size(); ++i) {
    if (!exists(verdict.longest_order[i])) continue;
    result.order.push_back({static_cast<std::size_t>(verdict.longest_order[i]),
                            i < verdict.states.size() ? verdict.states[i] : ""});
  }
  for (const HistoryVerdict::Window& window : verdict.windows) {
    if (!exists(window.operation)) continue;
    result.windows.push_back({static_cast<std::size_t>(window.operation), histories::Value::parse(window.low),
                              histories::Value::parse(window.high)});
  }
  return result;
}

}  // namespace

std::string failure_page(const Explanation& explanation, std::string_view replay_command, bool has_index) {
  page::Page page;
  page.title = explanation.target + (explanation.kind ? ": " + std::string(name_of(*explanation.kind)) : "");
  page.headline = headline_of(explanation);
  page.notes = explanation.waits;
  for (std::string& remark : remarks_on(explanation)) page.notes.push_back(std::move(remark));
  page.replay_command = replay_command;
  page.has_index = has_index;

  const histories::History history = history_of(explanation);
  checkers::Result result;
  if (!history.operations.empty()) {
    page.history = &history;
    for (const histories::Operation& operation : history.operations) {
      page.thread_names.try_emplace(operation.thread, thread_name(operation.thread));
    }
    if (explanation.verdict) page.result = &(result = result_of(explanation, history.operations.size()));
  }
  page.steps = explanation.steps;
  page.calls = explanation.calls;
  for (const NamedStack& stack : explanation.stacks) {
    page::Stack& copy = page.stacks.emplace_back(page::Stack{stack.title});
    for (const Frame& frame : stack.frames) copy.frames.push_back({frame.function, frame.file, frame.line});
  }
  page.sources = explanation.sources;
  page.output = explanation.output;
  return page::render(page);
}

}  // namespace snag::report
