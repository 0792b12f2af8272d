#include "harness/sim/memory/chosen_orders.hpp"

#include <algorithm>

#include "harness/platform/symbols/symbols.hpp"
#include "harness/sim/execution.hpp"

namespace snag::sim {

void ChosenOrders::choose_again(Link& link) {
  for (Known& known : link.known) known.orders = orders_in(words_, known.site);
  for (auto& [pc, caller] : link.callers) choose_again(caller);
}

void ChosenOrders::use(const Words& words) {
  if (words == words_) return;
  require_orders(words);
  words_ = words;
  for (auto& [site, link] : sites_) choose_again(link);
}

ChosenOrders::Link& ChosenOrders::unwind(Thread& thread, Site site, Address frame, Address object) {
  const trace::Stack stack = thread.execution->capture_stack();
  const Unwatched unwatched(thread.execution->hooks);
  Link* link = &sites_[site];
  if (stack.empty() || stack[0].pc != call_at(site) || symbols::is_guard_of_a_static(object)) return *link;
  if (symbols::is_in_atomic_wait(symbols::frames_at(stack[0].pc).front())) return *link;
  for (std::size_t depth = 0;; ++depth) {
    const std::vector<Frame>& frames = symbols::frames_at(stack[depth].pc);
    const auto caller = std::ranges::find_if_not(frames, symbols::is_in_std_atomic);
    if (caller != frames.end() && symbols::is_users(*caller)) link->place = &*caller;
    if (caller != frames.end() || depth + 1 == stack.size()) return *link;
    const trace::RawFrame& outer = stack[depth + 1];
    link->next_at = static_cast<std::ptrdiff_t>(outer.stack_pointer - sizeof(Address) - frame);
    link = &link->callers[outer.pc + 1];
  }
}

[[gnu::noinline]] Orders ChosenOrders::orders_for(Thread& thread, Site site, const char* operation,
                                                  Orders written, Address object) {
  const Address frame = address_of(__builtin_frame_address(0));
  const auto first = sites_.find(site);
  Link* link = first == sites_.end() ? nullptr : &first->second;
  while (link && link->next_at != 0) {
    const auto caller = link->callers.find(at<Address>(frame + link->next_at));
    link = caller == link->callers.end() ? nullptr : &caller->second;
  }
  if (!link) link = &unwind(thread, site, frame, object);
  if (!link->place) return written;
  auto known = std::ranges::find(link->known, written, [](const Known& it) { return it.site.written; });
  if (known == link->known.end()) {
    const Unwatched unwatched(thread.execution->hooks);
    const OrderSite found{link->place->file, link->place->line, link->place->column, operation, written};
    known = link->known.insert(known, {found, orders_in(words_, found)});
  }
  known->has_run = true;
  return known->orders;
}

void ChosenOrders::take_sites(Link& link, std::set<OrderSite>& sites) {
  for (Known& known : link.known) {
    if (std::exchange(known.has_run, false)) sites.insert(known.site);
  }
  for (auto& [pc, caller] : link.callers) take_sites(caller, sites);
}

std::set<OrderSite> ChosenOrders::take_sites() {
  std::set<OrderSite> sites;
  for (auto& [site, link] : sites_) take_sites(link, sites);
  return sites;
}

}  // namespace snag::sim
