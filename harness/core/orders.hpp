// Memory orders that a run puts in place of those in the source, and the search for the weakest that will do.
#pragma once

#include <compare>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "harness/core/options.hpp"

namespace snag {

struct Orders {
  trace::Order order = trace::Order::relaxed;
  trace::Order failure = trace::Order::relaxed;  ///< Of a compare-exchange.

  auto operator<=>(const Orders&) const = default;  // NOLINT(modernize-use-nullptr): a misreading
};

/// An atomic operation or a fence in the user's code.
struct OrderSite {
  std::string file;
  int line = 0, column = 0;
  std::string operation;  ///< "load", "store", "fence", "compare_exchange", "fetch_add"...
  Orders written;

  auto operator<=>(const OrderSite&) const = default;  // NOLINT(modernize-use-nullptr): a misreading
  [[nodiscard]] bool compares() const { return operation == "compare_exchange"; }
  /// "acquire", or "acq_rel (relaxed on failure)" for a compare-exchange that has, or had, an unusual
  /// failure.
  [[nodiscard]] std::string words_for(Orders orders) const;
  /// As written, but with `consume` as the `acquire` that it is run as.
  [[nodiscard]] Orders as_run() const;
  [[nodiscard]] Orders strongest() const;
};

struct OrderChange {
  OrderSite site;
  Orders orders;
};

/// Whether `order` gives all that `other` does.
bool covers(trace::Order order, trace::Order other);
inline bool covers(Orders orders, Orders other) {
  return covers(orders.order, other.order) && covers(orders.failure, other.failure);
}
/// What the language makes of a compare-exchange's only order when it fails.
trace::Order on_failure(trace::Order order);

struct OrderChoice {
  bool others_are_seq_cst = false;  ///< Or else as written.
  std::map<OrderSite, Orders> chosen;

  /// For SearchOptions::orders. Never empty.
  [[nodiscard]] Words words() const;
};
/// Throws BadInput unless the words are such.
void require_orders(const Words& words);
bool are_as_written(const Words& words);
/// What they give the site.
Orders orders_in(const Words& words, const OrderSite& site);

/// Greedy descent, as in VSync (Oberhauser et al., "VSync: push-button verification and optimization for
/// synchronization primitives on weak memory models"). A stronger order only takes behaviours away, so an
/// order that fails once stays ruled out, and one pass leaves no site that could be weaker by itself. Other
/// choices may be as weak. A failure is quick to find and a pass is slow, so sites are tried in groups.
class Weakening {
 public:
  /// Whether the tests pass. `changed` are the sites that differ from the last choice with which they did.
  using Passes = std::function<bool(const OrderChoice& choice, std::span<const OrderSite> changed)>;

  /// The tests must pass with `start`.
  Weakening(OrderChoice start, Passes passes) : choice_(std::move(start)), passes_(std::move(passes)) {}

  /// Puts back the written orders wherever it can, and makes the rest as weak as it can.
  void repair(bool only_strengthens);
  /// Then, makes the written ones as weak as it can.
  void relax();
  [[nodiscard]] const OrderChoice& choice() const { return choice_; }

 private:
  bool adopt(std::span<const OrderSite> sites, const std::function<Orders(const OrderSite&)>& wanted);
  void adopt_all_that_pass(std::span<const OrderSite> sites,
                           const std::function<Orders(const OrderSite&)>& wanted);
  void weaken(const OrderSite& site, Orders floor, bool has_tried_relaxed);
  [[nodiscard]] std::vector<OrderSite> sites_where(bool are_as_written) const;

  OrderChoice choice_;
  Passes passes_;
};

}  // namespace snag
