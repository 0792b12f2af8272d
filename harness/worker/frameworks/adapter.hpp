// What the adapters of the frameworks are built from.
#pragma once

#include <memory>

#include "harness/platform/address_space.hpp"
#include "harness/worker/frameworks/framework.hpp"

namespace snag::frameworks {

/// The symbols of the program that are in some framework's namespace, by their mangled names.
class Symbols {
 public:
  Symbols();
  /// The first whose name begins with `beginning` and holds `part`. Copies made by the optimiser are passed
  /// over.
  [[nodiscard]] Range find(std::string_view beginning, std::string_view part = "") const;
  template <class Function>
  [[nodiscard]] Function* function(std::string_view beginning, std::string_view part = "") const {
    return reinterpret_cast<Function*>(find(beginning, part).begin);
  }

 private:
  std::vector<std::pair<std::string_view, Range>> symbols_;
};

/// Points the slots of `vtable` that hold `original` at `replacement`. False if there is none.
template <class Function>
bool replace_virtual(Range vtable, Function* original, Function* replacement) {
  bool is_replaced = false;
  for (Address slot = vtable.begin; slot < vtable.end && original; slot += sizeof original) {
    if (at<Function*>(slot) != original || !make_writable(slot)) continue;
    at<Function*>(slot) = replacement;
    is_replaced = true;
  }
  return is_replaced;
}

/// A std::string of the suite's libstdc++, as it lies in memory.
struct ForeignString {
  const char* characters;
  std::size_t size;
  char buffer[16];

  [[nodiscard]] std::string_view view() const { return {characters, size}; }
};

Words joined(Words words, const Words& more);
Words lines_of(std::string_view text);

/// Each is null unless the suite has that framework.
std::unique_ptr<Framework> find_googletest(const Symbols& symbols);
std::unique_ptr<Framework> find_catch2(const Symbols& symbols);
std::unique_ptr<Framework> find_doctest(const Symbols& symbols);

}  // namespace snag::frameworks
