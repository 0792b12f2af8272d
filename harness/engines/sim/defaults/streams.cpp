// Prebuilt functions of libstdc++ that use a stream, or change something global. Each takes a few words and
// at most one floating-point number, so one signature passes on the arguments and the result of any of them.
#include <cstddef>

#include "runtime.hpp"

#define SNAG_WRAP_ANY(symbol, before, after)                                                    \
  void* __real_##symbol(void*, void*, void*, void*, double);                                    \
  SNAG_RUNTIME_CODE void* __wrap_##symbol(void* first, void* second, void* third, void* fourth, \
                                          double real) {                                        \
    before;                                                                                     \
    void* const result = __real_##symbol(first, second, third, fourth, real);                   \
    after;                                                                                      \
    return result;                                                                              \
  }

namespace {

// Where libstdc++'s ABI has the members of std::ios_base.
constexpr std::ptrdiff_t width_offset = 16, state_offset = 32;

[[gnu::always_inline]] inline char* ios_base_of(void* stream) {
  return static_cast<char*>(stream) + (*static_cast<std::ptrdiff_t**>(stream))[-3];
}

/// Any use counts as a write of the stream's width, which formatted output does reset each time. No const
/// member that looks at the stream's state reads it.
SNAG_RUNTIME_CODE void use_stream(void* stream, const void* caller) {
  snag_library_access(stream, sizeof(void*), false, caller);
  snag_library_access(ios_base_of(stream) + width_offset, sizeof(long), true, caller);
}

/// A read that fails may leave its variable alone.
SNAG_RUNTIME_CODE void write_unless_failed(void* stream, const void* variable, const void* caller) {
  constexpr int bad_or_failed = 1 | 4;
  if ((ios_base_of(stream)[state_offset] & bad_or_failed) == 0)
    snag_library_access(variable, 1, true, caller);
}

}  // namespace

#define SNAG_USES_STREAM(symbol) SNAG_WRAP_ANY(symbol, use_stream(first, SNAG_CALLER), )
#define SNAG_WRITES_BYTES(symbol)                       \
  SNAG_WRAP_ANY(symbol, use_stream(first, SNAG_CALLER), \
                snag_library_access(second, reinterpret_cast<std::size_t>(third), false, SNAG_CALLER))
#define SNAG_READS_INTO(symbol) \
  SNAG_WRAP_ANY(symbol, use_stream(first, SNAG_CALLER), write_unless_failed(first, second, SNAG_CALLER))
#define SNAG_CHANGES_LIBRARY(symbol) SNAG_WRAP_ANY(symbol, snag_library_changed(), )

// clang-format off
extern "C" {
// std::ostream
SNAG_USES_STREAM(_ZNSo9_M_insertIlEERSoT_)
SNAG_USES_STREAM(_ZNSo9_M_insertImEERSoT_)
SNAG_USES_STREAM(_ZNSo9_M_insertIxEERSoT_)
SNAG_USES_STREAM(_ZNSo9_M_insertIyEERSoT_)
SNAG_USES_STREAM(_ZNSo9_M_insertIbEERSoT_)
SNAG_USES_STREAM(_ZNSo9_M_insertIdEERSoT_)
SNAG_USES_STREAM(_ZNSo9_M_insertIPKvEERSoT_)
SNAG_USES_STREAM(_ZNSolsEi)
SNAG_USES_STREAM(_ZNSolsEj)
SNAG_USES_STREAM(_ZNSolsEl)
SNAG_USES_STREAM(_ZNSolsEm)
SNAG_USES_STREAM(_ZNSolsEx)
SNAG_USES_STREAM(_ZNSolsEy)
SNAG_USES_STREAM(_ZNSolsEs)
SNAG_USES_STREAM(_ZNSolsEt)
SNAG_USES_STREAM(_ZNSolsEb)
SNAG_USES_STREAM(_ZNSolsEd)
SNAG_USES_STREAM(_ZNSolsEf)
SNAG_USES_STREAM(_ZNSolsEPKv)
SNAG_USES_STREAM(_ZNSo3putEc)
SNAG_USES_STREAM(_ZNSo5flushEv)
SNAG_USES_STREAM(_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_PKc)
SNAG_USES_STREAM(_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_c)
SNAG_USES_STREAM(_ZStlsIcSt11char_traitsIcESaIcEERSt13basic_ostreamIT_T0_ES7_RKNSt7__cxx1112basic_stringIS4_S5_T1_EE)
SNAG_WRITES_BYTES(_ZSt16__ostream_insertIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_PKS3_l)
SNAG_WRITES_BYTES(_ZNSo5writeEPKcl)
// std::istream
SNAG_READS_INTO(_ZNSi10_M_extractIjEERSiRT_)
SNAG_READS_INTO(_ZNSi10_M_extractIlEERSiRT_)
SNAG_READS_INTO(_ZNSi10_M_extractImEERSiRT_)
SNAG_READS_INTO(_ZNSi10_M_extractIxEERSiRT_)
SNAG_READS_INTO(_ZNSi10_M_extractIyEERSiRT_)
SNAG_READS_INTO(_ZNSi10_M_extractIdEERSiRT_)
SNAG_READS_INTO(_ZNSirsERi)
SNAG_READS_INTO(_ZNSirsERj)
SNAG_READS_INTO(_ZNSirsERl)
SNAG_READS_INTO(_ZNSirsERm)
SNAG_READS_INTO(_ZNSirsERx)
SNAG_READS_INTO(_ZNSirsERy)
SNAG_READS_INTO(_ZNSirsERd)
SNAG_USES_STREAM(_ZNSi3getEv)
SNAG_READS_INTO(_ZNSi3getERc)
SNAG_USES_STREAM(_ZNSi4readEPcl)
SNAG_USES_STREAM(_ZStrsIcSt11char_traitsIcESaIcEERSt13basic_istreamIT_T0_ES7_RNSt7__cxx1112basic_stringIS4_S5_T1_EE)
SNAG_USES_STREAM(_ZSt7getlineIcSt11char_traitsIcESaIcEERSt13basic_istreamIT_T0_ES7_RNSt7__cxx1112basic_stringIS4_S5_T1_EES4_)
SNAG_USES_STREAM(_ZSt7getlineIcSt11char_traitsIcESaIcEERSt13basic_istreamIT_T0_ES7_RNSt7__cxx1112basic_stringIS4_S5_T1_EE)
// The global locale and its facets' numbers, the default memory resource, and handlers.
SNAG_CHANGES_LIBRARY(_ZNSt6locale6globalERKS_)
SNAG_CHANGES_LIBRARY(_ZNSt3pmr20set_default_resourceEPNS_15memory_resourceE)
SNAG_CHANGES_LIBRARY(_ZSt15set_new_handlerPFvvE)
SNAG_CHANGES_LIBRARY(_ZSt13set_terminatePFvvE)
SNAG_CHANGES_LIBRARY(_ZNSt8ios_base15sync_with_stdioEb)
SNAG_CHANGES_LIBRARY(_ZNSt8ios_base6xallocEv)
}
// clang-format on
