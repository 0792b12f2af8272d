#include "concurrency_kit_calls.h"

#include <ck_ring.h>
#include <ck_spinlock.h>
#include <ck_stack.h>
#include <stdint.h>
#include <stdlib.h>

#define SIMPLE_LOCK(name)                                                                                \
  static void* make_##name(void) {                                                                       \
    ck_spinlock_##name##_t* lock = malloc(sizeof *lock);                                                 \
    ck_spinlock_##name##_init(lock);                                                                     \
    return lock;                                                                                         \
  }                                                                                                      \
  static void lock_##name(void* lock, int thread) { (void)thread, ck_spinlock_##name##_lock(lock); }     \
  static void unlock_##name(void* lock, int thread) { (void)thread, ck_spinlock_##name##_unlock(lock); } \
  const struct KitLock kit_##name = {make_##name, lock_##name, unlock_##name};
SIMPLE_LOCK(cas)
SIMPLE_LOCK(dec)
SIMPLE_LOCK(fas)
SIMPLE_LOCK(ticket)

struct Anderson {
  ck_spinlock_anderson_t lock;
  ck_spinlock_anderson_thread_t slots[kit_most_threads], *held[kit_most_threads];
};
static void* make_anderson(void) {
  struct Anderson* it = malloc(sizeof *it);
  ck_spinlock_anderson_init(&it->lock, it->slots, kit_most_threads);
  return it;
}
static void lock_anderson(void* lock, int thread) {
  struct Anderson* it = lock;
  ck_spinlock_anderson_lock(&it->lock, &it->held[thread]);
}
static void unlock_anderson(void* lock, int thread) {
  struct Anderson* it = lock;
  ck_spinlock_anderson_unlock(&it->lock, it->held[thread]);
}
const struct KitLock kit_anderson = {make_anderson, lock_anderson, unlock_anderson};

struct Clh {
  ck_spinlock_clh_t *tail, nodes[kit_most_threads + 1], *own[kit_most_threads];
};
static void* make_clh(void) {
  struct Clh* it = malloc(sizeof *it);
  ck_spinlock_clh_init(&it->tail, &it->nodes[kit_most_threads]);
  for (int thread = 0; thread < kit_most_threads; ++thread) it->own[thread] = &it->nodes[thread];
  return it;
}
static void lock_clh(void* lock, int thread) {
  struct Clh* it = lock;
  ck_spinlock_clh_lock(&it->tail, it->own[thread]);
}
static void unlock_clh(void* lock, int thread) { ck_spinlock_clh_unlock(&((struct Clh*)lock)->own[thread]); }
const struct KitLock kit_clh = {make_clh, lock_clh, unlock_clh};

struct Mcs {
  ck_spinlock_mcs_t tail;
  ck_spinlock_mcs_context_t nodes[kit_most_threads];
};
static void* make_mcs(void) {
  struct Mcs* it = malloc(sizeof *it);
  ck_spinlock_mcs_init(&it->tail);
  return it;
}
static void lock_mcs(void* lock, int thread) {
  struct Mcs* it = lock;
  ck_spinlock_mcs_lock(&it->tail, &it->nodes[thread]);
}
static void unlock_mcs(void* lock, int thread) {
  struct Mcs* it = lock;
  ck_spinlock_mcs_unlock(&it->tail, &it->nodes[thread]);
}
const struct KitLock kit_mcs = {make_mcs, lock_mcs, unlock_mcs};

struct Ring {
  ck_ring_t ring;
  ck_ring_buffer_t slots[kit_ring_capacity + 1];
};
void* kit_make_ring(void) {
  struct Ring* it = calloc(1, sizeof *it);
  ck_ring_init(&it->ring, kit_ring_capacity + 1);
  return it;
}
bool kit_enqueue(void* ring, int value, bool has_many_producers) {
  struct Ring* it = ring;
  const void* entry = (void*)(intptr_t)value;
  return has_many_producers ? ck_ring_enqueue_mpmc(&it->ring, it->slots, entry)
                            : ck_ring_enqueue_spsc(&it->ring, it->slots, entry);
}
bool kit_dequeue(void* ring, int* value, bool has_many_consumers) {
  struct Ring* it = ring;
  void* entry = NULL;
  const bool found = has_many_consumers ? ck_ring_dequeue_mpmc(&it->ring, it->slots, &entry)
                                        : ck_ring_dequeue_spsc(&it->ring, it->slots, &entry);
  *value = (int)(intptr_t)entry;
  return found;
}

struct Node {
  ck_stack_entry_t entry;
  int value;
};
struct Stack {
  _Alignas(16) ck_stack_t stack;
  struct Node* spares[kit_most_threads];
};
void* kit_make_stack(void) { return calloc(1, sizeof(struct Stack)); }
void kit_push(void* stack, int value, int thread) {
  struct Stack* it = stack;
  struct Node* node = it->spares[thread] ? it->spares[thread] : malloc(sizeof *node);
  it->spares[thread] = NULL;
  node->value = value;
  ck_stack_push_mpmc(&it->stack, &node->entry);
}
bool kit_pop(void* stack, int* value, int thread) {
  struct Stack* it = stack;
  struct Node* node = (struct Node*)ck_stack_pop_mpmc(&it->stack);
  if (!node) return false;
  *value = node->value;
  it->spares[thread] = node;
  return true;
}
