// Whether targets pass under a choice of orders, at a cost that suits how much hangs on the answer.
#pragma once

#include "harness/driver/campaign/plan.hpp"

namespace snag::orders {

class Trials {
 public:
  /// A planted bug counts as any other failure here, but keeps its larger budget in the first trial.
  Trials(campaign::Plan plan, const std::vector<campaign::Result>& targets);

  /// As `snag run` would. It measures the targets, so it comes first.
  std::vector<campaign::Result> as_written();
  /// Searches all the way those that are small enough, samples the rest, and stops at the first that does not
  /// pass. `trials_left` is a guess, by which --time is shared out.
  std::vector<campaign::Result> quickly(const OrderChoice& choice, const std::set<std::string>& names,
                                        std::size_t trials_left);
  /// With a fresh seed and a whole budget, and then all the way where that can be done.
  std::vector<campaign::Result> thoroughly(const OrderChoice& choice, const std::set<std::string>& names);
  /// After a thorough trial has shown that the quick ones missed something.
  void take_more_care() { care_ *= 4; }
  [[nodiscard]] bool is_out_of_time() const;
  [[nodiscard]] static bool has_passed(const campaign::Result& result);

 private:
  struct Subject {
    TargetInfo target;
    std::uint64_t runs = 0;          ///< A whole budget.
    bool is_small = true;            ///< Until an exhaustive search of it has not finished.
    std::vector<std::string> leads;  ///< The seeds of its latest failures.
  };

  std::vector<campaign::Result> run(campaign::Plan plan, const OrderChoice& choice,
                                    std::vector<campaign::Result> targets);
  std::vector<campaign::Result> sample(const OrderChoice& choice, const std::set<std::string>& names,
                                       double share, double seconds);
  std::vector<campaign::Result> exhaust(const OrderChoice& choice, const std::set<std::string>& names,
                                        double seconds);
  [[nodiscard]] double part_of_time_left(double part) const;

  campaign::Plan plan_;
  std::map<std::string, Subject> subjects_;
  double deadline_ = 0;
  double care_ = 1;
};

}  // namespace snag::orders
