// Advice as text and as JSON. Its failures must have been saved, so that they have paths.
#pragma once

#include "harness/driver/orders/advice.hpp"

namespace snag::orders {

std::string advice_text(const Advice& advice);
std::string advice_json(const Advice& advice);

}  // namespace snag::orders
