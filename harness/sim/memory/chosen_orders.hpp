// Finds the user's own line behind each atomic operation, and the orders that SearchOptions::orders gives it.
//
// One inlined line has many addresses, and one out-of-line copy of std::atomic has many callers. So an
// operation is named by its return addresses, from the hook's up to the user's. Each chain is unwound once:
// after that its addresses are read from the same places on the stack.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "harness/core/explanation.hpp"
#include "harness/core/orders.hpp"
#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

class ChosenOrders {
 public:
  /// Before an execution. Throws BadInput.
  void use(const Words& words);
  Orders orders_for(Thread& thread, Site site, const char* operation, Orders written, Address object);
  /// Those that have run since last time.
  std::set<OrderSite> take_sites();

 private:
  struct Known {
    OrderSite site;
    Orders orders;
    bool has_run = false;
  };
  struct Link {
    const Frame* place = nullptr;  ///< Null if it is a library's own operation, or if the chain goes on.
    std::ptrdiff_t next_at = 0;    ///< If it does: where the next return address is, from orders_for's frame.
    std::map<Address, Link> callers;
    std::vector<Known> known;  ///< One for each order that it has been given.
  };

  Link& unwind(Thread& thread, Site site, Address frame, Address object);
  static void take_sites(Link& link, std::set<OrderSite>& sites);
  void choose_again(Link& link);

  Words words_;
  std::unordered_map<Site, Link> sites_;
};

}  // namespace snag::sim
