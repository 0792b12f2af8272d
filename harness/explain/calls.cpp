#include "harness/explain/calls.hpp"

#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {

int CallTree::add(const trace::Stack& stack) {
  int call = -1;
  const Frame* caller = nullptr;
  for (auto raw = stack.rbegin(); raw != stack.rend(); ++raw) {
    const std::vector<Frame>& frames = symbols::frames_at(raw->pc);
    for (auto frame = frames.rbegin(); frame != frames.rend(); ++frame) {
      if (!symbols::is_users(*frame)) continue;
      const int line = caller != nullptr ? caller->line : 0;
      const auto [entry, is_new] = known_.try_emplace({call, frame->function, line}, calls_.size());
      if (is_new) calls_.push_back({frame->function, call, caller != nullptr ? caller->file : "", line});
      call = entry->second;
      caller = &*frame;
    }
  }
  return call;
}

}  // namespace snag::explain
