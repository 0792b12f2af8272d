// Runs a suite's targets under one choice of memory orders after another.
#pragma once

#include "harness/driver/campaign/plan.hpp"
#include "harness/driver/orders/advice.hpp"

namespace snag::orders {

/// Told what is about to be tried.
using Progress = std::function<void(const std::string&)>;

Advice find_least_orders(const campaign::Plan& plan, const std::vector<campaign::Result>& targets,
                         const Progress& progress);

}  // namespace snag::orders
