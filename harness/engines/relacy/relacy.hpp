// Relacy's headers, without relacy.hpp and its macros for new, delete and assert. Only machine.cpp may
// include this.
#pragma once

#include <relacy/base.hpp>

#include "harness/engines/relacy/machine.hpp"

// Relacy's own stacks are 64 KiB of the heap, with no guard page and at no fixed address.
inline void create_roomy_fiber(fiber_t& fiber, void (*function)(void*), void* slot) {
  const auto stack =
      snag::engines::machine::stack_of(static_cast<int>(reinterpret_cast<std::intptr_t>(slot)));
  ucontext_t creator;
  fiber_ctx_t start{function, slot, &fiber.jmp, &creator};
  getcontext(&fiber.fib);
  fiber.fib.uc_stack = {.ss_sp = stack.data(), .ss_size = stack.size()};
  fiber.fib.uc_link = nullptr;
  makecontext(&fiber.fib, reinterpret_cast<void (*)()>(fiber_start_fnc), 1, &start);
  swapcontext(&creator, &fiber.fib);
}

// clang-format off
#define create_fiber create_roomy_fiber
#include <relacy/context.hpp>
#undef create_fiber
#include <relacy/context_base_impl.hpp>
#include <relacy/atomic.hpp>
#include <relacy/var.hpp>
#include <relacy/stdlib/mutex.hpp>
#include <relacy/stdlib/condition_variable.hpp>
#include <relacy/stdlib/semaphore.hpp>
#include <relacy/stdlib/event.hpp>
// clang-format on
