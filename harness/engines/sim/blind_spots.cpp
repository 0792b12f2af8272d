#include "harness/engines/sim/blind_spots.hpp"

#include "harness/engines/sim/engine.hpp"

namespace snag::sim {

std::vector<std::string> blind_spots() {
  std::vector<std::string> notes;
  for (const std::string& library : machine.image.prebuilt) {
    notes.push_back(library.substr(library.rfind('/') + 1) +
                    " is prebuilt, so its atomics, races and statics are not seen");
  }
  return notes;
}

}  // namespace snag::sim
