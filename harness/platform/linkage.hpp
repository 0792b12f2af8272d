// The slots through which loaded code calls other libraries.
#pragma once

#include <functional>
#include <string_view>

#include "harness/platform/address_space.hpp"

namespace snag {

struct CallSlot {
  std::string_view caller;  ///< The path of a library; empty for the program.
  const char* name;
  Address address;

  [[nodiscard]] Address callee() const { return at<Address>(address); }
  void redirect(Address function) const;
};

void for_each_call_slot(const std::function<void(const CallSlot&)>& visit);

/// The libraries that read debug information must not call a `read` or an `error` of the program's own.
void shield_debug_libraries();
/// Whether the program or an instrumented library of its own calls this function of another library.
bool program_calls(std::string_view name);

}  // namespace snag
