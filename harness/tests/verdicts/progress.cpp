// Progress claims whose counterexamples never repeat a value, and loops that only look endless.
#include <mutex>
#include <random>

#include "harness/tests/fixtures/support.hpp"

namespace {

template <bool Bug>
struct Ballot {
  std::atomic<long> highest{0};
  void win() {
    while (++highest != highest && Bug) continue;
  }
};
constexpr auto describe_ballot = [](auto& t) {
  t.no_spec().lock_free();
  t.op("win", [](auto& ballot) { ballot.win(); });
};
OBJECT_TWINS("duel", livelock, Ballot, describe_ballot)

template <bool Retries>
struct Adder {
  std::atomic<long> total{0};
  long add(int amount) {
    if (!Retries) return total.fetch_add(amount);
    long old = total;
    while (!total.compare_exchange_strong(old, old + amount)) continue;
    return old;
  }
};
constexpr auto describe_adder = [](auto& t) {
  t.no_spec();
  return t.op("add", [](auto& adder) { return adder.add(1); });
};
constexpr auto claim_no_starvation = [](auto& t) { describe_adder(t).starvation_free(); };
constexpr auto claim_rounds = [](auto& t) { describe_adder(t).within_rounds(60); };
OBJECT_TWINS("always-loses", starvation, Adder, claim_no_starvation)
OBJECT_TWINS("large-bound", starvation, Adder, claim_rounds)
SNAG_OBJECT("unknown/huge-bound", Adder<true>, t) { describe_adder(t).within_rounds(10'000'000); }

template <bool Wide>
struct Record {
  struct Fields {
    long values[Wide ? 3 : 1];
  };
  std::atomic<Fields> fields{};
};
constexpr auto describe_record = [](auto& t) {
  t.no_spec().obstruction_free();
  t.op("clear", [](auto& record) { record.fields.store({}); });
};
OBJECT_TWINS("wide-atomic", livelock, Record, describe_record)

template <bool Endless>
struct BackOff {
  std::atomic<bool> is_busy{false};
  void pass() {
    if (is_busy.exchange(true)) {
      for (int turn = 0; (Endless || turn < 25'000) && is_busy;) use(++turn);
    }
    is_busy = false;
  }
};
constexpr auto describe_back_off = [](auto& t) {
  t.no_spec().starvation_free().lock_free().threads(2, 2);
  t.op("pass", [](auto& it) { it.pass(); });
  t.scenario("pass | pass");
};
OBJECT_TWINS("back-off", livelock, BackOff, describe_back_off)

std::minstd_rand dice;
int turns_left = 7'000'000;
void probe_at_random(bool bug) {
  std::atomic<int> queues[4] = {};
  both(
      [&] {
        while (queues[dice() % 4] == 0 && (bug || --turns_left > 0)) continue;
      },
      snag::step);
}
SNAG_TEST("catch/private-dice", expect(Failure::livelock)) { probe_at_random(true); }
SNAG_TEST("long/private-count") { probe_at_random(false); }

}  // namespace
