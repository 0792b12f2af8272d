// The part of a suite that answers `snag`, whatever the engine.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "harness/model/protocol.hpp"
#include "harness/scenario/target.hpp"

namespace snag {

using Announce = std::function<void(const Starting&)>;

/// An engine, as the worker sees it. Its members throw BadInput for the user's mistakes.
class Runner {
 public:
  virtual ~Runner() = default;

  [[nodiscard]] virtual Engine engine() const = 0;
  /// Runs the user's description. Only the target described last is ever run.
  virtual void describe(const Registration& registration, Target& target) { registration.describe(target); }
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
/// initialisers have run; `has_main` adds the target "main".
[[noreturn]] void serve(Runner& runner, bool has_main);

/// A fingerprint of this program's code and data, whatever folder it was built in.
const std::string& build_fingerprint();

/// Adds a failure to a summary, or counts it with an earlier one of its kind and place.
void add_finding(SearchSummary& summary, Finding finding);
void add_note(SearchSummary& summary, const std::string& note);

}  // namespace snag
