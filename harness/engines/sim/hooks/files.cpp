// Opening, closing and locking files.
#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdio>

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/memory/allocator.hpp"
#include "harness/sim/sync/mutex.hpp"

namespace snag::sim {

namespace {

std::FILE* opened(std::FILE* file, const void* caller) {
  // A prebuilt library is not reset, and may keep what it opens.
  if (file && is_for_target(caller)) execution.open_files.add(fileno(file), file);
  return file;
}

bool is_suites_code(const void* pc) {
  return is_in_program(address_of(pc)) && !is_runtime_code(address_of(pc));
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
  return file && execution.open_files.remove(descriptor) ? opened(file, SNAG_CALLER) : file;
}
int fclose(std::FILE* file) {
  if (!execution.open_files.empty()) {
    const int error = errno;  // A stream in memory has no descriptor.
    execution.open_files.remove(fileno(file));
    errno = error;
  }
  return SNAG_REAL(fclose)(file);
}

// Weak rather than wrapped, since ISO C lets a program use these names for its own.
[[gnu::weak]] int open(const char* path, int flags, ...) {
  va_list list;
  va_start(list, flags);
  const int descriptor = SNAG_REAL(open)(path, flags, va_arg(list, mode_t));
  va_end(list);
  if (is_for_target(SNAG_CALLER)) execution.open_files.add(descriptor, nullptr);
  return descriptor;
}
[[gnu::weak, gnu::alias("open")]] int open64(const char*, int, ...);
[[gnu::weak]] int close(int descriptor) {
  execution.open_files.remove(descriptor);
  return SNAG_REAL(close)(descriptor);
}
[[gnu::weak]] ssize_t read(int descriptor, void* to, std::size_t size) {
  const ssize_t count = SNAG_REAL(read)(descriptor, to, size);
  if (count > 0 && is_suites_code(SNAG_CALLER)) snag_library_access(to, count, true, SNAG_CALLER);
  return count;
}
[[gnu::weak]] ssize_t write(int descriptor, const void* from, std::size_t size) {
  const ssize_t count = SNAG_REAL(write)(descriptor, from, size);
  if (count > 0 && is_suites_code(SNAG_CALLER)) snag_library_access(from, count, false, SNAG_CALLER);
  return count;
}

void __wrap_flockfile(std::FILE* file) { lock_file(file, no_deadline, SNAG_SITE); }
int __wrap_ftrylockfile(std::FILE* file) { return lock_file(file, no_waiting, SNAG_SITE); }
void __wrap_funlockfile(std::FILE* file) {
  if (current) unlock_mutex({*current, address_of(file), SNAG_SITE}, MutexKind::recursive);
}
}

}  // namespace snag::sim
