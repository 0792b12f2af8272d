// Three ways to implement <await B then S>, each given the same job: the bounded buffer of section 4.5.
#include <snag/snag.hpp>

#include "../support/blocking_queue.hpp"
#include "baton.hpp"
#include "broadcast.hpp"
#include "signal.hpp"

using namespace catalogue;

namespace {

constexpr int capacity = 2;
constexpr snag::Spec bounded_queue = snag::specs::queue.with_capacity(capacity);

struct Ring {
  static bool has_room(const Ring& ring) { return ring.count < capacity; }
  static bool has_item(const Ring& ring) { return ring.count > 0; }
  static constexpr Guard<Ring> guards[] = {has_room, has_item};

  int items[capacity];
  int front;
  int count;
};

template <template <class> class Region>
class AwaitBuffer {
 public:
  void push(int item) {
    region_.await(Ring::has_room,
                  [&](Ring& ring) { ring.items[(ring.front + ring.count++) % capacity] = item; });
  }

  int take() {
    int item = 0;
    region_.await(Ring::has_item, [&](Ring& ring) {
      item = ring.items[ring.front];
      ring.front = (ring.front + 1) % capacity;
      --ring.count;
    });
    return item;
  }

 private:
  Region<Ring> region_;
};

}  // namespace

SNAG_OBJECT("await/baton", AwaitBuffer<BatonRegion>, t) { describe_blocking_queue(t, bounded_queue); }
SNAG_OBJECT("await/broadcast", AwaitBuffer<BroadcastRegion>, t) { describe_blocking_queue(t, bounded_queue); }
SNAG_OBJECT("await/signal", AwaitBuffer<SignalRegion>, t) { describe_blocking_queue(t, bounded_queue); }
