#include <gmock/gmock.h>

#include "harness/core/random.hpp"
#include "harness/driver/orders/rewrite.hpp"

namespace snag::orders {
namespace {

using enum trace::Order;
using testing::ElementsAre;

std::string rewritten(const std::string& text, const char* operation, Orders from, Orders to,
                      int column = 0) {
  const OrderChange change{{"x.cpp", 1, column, operation, from}, to};
  const std::vector<Hunk> hunks = rewrite(text, {&change, 1});
  std::string joined;
  for (const std::string& line : hunks.at(0).after) joined += (joined.empty() ? "" : "\n") + line;
  return joined;
}

TEST(Rewrite, RespellsAnOrderThatIsNamed) {
  EXPECT_EQ(rewritten("a.load(std::memory_order_relaxed);", "load", {relaxed}, {acquire}),
            "a.load(std::memory_order_acquire);");
  EXPECT_EQ(rewritten("a.store(f(1, 2), memory_order::seq_cst );\r\nb;", "store", {seq_cst}, {release}),
            "a.store(f(1, 2), memory_order::release );");
  EXPECT_EQ(rewritten("__atomic_add_fetch(&a, 1, __ATOMIC_ACQ_REL);", "fetch_add", {acq_rel}, {relaxed}),
            "__atomic_add_fetch(&a, 1, __ATOMIC_RELAXED);");
  EXPECT_EQ(rewritten("flag.test_and_set(relaxed)", "exchange", {relaxed}, {acquire}),
            "flag.test_and_set(acquire)");
  EXPECT_EQ(rewritten("a.compare_exchange_weak(b, c, acq_rel,\n    acquire);\nd;", "compare_exchange",
                      {acq_rel, acquire}, {release, relaxed}),
            "a.compare_exchange_weak(b, c, release,\n    relaxed);");
  EXPECT_EQ(rewritten("a.compare_exchange_weak(b, c, mo::acq_rel)", "compare_exchange", {acq_rel, acquire},
                      {acquire, relaxed}),
            "a.compare_exchange_weak(b, c, mo::acquire, mo::relaxed)");
}

TEST(Rewrite, AddsOneThatWasLeftOut) {
  EXPECT_EQ(rewritten("a.wait(0);", "load", {seq_cst}, {acquire}), "a.wait(0, std::memory_order_acquire);");
  EXPECT_EQ(rewritten("a.load() + b.load()", "load", {seq_cst}, {acquire}, 18),
            "a.load() + b.load(std::memory_order_acquire)");
  EXPECT_EQ(rewritten("a.store(b.load());", "store", {seq_cst}, {relaxed}),
            "a.store(b.load(), std::memory_order_relaxed);");
  EXPECT_EQ(rewritten("atomic_compare_exchange_strong(&a, &b, c)", "compare_exchange", {seq_cst, seq_cst},
                      {acquire, acquire}),
            "atomic_compare_exchange_strong_explicit(&a, &b, c, memory_order_acquire, memory_order_acquire)");
}

TEST(Rewrite, GuessesAtNothing) {
  EXPECT_EQ(rewritten("++count;", "fetch_add", {seq_cst}, {relaxed}),
            "++count;  // TODO: make this fetch_add relaxed");
  EXPECT_EQ(rewritten("a.load(order);", "load", {seq_cst}, {relaxed}),
            "a.load(order);  // TODO: make this load relaxed");
  EXPECT_EQ(rewritten("a.load(", "load", {seq_cst}, {relaxed}), "a.load(  // TODO: make this load relaxed");
  EXPECT_EQ(rewritten("", "load", {seq_cst}, {relaxed}), "");
}

TEST(Rewrite, JoinsTheChangesToOneLine) {
  const std::vector<OrderChange> changes = {{{"x", 2, 3, "store", {seq_cst}}, {release}},
                                            {{"x", 2, 11, "load", {seq_cst}}, {relaxed}},
                                            {{"x", 9, 1, "load", {seq_cst}}, {relaxed}}};
  const std::vector<Hunk> hunks = rewrite("{\na.store(a.load());\n}\n", changes);
  ASSERT_EQ(hunks.size(), 2);
  EXPECT_THAT(hunks[0].after,
              ElementsAre("a.store(a.load(std::memory_order_relaxed), std::memory_order_release);"));
  EXPECT_THAT(hunks[1].before, ElementsAre());
}

TEST(Weakening, EndsWhereNoSiteCanBeWeakerAlone) {
  const std::map<std::string, std::vector<trace::Order>> fitting = {
      {"load", {relaxed, acquire, seq_cst}},
      {"store", {relaxed, release, seq_cst}},
      {"fence", {relaxed, acquire, release, acq_rel, seq_cst}}};
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const auto any_order = [&](const std::string& operation) {
      return Orders{fitting.at(operation)[random.below(fitting.at(operation).size())]};
    };
    OrderChoice start;
    // The tests pass if the choice covers either of two.
    std::array<std::map<OrderSite, Orders>, 2> enough;
    for (int line = 0; line < 6; ++line) {
      const std::string operation = random.one_of({"load", "store", "fence"});
      const OrderSite site{"x", line, 0, operation, any_order(operation)};
      start.chosen[site] = site.strongest();
      for (auto& needs : enough) needs[site] = random.one_in(2) ? Orders{} : any_order(operation);
    }
    const auto passes = [&](const OrderChoice& choice, std::span<const OrderSite>) {
      return std::ranges::any_of(enough, [&](const auto& needs) {
        return std::ranges::all_of(needs, [&](const auto& need) {
          return covers(orders_in(choice.words(), need.first), need.second);
        });
      });
    };
    Weakening weakening(start, passes);
    weakening.repair(false);
    weakening.relax();
    ASSERT_TRUE(passes(weakening.choice(), {}));
    for (const auto& [site, least] : weakening.choice().chosen) {
      for (const trace::Order order : fitting.at(site.operation)) {
        OrderChoice weaker = weakening.choice();
        weaker.chosen[site] = {order};
        ASSERT_TRUE(order == least.order || !covers(least.order, order) || !passes(weaker, {})) << trial;
      }
    }
  }
}

TEST(Weakening, LeavesAFailureStrongerThanASuccessOnlyWhereTheSourceDoes) {
  const auto least = [](Orders written) {
    const OrderSite site{"x", 1, 0, "compare_exchange", written};
    Weakening weakening({false, {{site, written}}},
                        [&](const OrderChoice& choice, std::span<const OrderSite>) {
                          return choice.chosen.at(site).failure != relaxed;
                        });
    weakening.relax();
    return weakening.choice().chosen.at(site);
  };
  EXPECT_EQ(least({release, acquire}), (Orders{relaxed, acquire}));
  EXPECT_EQ(least({seq_cst, seq_cst}), (Orders{acquire, acquire}));
}

TEST(Orders, ThatAreMalformedAreRefused) {
  EXPECT_NO_THROW(
      require_orders(OrderChoice{true, {{{"a=b/c", 1, 2, "load", {acquire}}, {relaxed}}}}.words()));
  EXPECT_THROW(require_orders({"x.cpp:1:2:load:acquire/relaxed=weak/relaxed"}), std::runtime_error);
}

}  // namespace
}  // namespace snag::orders
