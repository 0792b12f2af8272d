// What `snag orders` finds.
#pragma once

#include "harness/core/results/report.hpp"

namespace snag::orders {

struct Counterexample {
  Orders orders;
  campaign::Result result;  ///< Its first group is the failure. With none, the target had no verdict.
};

struct SiteAdvice {
  std::set<std::string> targets;  ///< Those that ran it.
  std::optional<Orders> least;    ///< Unknown if one of them has no verdict, or fails whatever its orders.
  bool is_complete = false;
  std::vector<Counterexample> counterexamples;  ///< For the orders next below `least`.
};

struct Advice {
  campaign::Report as_written;
  std::map<OrderSite, SiteAdvice> sites;
  std::vector<campaign::Result> beyond_help;  ///< They fail with every order seq_cst.
  std::vector<campaign::Result> undecided;
  std::map<std::string, std::string>
      bounds;              ///< Of each target whose search with the least orders is complete.
  std::uint64_t runs = 0;  ///< With the least orders.
  std::string trouble;     ///< Why the search stopped short, if it did.
};

/// 0 if the code passes as written, 1 if it does not, and 3 if that or the least orders are unknown.
int exit_code(const Advice& advice);

}  // namespace snag::orders
