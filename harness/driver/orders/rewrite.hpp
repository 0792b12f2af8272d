// Changes the orders in a source file's text. It knows only as much C++ as it takes to find a call's
// arguments.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "harness/core/orders.hpp"

namespace snag::orders {

struct Hunk {
  int line = 0;  ///< The first.
  std::vector<std::string> before, after;
  std::vector<OrderSite> sites;
};

/// The changes are all to this text, in the order of their places. Where an order is not spelt out at its
/// site, as with `++count` or an order passed in, the line gets a comment. Past the text's end, a hunk is
/// empty.
std::vector<Hunk> rewrite(std::string_view text, std::span<const OrderChange> changes);

}  // namespace snag::orders
