// Linked into the native runtime.
#include "harness/worker/bench/measure.hpp"
#include "harness/worker/commands.hpp"

namespace snag::bench {
namespace {

const bool added = add_command(measure_command, [](const Target& target, const std::string& payload) {
  if (!target.lock) throw BadInput(target.name + " is not a lock");
  return encode(measure(*target.lock, decode<MeasureRequest>(payload)));
});

}  // namespace
}  // namespace snag::bench
