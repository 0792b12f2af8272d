// Each kind of argument and result, and mistakes in describing them. These do not depend on the engine.
#include <chrono>
#include <memory>
#include <string>
#include <variant>

#include "containers.hpp"
#include "harness/tests/fixtures/support.hpp"

namespace {

/// One element, which may be of any type. With `Bug`, push keeps the first element that it ever got.
template <class T, bool Bug>
struct Cell {
  bool push(T value) {
    const std::lock_guard lock(mutex);
    if (std::exchange(is_full, true)) return false;
    if (!Bug || !held) held.emplace(std::move(value));
    return true;
  }
  std::optional<T> pop() {
    const std::lock_guard lock(mutex);
    if (!std::exchange(is_full, false)) return std::nullopt;
    return std::move(*held);
  }
  std::mutex mutex;
  bool is_full = false;
  std::optional<T> held;
};
template <class T, bool Bug, class Tag>
void describe_cell(snag::Object<Cell<T, Bug>, Tag>& t) {
  t.spec(snag::specs::queue.with_capacity(1));
  t.op("push", [](auto& cell, T value) { return cell.push(std::move(value)); });
  t.op("pop", [](auto& cell) { return cell.pop(); });
}
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type.
#define ELEMENT_TWINS(name, Type)                   \
  SNAG_OBJECT("catch/" name, Cell<Type, true>, t) { \
    describe_cell(t);                               \
    t.expect(Failure::not_linearizable);            \
  }                                                 \
  SNAG_OBJECT("pass/" name, Cell<Type, false>, t) { describe_cell(t); }
// NOLINTEND(bugprone-macro-parentheses)

struct Job {
  int id;
  char tag[8];
  std::string name;
  bool operator==(const Job& other) const { return id == other.id; }
};
ELEMENT_TWINS("view", std::string_view)
ELEMENT_TWINS("raw-pointer", const long*)
ELEMENT_TWINS("void-pointer", void*)
ELEMENT_TWINS("struct", Job)

struct Pair {
  int left, right;
};
template <bool Bug>
struct PairRegister {
  std::atomic<int> left{0}, right{0};
};
template <bool Bug, class Tag>
void describe_pair(snag::Object<PairRegister<Bug>, Tag>& t) {
  t.spec(snag::specs::register_);
  t.op("write", [](auto& it, const Pair& pair) { it.left = pair.left, it.right = pair.right; });
  t.op("read", [](auto& it) {
    const int left = it.left;
    return Pair{left, Bug ? it.right.load() : left};
  });
}
OBJECT_TWINS("torn-struct", not_linearizable, PairRegister, describe_pair)

/// Its == looks at `count` alone. The rest differs from one execution to the next.
struct Reading {
  int count;
  std::chrono::nanoseconds noise;
  const void* source;
  bool operator==(const Reading& other) const { return count == other.count; }
};
class Private {
 public:
  Private(int count, char noise) : count_(count), noise_(noise) {}
  bool operator==(const Private& other) const { return count_ == other.count_; }

 private:
  int count_;
  [[maybe_unused]] char noise_;
};
class Wide {
 public:
  Wide(long count, std::string_view text) : count_(count), text_(text) {}
  bool operator==(const Wide&) const = default;

 private:
  long count_;
  std::string_view text_;
};
template <bool Bug>
struct Meter {
  int next() { return Bug ? count = count + 1 : ++count; }
  std::atomic<int> count{0};
};
constexpr auto returns_struct = [](auto& t) {
  t.op("next", [](auto& it) { return Reading{it.next(), std::chrono::nanoseconds(snag::choose(9)), &it}; });
};
constexpr auto returns_class = [](auto& t) {
  t.op("next", [](auto& it) { return Private(it.next(), static_cast<char>(snag::choose(9))); });
};
constexpr auto returns_variant = [](auto& t) {
  t.op("next", [](auto& it) {
    const char* const texts[] = {"same", &"the same"[4]};
    return std::variant<std::monostate, Wide>(Wide(it.next(), texts[snag::choose(2)]));
  });
};
OBJECT_TWINS("variant", not_linearizable, Meter, returns_variant)
OBJECT_TWINS("struct-with-equality", not_linearizable, Meter, returns_struct)
OBJECT_TWINS("class-with-equality", not_linearizable, Meter, returns_class)

template <bool Bug>
struct Bit {
  std::atomic<int> count{0};
};
template <bool Bug, class Tag>
void describe_bit(snag::Object<Bit<Bug>, Tag>& t) {
  t.spec(snag::specs::set);
  t.op(
      "insert", [](auto& bit, int) { return int{(Bug ? bit.count++ : bit.count.exchange(1)) == 0}; },
      snag::between(1, 1));
  t.op(
      "erase", [](auto& bit, int) { return bit.count.exchange(0); }, snag::between(1, 1));
}
OBJECT_TWINS("count", not_linearizable, Bit, describe_bit)

template <bool Bug>
struct Gate {
  std::atomic<int> value{0};
};
template <bool Bug, class Tag>
void describe_gate(snag::Object<Gate<Bug>, Tag>& t) {
  t.spec(snag::specs::deque).scenario("push_back(1) | pop_front | pop_front");
  t.op("push_back", [](auto& gate, int value) {
    gate.value = value;
    if (!Bug) gate.value.notify_all();
  });
  t.op("pop_front", [](auto& gate) {
     int value = 0;
     while ((value = gate.value.exchange(0)) == 0) gate.value.wait(0);
     return value;
   }).blocking();
}
OBJECT_TWINS("blocking-pop", deadlock, Gate, describe_gate)

/// Nothing but the addresses tells that a block went to two threads.
struct Block;
template <bool Bug>
struct Arena {
  Block* allocate() {
    for (std::atomic<bool>& place : used) {
      if (Bug ? !place && (place = true) : !place.exchange(true)) return reinterpret_cast<Block*>(&place);
    }
    return nullptr;
  }
  std::atomic<bool> used[2] = {};
};
constexpr auto two_allocations = [](auto& t) {
  t.scenario("allocate | allocate");
  t.op("allocate", [](auto& arena) { return arena.allocate(); }).then("free");
  t.op("free", [](auto&, Block* block) { *reinterpret_cast<std::atomic<bool>*>(block) = false; });
};
OBJECT_TWINS("shared-pointer", not_linearizable, Arena, two_allocations)

// The guard cannot move, and its destructor is what unlocks.
SNAG_OBJECT("pass/guard", std::mutex, t) {
  t.spec(snag::specs::mutex).detect_leaks();
  t.op("lock", [](std::mutex& mutex) { return std::lock_guard(mutex); }).then("unlock");
  t.op("unlock", [](std::mutex&, const std::lock_guard<std::mutex>&) {});
}

SNAG_OBJECT("pass/wide-ticket", std::atomic<long>, t) {
  t.op("take", [](auto& next) { return next += 1L << 40; }).then("show");
  t.op("show", [](auto&&, long ticket) { assert(ticket >= 1L << 40); });
}

// The block is freed before its chain ends, so another thread may rightly get the same address.
SNAG_OBJECT("pass/freed-early", std::atomic<int>, t) {
  t.op("make", [](auto&) { return new int; }).then("free");
  t.op("free", [](auto&&, int* block) { delete block; }).then("count");
  t.op("count", [](auto& count) { return ++count; });
}

SNAG_OBJECT("pass/template-lambda", Queue<int>, t) {
  t.spec(snag::specs::queue);
  t.op("push", []<class T>(Queue<T>& q, int value) { q.push(value); });
  t.op("pop", [](auto&& q) { return q.try_pop(); });
}

using Plain = std::atomic<int>;
SNAG_OBJECT("catch/unmarked-exception", Plain, t) {
  t.expect(Failure::exception);
  t.op("get", [](Plain& it) { return it == 0 ? throw std::out_of_range("empty") : 0; });
}

// What follows "mistake: " is a part of the error that the target must give.
SNAG_OBJECT("mistake: hands it int", Plain, t) {
  t.op("get", [](Plain&) { return 0; }).then("put");
  t.op("put", [](Plain&, Pair) {});
}
SNAG_OBJECT("mistake: returns nothing to hand on", Plain, t) {
  t.op("get", [](Plain&) {}).then("put");
  t.op("put", [](Plain&, int) {});
}
SNAG_OBJECT("mistake: by reference, since", Plain, t) {
  t.op("get", [](Plain&) { return std::string(); }).then("use");
  // NOLINTNEXTLINE(performance-unnecessary-value-param): that is the mistake.
  t.op("use", [](Plain&, std::string) {}).then("put");
  t.op("put", [](Plain&) {});
}
SNAG_OBJECT("mistake: cannot make from a number", Plain, t) {
  t.op(
      "put", [](Plain&, std::mutex*) {}, snag::distinct);
}
SNAG_OBJECT("mistake: cannot look into", Plain, t) {
  t.op("get", [](Plain& it) { return &it; });
}
SNAG_OBJECT("mistake: that snag makes is new", Plain, t) {
  t.spec(snag::specs::set);
  t.op("insert", [](Plain&, int*) { return true; });
}
SNAG_OBJECT("mistake: returns the element", Plain, t) {
  t.spec(snag::specs::queue);
  t.op("pop", [](Plain&) { return true; });
}
SNAG_OBJECT("mistake: returns a bool, or a count", Plain, t) {
  t.spec(snag::specs::set);
  t.op("insert", [](Plain&, int) { return Pair{}; });
}
SNAG_OBJECT("mistake: cannot fail", Plain, t) {
  t.spec(snag::specs::register_);
  t.op("write", [](Plain&, int) {}).may_throw();
}
SNAG_OBJECT("mistake: so a model has none", Plain, t) {
  t.model<Plain>();
  t.per_thread([](Plain&) { return 0; });
  t.op("get", [](auto&) {});
}
SNAG_OBJECT("mistake: return the number that this was made from", Plain, t) {
  t.spec(snag::specs::queue);
  t.op("pop", [](Plain&) { return Pair{1, 2}; });
}

}  // namespace
