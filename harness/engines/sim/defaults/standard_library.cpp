// Hooks that need the suite's own libstdc++, which the runtime, having a private copy, cannot reach.
#include <cxxabi.h>

#include <exception>
#include <locale>
#include <typeinfo>

#include "runtime.hpp"

extern "C" {
void* __real___cxa_begin_catch(void*);
void __real___cxa_end_catch();
[[noreturn]] void __real___cxa_throw(void* exception, void* type, void (*destroy)(void*));
std::size_t __real__ZSt11_Hash_bytesPKvmm(const void* bytes, std::size_t size, std::size_t seed);
void __real__ZNSt18condition_variableC1Ev(void* self);
void __real__ZNSt6localeD1Ev(const int* const* self);
void __real__ZNSt6locale5_Impl16_M_install_facetEPKNS_2idEPKNS_5facetE(void* self, void* id, void* facet);
void* __real___cxa_init_primary_exception(void* exception, void* type, void (*destroy)(void*));
unsigned __real__ZNSt13random_device9_M_getvalEv(void* self);
void __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(void** self);

SNAG_RUNTIME_CODE static void on_terminate() {
  const std::type_info* type = abi::__cxa_current_exception_type();
  if (!type) snag_terminated(nullptr, nullptr);
  const char* name = abi::__cxa_demangle(type->name(), nullptr, nullptr, nullptr);
  try {
    throw;
  } catch (const std::exception& exception) {
    snag_terminated(name ? name : type->name(), exception.what());
  } catch (...) {
    snag_terminated(name ? name : type->name(), "");
  }
}

SNAG_RUNTIME_CODE void snag_prepare_library() {
  std::set_terminate(on_terminate);
  // Left to the first execution, this would number facets whose numbers are among the program's statics.
  std::locale::classic();
  snag_watch_memory_resources();
}

SNAG_RUNTIME_CODE void __wrap___cxa_throw(void* exception, void* type, void (*destroy)(void*)) {
  snag_exception_thrown();
  __real___cxa_throw(exception, type, snag_exception_made(exception, destroy));
}
SNAG_RUNTIME_CODE void* __wrap___cxa_init_primary_exception(void* exception, void* type,
                                                            void (*destroy)(void*)) {
  return __real___cxa_init_primary_exception(exception, type, snag_exception_made(exception, destroy));
}
SNAG_RUNTIME_CODE void* __wrap___cxa_begin_catch(void* header) {
  // Of a rethrown exception_ptr, only this leads to the block that holds the count.
  void* exception = __real___cxa_begin_catch(header);
  snag_catch_began(exception, __builtin_dwarf_cfa(), SNAG_CALLER);
  return exception;
}
SNAG_RUNTIME_CODE void __wrap___cxa_end_catch() {
  snag_catch_ends();
  __real___cxa_end_catch();
}
// std::exception_ptr::_M_release
SNAG_RUNTIME_CODE void __wrap__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(void** self) {
  snag_exception_released(*self);
  __real__ZNSt15__exception_ptr13exception_ptr10_M_releaseEv(self);
}
// std::_Hash_bytes, under std::hash of a string
SNAG_RUNTIME_CODE std::size_t __wrap__ZSt11_Hash_bytesPKvmm(const void* bytes, std::size_t size,
                                                            std::size_t seed) {
  snag_library_access(bytes, size, false, SNAG_CALLER);
  return __real__ZSt11_Hash_bytesPKvmm(bytes, size, seed);
}
// std::condition_variable's constructor
SNAG_RUNTIME_CODE void __wrap__ZNSt18condition_variableC1Ev(void* self) {
  snag_library_access(self, sizeof self, true, SNAG_CALLER);
  __real__ZNSt18condition_variableC1Ev(self);
}
// std::locale's destructor. The count of its owners comes first in what it points to.
SNAG_RUNTIME_CODE void __wrap__ZNSt6localeD1Ev(const int* const* self) {
  snag_locale_released(**self == 1);
  __real__ZNSt6localeD1Ev(self);
}
// std::locale::_Impl::_M_install_facet
SNAG_RUNTIME_CODE void __wrap__ZNSt6locale5_Impl16_M_install_facetEPKNS_2idEPKNS_5facetE(void* self, void* id,
                                                                                         void* facet) {
  snag_library_changed();
  snag_facet_installed();
  __real__ZNSt6locale5_Impl16_M_install_facetEPKNS_2idEPKNS_5facetE(self, id, facet);
}
// std::random_device::_M_getval
SNAG_RUNTIME_CODE unsigned __wrap__ZNSt13random_device9_M_getvalEv(void* self) {
  return snag_is_alone ? __real__ZNSt13random_device9_M_getvalEv(self) : snag_entropy();
}
}
