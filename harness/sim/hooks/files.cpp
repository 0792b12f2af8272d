// Files: their locks, and a list of those that an execution has open, which the next must not inherit.
#include <fcntl.h>
#include <unistd.h>

#include <cstdarg>
#include <cstdio>

#include "harness/sim/allocator.hpp"
#include "harness/sim/hooks/hook.hpp"
#include "harness/sim/primitives.hpp"

using namespace snag::sim;

namespace {

std::FILE* opened(std::FILE* file, const void* caller) {
  // A prebuilt library is not reset, and may keep what it opens.
  if (file && allocates_for_target(caller)) machine.open_files.streams.push_back(file);
  return file;
}

int lock_file(std::FILE* file, Nanoseconds deadline, Site site) {
  return current ? lock_mutex({*current, address_of(file), site}, MutexKind::recursive, deadline) : 0;
}

}  // namespace

extern "C" {

// Not wrapped but replaced, since libstdc++ opens an fstream's file through these.
std::FILE* fopen(const char* path, const char* mode) {
  return opened(SNAG_REAL(fopen)(path, mode), SNAG_CALLER);
}
std::FILE* fopen64(const char* path, const char* mode) {
  return opened(SNAG_REAL(fopen64)(path, mode), SNAG_CALLER);
}
std::FILE* tmpfile() { return opened(SNAG_REAL(tmpfile)(), SNAG_CALLER); }
std::FILE* fdopen(int descriptor, const char* mode) noexcept {
  std::FILE* file = SNAG_REAL(fdopen)(descriptor, mode);
  return file && std::erase(machine.open_files.descriptors, descriptor) > 0 ? opened(file, SNAG_CALLER)
                                                                            : file;
}
int fclose(std::FILE* file) {
  std::erase(machine.open_files.streams, file);
  return SNAG_REAL(fclose)(file);
}

int __wrap_open(const char* path, int flags, ...) {
  va_list list;
  va_start(list, flags);
  const int descriptor = open(path, flags, va_arg(list, mode_t));
  va_end(list);
  if (current && descriptor >= 0) machine.open_files.descriptors.push_back(descriptor);
  return descriptor;
}
[[gnu::alias("__wrap_open")]] int __wrap_open64(const char*, int, ...);
int __wrap_close(int descriptor) {
  std::erase(machine.open_files.descriptors, descriptor);
  return close(descriptor);
}

void __wrap_flockfile(std::FILE* file) { lock_file(file, no_deadline, SNAG_SITE); }
int __wrap_ftrylockfile(std::FILE* file) { return lock_file(file, no_waiting, SNAG_SITE); }
void __wrap_funlockfile(std::FILE* file) {
  if (current) unlock_mutex({*current, address_of(file), SNAG_SITE}, MutexKind::recursive);
}
}
