// The parts of the protocol that reports and repro files also hold.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "harness/core/protocol.hpp"

namespace snag {

#define SNAG_DECLARE_JSON(Type)               \
  void to_json(nlohmann::json&, const Type&); \
  void from_json(const nlohmann::json&, Type&);  // NOLINT(bugprone-macro-parentheses)
SNAG_DECLARE_JSON(Failure)
SNAG_DECLARE_JSON(Engine)
SNAG_DECLARE_JSON(StrategyKind)
SNAG_DECLARE_JSON(DistinctCount)
SNAG_DECLARE_JSON(Behaviours)
SNAG_DECLARE_JSON(CorpusEntry)
SNAG_DECLARE_JSON(Explanation)
SNAG_DECLARE_JSON(SearchOptions)
SNAG_DECLARE_JSON(StoredExecution)
#undef SNAG_DECLARE_JSON

}  // namespace snag
