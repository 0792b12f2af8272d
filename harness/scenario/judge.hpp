// Holds a recorded execution against the target's spec.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "harness/core/explanation.hpp"
#include "harness/scenario/sequential_model.hpp"
#include "snag/check.hpp"

namespace snag {

struct Judgement {
  std::optional<Failure> failure;  ///< not_linearizable, read_window, or deadlock for a lost wake-up.
  std::string unknown;
};

class Judge {
 public:
  Judge(const Target& target, RunSequentially run, Callers callers = Callers::alike);

  /// Verdicts are cached by `hash`, which is recording.hash(). Throws BadInput if a result does not suit the
  /// spec.
  Judgement judge(const Recording& recording, std::uint64_t hash);
  /// Fills in the history; if `judged`, also the verdict and, for a failure, the sentence.
  void explain(const Recording& recording, bool judged, Explanation& explanation);

  /// The calls that the spec is asked about: all but those that failed as they may.
  static bool is_in_history(const Record& record);
  [[nodiscard]] histories::History history(const Recording& recording) const;
  /// The built-in spec, if the target has one, for a scenario with this many threads.
  const checkers::Spec* builtin_spec(int threads);

 private:
  class ModelRules;
  struct Cached {
    std::uint64_t hash = 0;
    std::optional<Failure> failure;
  };

  [[nodiscard]] checkers::Parameters parameters(int threads) const;
  /// Gives a call whose result the spec cannot read, if there is one.
  const Record* fill(histories::History& history, const Recording& recording) const;
  checkers::Result check(const Recording& recording, bool explain);
  Judgement decide(const Recording& recording);

  const Target& target_;
  SequentialModel model_;
  std::optional<checkers::Spec> model_spec_;
  std::map<int, checkers::Spec> builtin_specs_;
  std::vector<histories::Value> names_;
  histories::History history_;
  std::vector<const Record*> record_of_line_;
  int threads_ = 0;
  std::vector<Cached> cache_;
};

/// A sentence for a failure that a Judge found, when its explanation is not wanted.
std::string brief_sentence(Failure failure);

}  // namespace snag
