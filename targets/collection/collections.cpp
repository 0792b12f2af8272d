// Collections that take locks.
#include <snag/snag.hpp>

#include "lazy_list.hpp"
#include "locked_heap.hpp"
#include "striped_map.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

void describe_set(auto& t) {
  t.spec(snag::specs::set);
  t.op("insert", [](auto& set, int key) { return set.insert(key); });
  t.op("erase", [](auto& set, int key) { return set.erase(key); });
  t.op("contains", [](auto& set, int key) { return set.contains(key); });
}

void describe_map(auto& t) {
  const snag::Values keys = snag::between(1, 3);  // 2 and 3 move when the table first doubles.
  t.spec(snag::specs::map);
  t.op(
       "put", [](auto& map, int key, int value) { map.put(key, value); }, keys, snag::distinct)
      .weight(2);
  t.op(
       "get", [](auto& map, int key) { return map.get(key); }, keys)
      .weight(2);
  t.op(
      "erase", [](auto& map, int key) { map.erase(key); }, keys);
}

}  // namespace

SNAG_OBJECT("set/lazy-list", LazyList<>, t) {
  describe_set(t);
  t.detect_leaks();
}

SNAG_OBJECT("bugs/lazy-list-no-validate", LazyList<LazyListBug::no_validation>, t) {
  describe_set(t);
  t.expect(Failure::not_linearizable);
}

SNAG_OBJECT("map/striped", StripedMap<int>, t) { describe_map(t); }

SNAG_OBJECT("bugs/map-resize-race", StripedMap<int, StripedMapBug::bucket_before_lock>, t) {
  describe_map(t);
  t.expect(Failure::not_linearizable);
}

SNAG_OBJECT("priority-queue/locked-heap", LockedHeap<int>, t) {
  t.spec(snag::specs::priority_queue);
  t.op("push", [](auto& heap, int value) { heap.push(value); }).weight(2);
  t.op("pop", [](auto& heap) { return heap.pop(); });
  t.op("peek", [](auto& heap) { return heap.peek(); });
}
