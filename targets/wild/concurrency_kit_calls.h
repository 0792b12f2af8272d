// Concurrency Kit's headers are C that does not compile as C++, so these functions stand between.
#pragma once

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { kit_most_threads = 8, kit_ring_capacity = 3 };

/// What `make` returns is for free(). `thread` is below kit_most_threads.
struct KitLock {
  void* (*make)(void);
  void (*lock)(void* lock, int thread);
  void (*unlock)(void* lock, int thread);
};
extern const struct KitLock kit_anderson, kit_cas, kit_clh, kit_dec, kit_fas, kit_mcs, kit_ticket;

void* kit_make_ring(void);
bool kit_enqueue(void* ring, int value, bool has_many_producers);
bool kit_dequeue(void* ring, int* value, bool has_many_consumers);

/// It uses nodes again but never frees them, since a slow pop may still read one.
void* kit_make_stack(void);
void kit_push(void* stack, int value, int thread);
bool kit_pop(void* stack, int* value, int thread);

#ifdef __cplusplus
}
#endif
