#include "harness/core/orders.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/core/bad_input.hpp"

namespace snag {
namespace {

using trace::Order;

constexpr std::string_view all_as_written = "*=written", all_seq_cst = "*=seq_cst";

std::string text_of(Orders orders) {
  return fmt::format("{}/{}", name_of(orders.order), name_of(orders.failure));
}

std::string key_of(const OrderSite& site) {
  return fmt::format("{}:{}:{}:{}:{}=", site.file, site.line, site.column, site.operation,
                     text_of(site.written));
}

std::optional<Orders> orders_at_end_of(std::string_view word) {
  word.remove_prefix(word.rfind('=') + 1);
  const std::size_t slash = word.find('/');
  const auto order = named<Order>(word.substr(0, slash)), failure = named<Order>(word.substr(slash + 1));
  return order && failure ? std::optional(Orders{*order, *failure}) : std::nullopt;
}

bool suits(const OrderSite& site, Order order) {
  if (order == Order::relaxed || order == Order::seq_cst) return true;
  return site.operation == "load" ? order == Order::acquire
                                  : site.operation != "store" || order == Order::release;
}

}  // namespace

bool covers(Order order, Order other) {
  return order >= other && !(order == Order::release && other < order && other != Order::relaxed);
}

Order on_failure(Order order) {
  return order == Order::acq_rel ? Order::acquire : order == Order::release ? Order::relaxed : order;
}

std::string OrderSite::words_for(Orders orders) const {
  const auto is_usual = [](Orders both) { return both.failure == on_failure(both.order); };
  if (!compares() || (is_usual(orders) && is_usual(written))) return std::string(name_of(orders.order));
  return fmt::format("{} ({} on failure)", name_of(orders.order), name_of(orders.failure));
}

Orders OrderSite::as_run() const {
  const auto promoted = [](Order order) { return order == Order::consume ? Order::acquire : order; };
  return {promoted(written.order), promoted(written.failure)};
}

Orders OrderSite::strongest() const { return {Order::seq_cst, compares() ? Order::seq_cst : Order::relaxed}; }

Words OrderChoice::words() const {
  Words words{std::string(others_are_seq_cst ? all_seq_cst : all_as_written)};
  for (const auto& [site, orders] : chosen) {
    if (orders != (others_are_seq_cst ? site.strongest() : site.as_run()))
      words.push_back(key_of(site) + text_of(orders));
  }
  return words;
}

void require_orders(const Words& words) {
  for (const std::string& word : words) {
    if (word != all_as_written && word != all_seq_cst && !orders_at_end_of(word))
      throw BadInput(
          fmt::format("the setting \"orders\" has \"{}\", which does not end in two memory orders", word));
  }
}

bool are_as_written(const Words& words) {
  return std::ranges::count(words, all_as_written) == std::ssize(words);
}

Orders orders_in(const Words& words, const OrderSite& site) {
  const std::string key = key_of(site);
  for (const std::string& word : words) {
    if (word.starts_with(key)) return orders_at_end_of(word).value_or(site.written);
  }
  return std::ranges::count(words, all_seq_cst) > 0 ? site.strongest() : site.written;
}

bool Weakening::adopt(std::span<const OrderSite> sites,
                      const std::function<Orders(const OrderSite&)>& wanted) {
  OrderChoice weaker = choice_;
  for (const OrderSite& site : sites) weaker.chosen[site] = wanted(site);
  if (!passes_(weaker, sites)) return false;
  choice_ = std::move(weaker);
  return true;
}

void Weakening::adopt_all_that_pass(std::span<const OrderSite> sites,
                                    const std::function<Orders(const OrderSite&)>& wanted) {
  if (sites.empty() || adopt(sites, wanted) || sites.size() == 1) return;
  adopt_all_that_pass(sites.first(sites.size() / 2), wanted);
  adopt_all_that_pass(sites.subspan(sites.size() / 2), wanted);
}

void Weakening::weaken(const OrderSite& site, Orders floor, bool has_tried_relaxed) {
  const auto try_orders = [&](Orders orders) {
    const Orders present = choice_.chosen.at(site);
    return orders != present && covers(present, orders) && covers(orders, floor) &&
           !(has_tried_relaxed && orders == Orders{}) &&
           adopt({&site, 1}, [&](const OrderSite&) { return orders; });
  };
  // Before C++17 a failure could be no stronger than a success, so that is kept unless the source does not.
  const bool fails_more_strongly = site.as_run().failure > on_failure(site.as_run().order);
  // Of two that would do, the written one is the likelier to be meant.
  const bool releases = site.written.order == Order::release;
  for (const Order order : {Order::relaxed, releases ? Order::release : Order::acquire,
                            releases ? Order::acquire : Order::release, Order::acq_rel}) {
    const Orders present = choice_.chosen.at(site);
    const Order failure =
        fails_more_strongly ? present.failure : std::min(on_failure(order), present.failure);
    if (suits(site, order) && order != present.order && try_orders({order, failure})) break;
  }
  for (const Order failure : {Order::relaxed, Order::acquire}) {
    if (try_orders({choice_.chosen.at(site).order, failure})) break;
  }
}

std::vector<OrderSite> Weakening::sites_where(bool are_as_written) const {
  std::vector<OrderSite> sites;
  for (const auto& [site, orders] : choice_.chosen) {
    if ((orders == site.as_run()) == are_as_written) sites.push_back(site);
  }
  return sites;
}

void Weakening::repair(bool only_strengthens) {
  adopt_all_that_pass(sites_where(false), &OrderSite::as_run);

  for (const OrderSite& site : sites_where(false))
    weaken(site, only_strengthens ? site.as_run() : Orders{}, site.written == Orders{});
}

void Weakening::relax() {
  std::vector<OrderSite> sites = sites_where(true);
  std::erase_if(sites, [](const OrderSite& site) { return site.written == Orders{}; });
  adopt_all_that_pass(sites, [](const OrderSite&) { return Orders{}; });
  for (const OrderSite& site : sites) weaken(site, {}, true);
}

}  // namespace snag
