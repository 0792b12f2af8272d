#include <algorithm>
#include <cstdlib>
#include <set>
#include <snag/read.hpp>

#include "harness/present/terminal/sections.hpp"

namespace snag::report {
namespace {

bool calls_overlap(const histories::History& history) {
  std::vector<std::pair<std::int64_t, std::int64_t>> spans;
  spans.reserve(history.operations.size());
  for (const histories::Operation& operation : history.operations)
    spans.emplace_back(operation.call, operation.returned() ? operation.return_time : INT64_MAX);
  std::ranges::sort(spans);
  return std::ranges::adjacent_find(
             spans, [](auto first, auto second) { return second.first <= first.second; }) != spans.end();
}

/// Empty unless the execution shows that the failure does not depend on how threads interleave.
std::string lack_of_concurrency(const Explanation& explanation) {
  // Calls that never overlap can still race, or miss each other's stores.
  if (explanation.engine != Engine::sim || !explanation.kind || explanation.kind == Failure::data_race ||
      explanation.stale_reads > 0 || explanation.fails_under_sc == false || explanation.preemptions > 0)
    return "";
  std::set<std::string> threads;
  for (const ExplainedStep& step : explanation.steps) threads.insert(step.thread);
  threads.erase("");
  const histories::History history = history_of(explanation);
  for (const histories::Operation& operation : history.operations)
    threads.insert(thread_name(operation.thread));
  // A thread that the object starts for itself is concurrency too.
  if (std::ranges::any_of(explanation.steps,
                          [](const ExplainedStep& step) { return step.text.starts_with("start T"); }))
    return "";
  if (threads.size() == 1 && (explanation.threads <= 1 || !history.operations.empty()))
    return "It takes only one thread, with no concurrency.";
  if (history.operations.empty() || calls_overlap(history)) return "";
  return "No two calls overlap, so it takes no concurrency, though it may matter which thread makes each.";
}

}  // namespace

histories::History history_of(const Explanation& explanation) {
  if (explanation.history.find('\n') + 1 >= explanation.history.size()) return {};  // No more than a header.
  histories::History history = histories::parse_history(explanation.history);
  // The reader numbers threads as it meets them.
  for (histories::Operation& operation : history.operations) {
    operation.thread = std::max(0, std::atoi(history.thread_name(operation.thread).c_str()));
  }
  history.thread_names.clear();
  return history;
}

std::string headline_of(const Explanation& explanation) {
  std::string sentence = explanation.sentence;
  if (!explanation.kind) {
    sentence = explanation.unknown.empty() ? "this execution passes" : "no verdict: " + explanation.unknown;
  }
  if (sentence.empty()) sentence = "the execution fails";
  return sentence.find_last_of(".?!") + 1 == sentence.size() ? sentence : sentence + ".";
}

std::vector<std::string> remarks_on(const Explanation& explanation) {
  std::vector<std::string> remarks;
  std::string size;
  const auto add = [&](int count, std::string_view noun, bool even_if_none = false) {
    if (count > 0 || even_if_none) size += (size.empty() ? "" : ", ") + counted(count, noun);
  };
  add(explanation.threads, "thread");
  add(explanation.operations, "operation");
  add(explanation.preemptions, "preemption", explanation.engine == Engine::sim && explanation.threads > 0);
  add(explanation.stale_reads, "stale read");
  if (explanation.engine != Engine::sim) {
    size += (size.empty() ? "Seen under " : ", under ") + std::string(name_of(explanation.engine));
  }
  if (!size.empty()) remarks.push_back(size + ".");

  if (std::string remark = lack_of_concurrency(explanation); !remark.empty()) {
    remarks.push_back(std::move(remark));
  } else if (explanation.kind && explanation.fails_under_sc == true) {
    remarks.emplace_back("It also fails under --memory sc, so stronger memory orders alone will not fix it.");
  } else if (explanation.kind && !explanation.repair.empty()) {
    std::string changes;
    for (const std::string& change : explanation.repair)
      changes += (changes.empty() ? "" : &change == &explanation.repair.back() ? " and " : ", ") + change;
    remarks.push_back("It was not found under --memory sc, nor with " + changes + ".");
  } else if (explanation.kind && explanation.fails_under_sc == false) {
    remarks.emplace_back("It was not found under --memory sc, so look for a memory order that is too weak.");
  }
  if (explanation.kind && explanation.fails_on_x86) {
    remarks.emplace_back(
        *explanation.fails_on_x86
            ? "x86 hardware can show it: a load there may pass an earlier store."
            : "It was not found on a model of x86: it needs a weaker machine, or the compiler.");
  }
  remarks.insert(remarks.end(), explanation.notes.begin(), explanation.notes.end());
  return remarks;
}

}  // namespace snag::report
