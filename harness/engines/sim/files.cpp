#include "harness/engines/sim/files.hpp"

#include <algorithm>

#include "harness/engines/sim/engine.hpp"
#include "harness/sim/sync/annotations.hpp"

namespace snag::sim {
namespace {

long on_file_call(long number, const SystemCallArguments& arguments) {
  const std::optional<long> result = call_private_files(number, arguments);
  return result ? *result : cpu::system_call(number, arguments);
}

}  // namespace

bool prepare_private_files() {
  static const bool is_ready =
      !machine.scratch.empty() &&
      trap_system_calls(PrivateFiles::system_calls(), machine.image.c_library, on_file_call);
  return is_ready;
}

bool has_private_files() { return current && execution.settings.options.files == Files::private_copy; }

std::optional<long> call_private_files(long number, const SystemCallArguments& arguments) {
  if (!has_private_files() || std::ranges::count(PrivateFiles::system_calls(), number) == 0)
    return std::nullopt;
  const Unwatched unwatched(snag_hook_state);
  if (!execution.private_files) execution.private_files = std::make_unique<PrivateFiles>(machine.scratch);
  const long result = execution.private_files->call(number, arguments);
  if (result >= 0 && PrivateFiles::opens_a_file(number))
    execution.open_files.add(static_cast<int>(result), nullptr);
  return result;
}

void use_files(const char* name, FileUse use, const void* caller) {
  if (!current || is_runtime_code(address_of(caller))) return;
  if (!has_private_files()) {
    execution.used_real_files = true;
    return;
  }
  Thread& thread = *current;
  ++thread.effects;
  if (execution.scheduler.is_alone()) return;
  // All files are taken for one object, since any two names may lead to the same.
  const Address disk = address_of(&execution.private_files);
  execution.scheduler.step(thread, Step::on_primitive(disk, site_of(caller)));
  if (use == FileUse::looks || use == FileUse::both) acquire_through(thread, disk);
  if (use != FileUse::looks) {
    release_through(thread, disk);
    execution.spins.note_change(thread);
  }
  execution.report(thread, [&] { return trace::Event{.kind = trace::Kind::sync, .name = name}; });
}

}  // namespace snag::sim
