// Manuel Pöter's xenium, from Debian's libxenium-dev. When its work-stealing deque grows, version 0.0.2 moves
// each element to `i % mask` and later looks for it at `i & mask`. One thread is enough to lose an element.
#include <cassert>  // The library's headers use these two without including them.
#include <stdexcept>

#include <xenium/chase_work_stealing_deque.hpp>

#include <optional>
#include <snag/snag.hpp>

namespace {

using Deque = xenium::chase_work_stealing_deque<int, xenium::policy::capacity<2>>;

// The deque holds pointers, so a value is an index into this.
int tasks[1024];

template <bool (Deque::*Take)(int*&)>
std::optional<long> take(Deque& deque) {
  int* task = nullptr;
  if (!(deque.*Take)(task)) return std::nullopt;
  return task == nullptr ? -1 : task - tasks;
}

}  // namespace

SNAG_OBJECT("wild/xenium-deque", Deque, t) {
  t.spec(snag::specs::deque).role("owner", 1);
  t.op("push_back", [](Deque& deque, int value) { return deque.try_push(&tasks[value]); }).role("owner");
  t.op("pop_back", take<&Deque::try_pop>).role("owner");
  t.op("pop_front", take<&Deque::try_steal>).may_fail();
#ifdef XENIUM_GROW_TAKES_A_REMAINDER
  t.expect(snag::Failure::not_linearizable);
#endif
}
