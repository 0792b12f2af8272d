#include <snag/check.hpp>

#include <thread>

#include <gmock/gmock.h>

#include "checkers/sort.hpp"
#include "checkers/testing/shapes.hpp"

namespace snag::checkers::testing {
namespace {

using histories::Arguments;
using histories::InputError;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

struct Call {
  const char* name;
  Arguments args = {};
  Value result = {};
};

// One call after another, each on a thread of its own.
History in_turn(const std::vector<Call>& calls) {
  History history;
  for (int at = 0; const Call& call : calls) {
    history.add(at, call.name, call.args, call.result, 10 * at, 10 * at + 5);
    ++at;
  }
  return history;
}

Verdict verdict(const History& history, const char* spec,
                Consistency consistency = Consistency::linearizable) {
  return check(history, builtin_spec(spec), {.consistency = consistency}).verdict;
}

TEST(Explanation, SaysWhyInTheSpecsOwnTerms) {
  const auto why = [](const char* spec, const std::vector<Call>& calls) {
    return check(in_turn(calls), builtin_spec(spec)).explanation;
  };
  EXPECT_EQ(why("queue", {{"push", {1}}, {"push", {2}}, {"pop", {}, 2}}),
            "1 was pushed before 2, but 2 overtook it");
  EXPECT_EQ(why("stack", {{"push", {1}}, {"push", {2}}, {"pop", {}, 1}}),
            "2 was pushed on top of 1, but 1 came out from under it");
  EXPECT_EQ(why("priority-queue", {{"push", {"b"}}, {"push", {"a"}}, {"pop", {}, "b"}}),
            R"("b" came out while the smaller "a" was waiting)");
  EXPECT_EQ(why("queue", {{"push", {1}}, {"pop"}}),
            "pop() found the queue empty, but it held 1 throughout the call");
  EXPECT_EQ(why("stack", {{"push", {1}}, {"pop", {}, 1}, {"pop", {}, 1}}),
            "1 was pushed once, but popped twice");
  EXPECT_EQ(why("deque", {{"push_back", {1}}, {"pop_front", {}, 1}, {"pop_back", {}, 1}}),
            "1 was pushed once, but popped twice");
  EXPECT_EQ(why("register", {{"write", {1}}, {"write", {2}}, {"read", {}, 1}}),
            "1 was read after 2 had replaced it");
  EXPECT_EQ(why("mutex", {{"lock"}, {"lock"}}),
            "no legal order has a place for lock(), given lock(); the longest leaves the mutex as locked");
  EXPECT_EQ(why("set", {{"insert", {1}, true}, {"insert", {1}, true}}),
            "insert(1) -> true and insert(1) -> true cannot both be right");
}

TEST(Explanation, GivesTheLongestLegalOrderWithStates) {
  const Result result = check(in_turn({{"push", {1}}, {"push", {2}}, {"pop", {}, 2}}), builtin_spec("queue"));
  ASSERT_EQ(result.order.size(), 2);
  EXPECT_EQ(result.order[1].operation, 1);
  EXPECT_EQ(result.order[1].state, "[1, 2]");
  EXPECT_THAT(result.core, ElementsAre(0, 1, 2));
}

TEST(Clock, ShowsABadReadWithItsWindow) {
  History history = in_turn(std::vector<Call>(32, {"tick"}));
  for (int thread = 1; thread <= 3; ++thread) history.add(thread, "tick", {}, {}, 400, 500);
  history.add(0, "read", {}, 17, 410, 420);
  const Result result = check(history, builtin_spec("clock"));
  EXPECT_EQ(result.explanation, "read 17, but the clock was within 32..35");
  EXPECT_TRUE(result.read_window);
  ASSERT_EQ(result.windows.size(), 1);
  EXPECT_EQ(result.windows[0].operation, 35);
  EXPECT_EQ(result.core.size(), 18 + 1);
  history.operations.back().result = 35;
  EXPECT_EQ(verdict(history, "clock"), Verdict::pass);
}

TEST(Clock, MayRunBackwardsOnlyUnderWindowConsistency) {
  History history = in_turn({{"read", {}, 1}, {"read", {}, 0}});
  history.add(9, "tick", {}, {}, 0, 100);
  EXPECT_THAT(check(history, builtin_spec("clock")).explanation, HasSubstr("an earlier read had returned 1"));
  EXPECT_EQ(verdict(history, "clock", Consistency::window), Verdict::pass);
}

TEST(Blocked, IsRightOnlyIfNothingWaits) {
  History history = in_turn({{"push", {1}}, {"take", {}, 1}});
  history.add_blocked(7, "take", {}, 0);
  EXPECT_EQ(verdict(history, "queue"), Verdict::pass);
  history.add(0, "push", {2}, {}, 50, 60);
  EXPECT_EQ(check(history, builtin_spec("queue")).explanation,
            "take() blocked for ever, though 2 was still in the queue");
}

TEST(Sequential, LetsAnAbandonedCallTakeEffectBeforeItsThreadsNext) {
  History history = in_turn({{"write", {1}}, {"read", {}, 1}, {"read"}});
  history.operations[0].pending = true;
  history.operations[1].thread = 0;
  EXPECT_EQ(verdict(history, "register", Consistency::sequential), Verdict::pass);
  history.operations[2].thread = 0;
  EXPECT_EQ(verdict(history, "register", Consistency::sequential), Verdict::fail);
}

TEST(Keys, AreIndependentObjects) {
  History history = in_turn({{"push", {1}}, {"pop"}});
  EXPECT_EQ(verdict(history, "queue"), Verdict::fail);
  history.operations[0].key = "other";
  EXPECT_EQ(verdict(history, "queue"), Verdict::pass);
}

TEST(Keys, OfASetAreJudgedTogetherWhereTiedStampsLinkThem) {
  History history;
  for (int thread = 0; thread < 2; ++thread) {
    history.add(thread, "insert", {thread}, true, 0, 1);
    history.add(thread, "contains", {1 - thread}, false, 1, 2);
  }
  EXPECT_EQ(verdict(history, "set"), Verdict::fail);
  history.operations[1].result = true;
  EXPECT_EQ(verdict(history, "set"), Verdict::pass);
}

TEST(Keys, GiveTheSameFailureOnAnyNumberOfThreads) {
  History history;
  for (int key = 0; key < 12; ++key) {
    History part = long_history("register", 500, 4, key);
    if (key % 5 == 4) spoil(part);
    for (Operation& operation : part.operations) {
      operation.key = key;
      history.operations.push_back(operation);
    }
  }
  const Result alone = check(history, builtin_spec("register"));
  ASSERT_EQ(alone.verdict, Verdict::fail);
  EXPECT_EQ(history.operations[alone.core[0]].key, Value(4));
  EXPECT_EQ(check(history, builtin_spec("register"), {.threads = 4}).core, alone.core);
}

TEST(LongHistory, PassesUntilSpoiltAndThenHasASmallCore) {
  for (const char* spec : {"queue", "stack", "priority-queue", "set", "register", "clock"}) {
    for (const int threads : {8, 64}) {
      History history = long_history(spec, 20'000, threads, 1);
      EXPECT_EQ(verdict(history, spec), Verdict::pass) << spec;
      spoil(history);
      const Result result = check(history, builtin_spec(spec));
      EXPECT_EQ(result.verdict, Verdict::fail) << spec;
      EXPECT_LE(result.core.size(), 8) << spec;
    }
  }
}

TEST(LongHistory, PassesWithCrashedThreadsAndACoarseClock) {
  for (const char* spec : {"queue", "stack", "priority-queue", "set", "register", "clock"}) {
    History history = long_history(spec, 10'000, 16, 2);
    for (int at = 0; Operation & operation : history.operations) {
      operation.call /= 8;
      operation.return_time /= 8;
      if (++at % 500 != 0) continue;
      operation.pending = true;
      operation.thread = 100 + at;
    }
    EXPECT_EQ(check(history, builtin_spec(spec), {.max_memory = 200 << 20}).verdict, Verdict::pass) << spec;
  }
}

TEST(LongHistory, OfEachHardShapeIsDecidedInLittleMemory) {
  for (const Shape& shape : shapes()) {
    if (shape.is_a_limit) continue;
    const Spec spec = builtin_spec(shape.rules.spec, shape.rules.parameters);
    History history = shaped_history(shape, 1500, 1);
    EXPECT_EQ(check(history, spec, {.max_memory = 100 << 20}).verdict, Verdict::pass) << shape.label;
    spoil_the_end(shape, history);
    EXPECT_EQ(check(history, spec, {.max_memory = 100 << 20, .explain = false}).verdict, Verdict::fail)
        << shape.label;
  }
}

// Pushes that overlap in pairs leave 2^40 orders, and the last calls decide.
TEST(LongHistory, FailsOnItsLastCallsAndPassesOnTheirTwins) {
  const auto judge = [](const Parameters& parameters, const std::vector<Call>& last) {
    History history;
    for (int value = 0; value < 80; ++value)
      history.add(value % 2, "push", {value}, {}, value / 2 * 10, value / 2 * 10 + 5);
    for (int at = 1000; const Call& call : last)
      history.add(0, call.name, call.args, call.result, at, at + 1), at += 2;
    const Result result = check(history, builtin_spec("queue", parameters), {.max_memory = 100 << 20});
    return result.verdict == Verdict::fail ? result.explanation : std::string(to_string(result.verdict));
  };
  EXPECT_EQ(judge({}, {{"size", {}, 80}}), "pass");
  EXPECT_EQ(judge({}, {{"size", {}, 79}}), "size() -> 79, but the size was 80 throughout the call");
  EXPECT_EQ(judge({.capacity = 80}, {{"try_push", {99}, false}}), "pass");
  EXPECT_THAT(judge({.capacity = 81}, {{"try_push", {99}, false}}),
              HasSubstr("-> false, but the size was 80"));
  EXPECT_EQ(judge({.capacity = 79}, {}), "the queue held at least 80 elements, but has room for 79");
  EXPECT_EQ(judge({Value::array({-1})}, {{"pop", {}, -1}}), "pass");
  EXPECT_EQ(judge({Value::array({-1})}, {{"pop", {}, 1}}), "-1 was pushed before 1, but 1 overtook it");
  EXPECT_EQ(judge({}, {{"push", {1}}, {"pop", {}, 1}, {"pop", {}, 0}}), "pass");
  EXPECT_THAT(judge({}, {{"push", {1}}, {"pop", {}, 1}, {"pop", {}, 1}}), HasSubstr("1 overtook it"));
}

TEST(Explanation, NamesTheAnomalyInSwapsSetsListsAndBanks) {
  const auto why = [](const char* spec, const std::vector<Call>& calls, const Parameters& parameters = {}) {
    const Result result = check(in_turn(calls), builtin_spec(spec, parameters));
    return result.verdict == Verdict::fail ? result.explanation : std::string(to_string(result.verdict));
  };
  EXPECT_EQ(why("register", {{"write", {1}}, {"cas", {1, 2}, true}, {"cas", {1, 3}, true}}),
            "1 was written once, but replaced by both 2 and 3");
  EXPECT_EQ(why("register", {{"write", {1}}, {"cas", {1, 2}, false}}),
            "cas(1, 2) -> false, but the value was 1 throughout the call");
  EXPECT_EQ(why("register", {{"write", {1}}, {"cas", {1, 2}, true}, {"cas", {1, 3}, false}}), "pass");
  EXPECT_THAT(why("register", {{"write", {1}}, {"write", {1}}, {"cas", {1, 2}, false}}),
              HasSubstr("was 1 throughout"));
  EXPECT_EQ(why("set", {{"add", {1}}, {"size", {}, 0}}), "size() -> 0, but the size was at least 1");
  EXPECT_EQ(why("set", {{"add", {1}}, {"read", {}, Value::array({})}}),
            "1 was added, but a later read lacks it");

  const auto txn = [](const char* steps) { return Call{"txn", {Value::parse(steps)}, Value::parse(steps)}; };
  for (const char* spec : {"list-append", "map"}) {
    const Call appends = txn(R"([["append", 1, 7], ["append", 1, 8], ["r", 2, []]])");
    EXPECT_EQ(why(spec, {appends, txn(R"([["r", 1, [7, 8]], ["r", 2, null]])")}), "pass");
    EXPECT_THAT(why(spec, {appends, txn(R"([["r", 1, [7]]])")}),
                HasSubstr("not with the rest of its transaction's"));
    EXPECT_THAT(why(spec, {appends, txn(R"([["r", 1, null]])")}), HasSubstr("but also after it"));
  }

  const Parameters accounts = {Value::parse(R"({"0": 5, "b": 0})")};
  const auto read = [](int first, int second) {
    return Call{"read", {}, Value::object({{0, first}, {"b", second}})};
  };
  EXPECT_EQ(why("bank", {{"transfer", {0, "b", 2}}, read(3, 2), {"transfer", {"b", 0, 3}, false}}, accounts),
            "pass");
  EXPECT_EQ(why("bank", {read(3, 0)}, accounts), "a read's balances add up to 3, but the bank holds 5");
  EXPECT_THAT(why("bank", {{"transfer", {0, "b", 6}}}, accounts), HasSubstr("no legal order"));
  EXPECT_THROW(why("bank", {{"transfer", {0, "c", 1}}}, accounts), InputError);
  EXPECT_THROW(builtin_spec("bank"), InputError);

  EXPECT_EQ(why("reentrant-mutex", {{"lock", {"a"}}, {"lock", {"a"}}, {"unlock", {"a"}}}), "pass");
  EXPECT_THAT(why("reentrant-mutex", {{"lock", {"a"}}, {"unlock", {"b"}}}), HasSubstr(R"(held once by "a")"));
}

TEST(NothingTested, IsUnknownAndSaysWhy) {
  const Spec spec = builtin_spec("register");
  History history{.failed_calls = 2};
  EXPECT_THAT(check(history, spec).reason, HasSubstr("every call failed"));
  history = {};
  history.add_pending(0, "write", {1}, 1);
  EXPECT_THAT(check(history, spec).reason, HasSubstr("no operation returned"));
  history.add(1, "read", {}, 1, 2, 3);
  EXPECT_EQ(check(history, spec).verdict, Verdict::pass);
}

TEST(Search, NeedsLittleMemoryForALongHistory) {
  History history = long_history("stack", 100'000, 1, 3);
  for (Operation& operation : history.operations)
    operation.name = operation.name == "push" ? "push_back" : "pop_back";
  history.add(1, "push_front", {nullptr}, {}, 1'000'000, 1'000'001);  // Only the search takes a null element.
  // A bit for each operation in each state would be 1.2 GB.
  EXPECT_EQ(check(history, builtin_spec("deque"), {.max_memory = 100 << 20}).verdict, Verdict::pass);
}

// A null element rules out every method but the search, and each order of these pushes is a different state.
History hopeless() {
  History history;
  for (int thread = 0; thread < 30; ++thread) history.add(thread, "push_back", {thread}, {}, 0, 1);
  history.add(30, "push_back", {nullptr}, {}, 0, 1);
  history.add(0, "pop_front", {}, -1, 2, 3);
  return history;
}

TEST(Limits, GiveUnknownWithTheReason) {
  const Result slow = check(hopeless(), builtin_spec("deque"), {.seconds = 0.02});
  EXPECT_EQ(slow.verdict, Verdict::unknown);
  EXPECT_THAT(slow.reason, HasSubstr("time limit"));
  EXPECT_THAT(check(hopeless(), builtin_spec("deque"), {.max_memory = 8 << 20}).reason,
              HasSubstr("memory limit"));
}

TEST(Limits, TheCallerMayEndACheck) {
  int calls = 0;
  const Result result =
      check(hopeless(), builtin_spec("deque"), {.progress = [&](std::size_t) { return ++calls < 2; }});
  EXPECT_EQ(result.reason, "the check was interrupted");
  EXPECT_EQ(calls, 2);
}

TEST(Limits, AHardKeyDoesNotHideAPlainFailure) {
  History history = hopeless();
  history.add(0, "pop_front", {}, 7, 5, 6).key = "plain";
  EXPECT_THAT(check(history, builtin_spec("deque")).core, ElementsAre(32));
}

TEST(BadInput, IsRefusedWithItsLine) {
  const auto refusal = [](const char* spec, const History& history) -> std::string {
    try {
      check(history, builtin_spec(spec));
    } catch (const InputError& error) {
      return std::to_string(error.line()) + ": " + error.what();
    }
    return "accepted";
  };
  EXPECT_EQ(refusal("queue", in_turn({{"PUSH", {1}}, {"Try-Pop", {}, 1}})), "accepted");
  EXPECT_THAT(refusal("queue", in_turn({{"pop"}, {"shove"}})), HasSubstr(R"(3: unknown operation "shove")"));
  EXPECT_THAT(refusal("queue", in_turn({{"push"}})), HasSubstr("2: push takes 1 argument"));
  EXPECT_THAT(refusal("counter", in_turn({{"add", {0.5}}})), HasSubstr("whole number"));
  EXPECT_THAT(refusal("register", in_turn({{"cas", {1, 2}}})), HasSubstr("true or false"));
  EXPECT_THAT(refusal("map", in_turn({{"txn", {Value::array({1})}, Value::array({})}})),
              HasSubstr("takes an array"));
  EXPECT_THAT(refusal("barrier", {}), HasSubstr("needs a capacity"));
  EXPECT_THAT(refusal("heap", {}), HasSubstr("unknown spec 'heap'"));
  EXPECT_EQ(check({}, builtin_spec("queue")).verdict, Verdict::unknown);
}

// Has neither == nor a hash, and notes who calls it.
struct Turnstile {
  struct State {
    int passed = 0;
  };
  std::set<std::thread::id>* callers;

  State initial() const { return {}; }
  bool step(State& state, const Operation& operation) const {
    callers->insert(std::this_thread::get_id());
    ++state.passed;
    return !operation.returned() || operation.result == state.passed;
  }
  std::string describe(const State& state) const { return std::to_string(state.passed) + " through"; }
};

TEST(UserSpec, NeedsOnlyInitialAndStepAndRunsOnTheCallingThread) {
  std::set<std::thread::id> callers;
  const Spec spec = make_spec(Turnstile{&callers}, "turnstile");
  EXPECT_EQ(check(in_turn({{"pass", {}, 1}, {"pass", {}, 2}}), spec).verdict, Verdict::pass);
  EXPECT_THAT(check(in_turn({{"pass", {}, 1}, {"pass", {}, 1}}), spec).explanation,
              HasSubstr("leaves the turnstile as 1 through"));
  EXPECT_THAT(callers, ElementsAre(std::this_thread::get_id()));
}

TEST(MayBlockForEver, FindsAnInterleavingThatSticks) {
  const auto sticks = [](const Spec& spec, const std::vector<Call>& prefix,
                         const std::vector<std::vector<Call>>& threads) {
    std::vector<std::vector<Operation>> lists;
    lists.reserve(threads.size());
    for (const auto& calls : threads) lists.push_back(in_turn(calls).operations);
    return may_block_for_ever(spec, in_turn(prefix).operations, lists);
  };
  const Spec queue = builtin_spec("queue", {.capacity = 1});
  EXPECT_FALSE(sticks(queue, {}, {{{"push", {1}}}, {{"take"}}}));
  EXPECT_TRUE(sticks(queue, {}, {{{"push", {1}}}, {{"take"}}, {{"pop"}}}));
  EXPECT_TRUE(sticks(queue, {{"push", {1}}}, {{{"push", {2}}}}));
  EXPECT_FALSE(sticks(queue, {{"push", {1}}}, {{{"push", {2}, true}}}));

  const Spec barrier = builtin_spec("barrier", {.capacity = 2});
  const std::vector<Call> arrive = {{"arrive_and_wait"}};
  EXPECT_FALSE(sticks(barrier, {}, {arrive, arrive}));
  EXPECT_TRUE(sticks(barrier, {}, {arrive, arrive, arrive}));
  EXPECT_TRUE(sticks(builtin_spec("condition"), {}, {{{"lock"}, {"wait"}, {"unlock"}}, {{"signal"}}}));
}

TEST(SortedBy, IsAStableSortForAnyRangeOfKeys) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 256; ++round) {
    std::vector<std::int64_t> keys(random() % 300);
    for (std::int64_t& key : keys) {
      key = random() % 50 == 0 ? INT64_MAX : static_cast<std::int64_t>(random()) >> round % 64;
    }
    std::vector<std::uint32_t> expected(keys.size());
    for (std::uint32_t at = 0; at < keys.size(); ++at) expected[at] = at;
    std::stable_sort(expected.begin(), expected.end(),
                     [&](auto left, auto right) { return keys[left] < keys[right]; });
    ASSERT_EQ(sorted_by(keys.size(), [&](std::uint32_t at) { return keys[at]; }), expected);
  }
}

}  // namespace
}  // namespace snag::checkers::testing
