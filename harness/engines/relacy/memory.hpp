// The target's memory, by address, as Relacy's variables and atomics. All of this runs within a Visit.
#pragma once

#include "harness/engines/relacy/execution.hpp"

namespace snag::engines::bridge {

using Bits = __uint128_t;
using trace::Order;

/// An access, and the call that makes it.
struct Access {
  Address address = 0;
  std::size_t size = 0;
  Address pc = 0;
};

void begin_memory();
/// Forgets what has happened in these bytes.
void forget(Address begin, std::size_t size);

/// These come just before the target's own access.
void plain_read(const Access& access);
void plain_write(const Access& access);
/// As a read, but with no event and no scheduling point.
void check_primitive_access(const Access& access);
/// Freeing a block races as a write to it would.
void release_block(const Access& access, std::uint32_t site);

Bits atomic_load(const Access& access, Order order);
/// With no scheduling point.
Bits load_newest(const Access& access, Order order);
void atomic_store(const Access& access, Bits value, Order order);
/// Returns the old value.
Bits atomic_update(const Access& access, const char* name, Bits (*change)(Bits old, Bits operand),
                   Bits operand, Order order);
bool compare_exchange(const Access& access, Bits& expected, Bits desired, bool weak, Order order,
                      Order otherwise);
void atomic_fence(Order order);

/// The primitive of this type at the address; null if there is none yet, for the caller to fill in.
enum class Primitive : std::uint8_t {
  mutex,
  recursive_mutex,
  rwlock,
  condition,
  semaphore,
  futex,
  gate,
  clock
};
void*& primitive_at(Address address, Primitive type);
/// Only the primitives that begin at the address.
void forget_primitives(Address address);
machine::Clock* clock_at(Address address);

/// Ends the execution with a failure that two accesses make. The earlier is known by its site: see site_of().
[[noreturn]] void fail_on_freed(Failure kind, std::uint32_t site, int freed_by, std::uint32_t free_site);
/// What stands for an access later on: its event if there is a trace, else its pc.
std::uint32_t site_of(Address pc, int event);
/// Ends the execution, unless the race is tolerated.
void report_race(bool writes, std::uint32_t site, const machine::Conflict& earlier);

}  // namespace snag::engines::bridge
