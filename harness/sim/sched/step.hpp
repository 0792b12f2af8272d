// What a thread is about to do at a scheduling point.
#pragma once

#include <algorithm>
#include <cstdint>

#include "harness/core/trace.hpp"
#include "harness/platform/prebuilt_libraries.hpp"
#include "harness/platform/shared_libraries.hpp"

namespace snag::sim {

using trace::Order;

/// A program counter in 32 bits: see link_record.hpp. It is 0 in the language's own libraries.
using Site = std::uint32_t;
[[gnu::cold, gnu::noinline]] inline Site site_in_prebuilt_library(Address pc) {
  const PrebuiltLibrary* library = prebuilt_library_at(pc);
  return library ? library->first_site + static_cast<Site>(pc - library->code.begin) : 0;
}
/// For a caller that was instrumented, or else 0.
inline Site site_of(const void* pc) {
  if (address_of(pc) >> 32 == 0) [[likely]]
    return static_cast<Site>(address_of(pc));
  return libraries_range.contains(address_of(pc)) ? static_cast<Site>(address_of(pc)) : 0;
}
/// For any caller.
inline Site any_site_of(const void* pc) {
  if (address_of(pc) - 1 < UINT32_MAX) [[likely]]
    return static_cast<Site>(address_of(pc));
  const Site site = site_of(pc);
  return site != 0 ? site : site_in_prebuilt_library(address_of(pc));
}
inline bool is_prebuilt(Site site) { return prebuilt_sites.contains(site); }
/// An address inside the call that was made there. Slow.
inline Address call_at(Site site) {
  for (const PrebuiltLibrary& library : prebuilt_libraries()) {
    if (is_prebuilt(site) && site - library.first_site < library.code.size())
      return library.code.begin + (site - library.first_site) - 1;
  }
  for (const SharedLibrary& library :
       site < link_record::lowest_library_site ? std::vector<SharedLibrary>{} : instrumented_libraries()) {
    if (const Address pc = library.extent.begin >> 32 << 32 | site; library.extent.contains(pc))
      return pc - 1;
  }
  return site - Address{1};
}

struct Step {
  enum class Kind : std::uint8_t {
    pause,  ///< It touches nothing that is known: a call's start, a yield, a reading of the clock.
    load,
    read,  ///< A plain or volatile access that has been made a step.
    join,
    // From here on they write.
    store,
    update,  ///< A read-modify-write, even one that will fail.
    write,
    fence,
    sync,  ///< On a mutex, a condition variable or the like.
  };

  Kind kind = Kind::pause;
  Order order = Order::seq_cst;
  std::uint16_t size = 0;
  Site site = 0;
  Address object = 0;

  [[nodiscard]] bool reads_an_atomic() const { return kind == Kind::load || kind == Kind::update; }
  [[nodiscard]] bool writes() const { return kind >= Kind::store; }
  /// Whether the order of the two can matter.
  [[nodiscard]] bool conflicts_with(const Step& other) const {
    return (object == other.object) & (object != 0) & (std::max(kind, other.kind) >= Kind::store);
  }

  static Step on_memory(Kind kind, Address address, std::size_t size, Site site,
                        Order order = Order::seq_cst) {
    return {kind, order, static_cast<std::uint16_t>(size), site, address};
  }
  static Step on_primitive(Address address, Site site) {
    return {.kind = Kind::sync, .site = site, .object = address};
  }
};

}  // namespace snag::sim
