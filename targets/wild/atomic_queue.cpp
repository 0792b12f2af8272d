// Maxim Egorushkin's atomic_queue, from Debian's libatomic-queue-dev. In the version of May 2022, pop takes
// an element by exchange(NIL, release): it acquires nothing, so what a pointer points to is not published.
#include <atomic_queue/atomic_queue.h>

#include <memory>
#include <snag/snag.hpp>

namespace {

struct Parcels {
  ~Parcels() {
    while (pop()) {
    }
  }

  bool push(int value) {
    int* const parcel = new int(value);
    if (queue.try_push(parcel)) return true;
    delete parcel;
    return false;
  }

  std::unique_ptr<int> pop() {
    int* parcel = nullptr;
    queue.try_pop(parcel);
    return std::unique_ptr<int>(parcel);
  }

  atomic_queue::AtomicQueue<int*, 4> queue;
};

}  // namespace

SNAG_OBJECT("wild/atomic-queue", Parcels, t) {
  t.no_spec().role("producer", 1).role("consumer", 1);
  t.op(
       "push", [](Parcels& parcels, int value) { return parcels.push(value); }, snag::distinct)
      .role("producer");
  t.op("pop", [](Parcels& parcels) { return parcels.pop(); }).role("consumer");
#ifdef ATOMIC_QUEUE_POP_DOES_NOT_ACQUIRE  // The library has no version macro, so the build looks for that
                                          // line.
  t.expect(snag::Failure::data_race);
#endif
}
