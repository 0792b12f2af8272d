#pragma once

#include "harness/core/results/report.hpp"

namespace snag::campaign {

enum class Verdict { pass, fail, unknown };

/// What a result does to the exit code, mildest first.
enum class Standing {
  expected,
  excused,  ///< Left to another shard or another engine.
  undecided,
  unexpected,
};

struct Judgement {
  Verdict verdict = Verdict::pass;
  Standing standing = Standing::expected;
  std::string reason;
};

Judgement judge(const Result& result, const Report& report);
bool is_all_skipped(const Report& report);
int exit_code(const Report& report);

std::string_view word_for(Verdict verdict);
std::string_view word_for(Standing standing);
/// One word for both halves of a judgement: pass, found, FAIL, MISSED, missed, skipped or unknown.
std::string_view label_of(const Result& result, const Judgement& judgement);

}  // namespace snag::campaign
