#include <algorithm>
#include <cstdlib>
#include <snag/read.hpp>

#include "harness/present/terminal/sections.hpp"

namespace snag::report {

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

  if (explanation.kind && explanation.fails_under_sc == true) {
    remarks.emplace_back("It also fails under --memory sc, so stronger memory orders alone will not fix it.");
  } else if (explanation.kind && explanation.fails_under_sc == false) {
    remarks.emplace_back("It was not found under --memory sc, so look for a memory order that is too weak.");
  }
  remarks.insert(remarks.end(), explanation.notes.begin(), explanation.notes.end());
  return remarks;
}

}  // namespace snag::report
