// What the files of hooks share.
#pragma once

#include <dlfcn.h>

#include <ctime>

#include "harness/engines/relacy/memory.hpp"

/// The C library's own `name`, for calls from outside an execution.
#define SNAG_NEXT(name)                                              \
  ([] {                                                              \
    static void* function = nullptr;                                 \
    if (function == nullptr) function = dlsym(RTLD_NEXT, #name);     \
    return reinterpret_cast<decltype(&name)>(function); /* NOLINT */ \
  }())

/// An address within the instruction that called this hook.
#define SNAG_CALLER (::snag::address_of(__builtin_return_address(0)) - 1)

namespace snag::engines::bridge {

/// Whether a call on this primitive goes to Relacy.
inline bool is_modelled(const volatile void* primitive) {
  return in_target() && !is_in_system_library(address_of(primitive));
}

/// Using a primitive reads it, and initialising or destroying it writes it. Each fails if it is misused.
void use_primitive(Address primitive, Address pc);
void initialise_primitive(Address primitive, Address pc);
void destroy_primitive(Address primitive, Address pc);

/// Moves virtual time on to the deadline of a wait that Relacy has timed out.
void time_out(const timespec& deadline);
timespec time_after(const timespec& duration);

}  // namespace snag::engines::bridge
