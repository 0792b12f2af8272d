// The part of a suite that answers `snag`, whatever the engine.
#pragma once

#include <memory>
#include <string>

#include "harness/core/protocol.hpp"
#include "harness/platform/fingerprint.hpp"
#include "harness/scenario/target.hpp"
#include "harness/worker/frameworks/events.hpp"
#include "harness/worker/program.hpp"

namespace snag {

/// An engine, as the worker sees it. Its members throw BadInput for the user's mistakes.
class Runner : public CaseListener {
 public:
  [[nodiscard]] virtual Engine engine() const = 0;
  /// Runs the user's description. Only the target described last is ever run.
  virtual void describe(const Registration& registration, Target& target) { registration.describe(target); }
  /// Calls the suite's main() once, for what it prints, and leaves nothing changed.
  virtual void ask_main(const MainCall& call) = 0;
  /// Why this engine cannot run the target or cannot see its planted bug; empty if it can.
  [[nodiscard]] virtual std::string why_not(const Target&) const { return ""; }
  /// `announce` is set only if the request asks for it.
  virtual SearchSummary search(const Target& target, const SearchRequest& request,
                               const Announce& announce) = 0;
  virtual ReplayReply replay(const Target& target, const ReplayRequest& request) = 0;
  /// Whether the process should end after this reply.
  [[nodiscard]] virtual bool damaged() const { return false; }
};

/// Answers requests until there are no more, then ends the process. Call it once the suite's static
/// initialisers have run.
[[noreturn]] void serve(Runner& runner);

/// Tells `snag` that a long request is still being worked on. Safe in a signal handler.
void say_still_working();

}  // namespace snag
