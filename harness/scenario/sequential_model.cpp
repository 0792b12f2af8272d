#include "harness/scenario/sequential_model.hpp"

#include <algorithm>

#include "harness/core/random.hpp"

namespace snag {
namespace {

bool last_shares_pointer(std::span<const Record> calls) {
  const Result& result = calls.back().result;
  if (result.kind != Result::Kind::pointer) return false;
  std::vector<int> holders;
  for (const Record& call : calls.first(calls.size() - 1)) {
    if (call.result.kind == Result::Kind::pointer && call.result.number == result.number)
      holders.push_back(call.thread);
    if (!call.operation->passes_results || call.result.is_refusal()) std::erase(holders, call.thread);
  }
  return !holders.empty();
}

}  // namespace

SequentialModel::State SequentialModel::start(int threads) {
  constexpr std::size_t most_nodes = 50'000;
  if (nodes_.size() > most_nodes) {
    nodes_.clear();
    children_.clear();
  }
  const auto [found, is_new] = children_.emplace(hash_pair(UINT64_MAX, threads), nodes_.size());
  if (is_new) nodes_.push_back({.threads = threads});
  return found->second;
}

const SequentialModel::Transition& SequentialModel::apply(State state, const Record& call) {
  const int thread = callers_ == Callers::alike ? 0 : call.thread;
  std::uint64_t key =
      hash_pair(state, (call.invocation.operation * 1024L + call.thread_index) * 1024 + thread);
  for (const int argument : call.invocation.arguments) key = hash_pair(key, argument);
  if (const auto found = children_.find(key); found != children_.end())
    return nodes_[found->second].transition;

  const auto child = static_cast<State>(nodes_.size());
  nodes_.push_back(
      {state, nodes_[state].threads, thread, call.thread_index, call.invocation, call.operation});
  calls_.clear();
  for (State at = child; nodes_[at].operation; at = nodes_[at].parent) {
    calls_.push_back(
        {nodes_[at].thread, nodes_[at].thread_index, nodes_[at].invocation, nodes_[at].operation});
  }
  std::ranges::reverse(calls_);
  run_(nodes_[child].threads, calls_);
  children_.emplace(key, child);
  return nodes_[child].transition = {child, calls_.back().state, calls_.back().result,
                                     last_shares_pointer(calls_)};
}

}  // namespace snag
