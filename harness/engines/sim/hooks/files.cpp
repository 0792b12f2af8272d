// Opening, closing and locking files.
#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdio>

#include <cstring>
#include "harness/engines/sim/files.hpp"
#include "harness/engines/sim/hooks/descriptors.hpp"
#include "harness/sim/memory/allocator.hpp"
#include "harness/sim/sync/mutex.hpp"

namespace snag::sim {

namespace {

std::FILE* opened(std::FILE* file, const void* caller) {
  // The C library is not reset, and may keep what it opens.
  if (file && is_for_target(caller)) execution.open_files.add(fileno(file), file);
  return file;
}

FileUse use_of(const char* mode) { return std::strpbrk(mode, "wa+") ? FileUse::both : FileUse::looks; }
FileUse use_of(int flags) {
  return (flags & (O_ACCMODE | O_CREAT)) != O_RDONLY ? FileUse::both : FileUse::looks;
}

void use_descriptor(int descriptor, const char* name, FileUse use, const void* caller) {
  if (descriptor > STDERR_FILENO) use_files(name, use, caller);
}

bool is_suites_code(const void* pc) {
  return is_in_program(address_of(pc)) && !is_runtime_code(address_of(pc));
}

int lock_file(std::FILE* file, Nanoseconds deadline, Site site) {
  return current ? lock_mutex({*current, address_of(file), site}, posix::recursive_mutex, deadline) : 0;
}

}  // namespace

extern "C" {

// Not wrapped but replaced, since libstdc++ opens an fstream's file through these.
std::FILE* fopen(const char* path, const char* mode) {
  use_files("open a file", use_of(mode), SNAG_CALLER);
  return opened(SNAG_REAL(fopen)(path, mode), SNAG_CALLER);
}
std::FILE* fopen64(const char* path, const char* mode) {
  use_files("open a file", use_of(mode), SNAG_CALLER);
  return opened(SNAG_REAL(fopen64)(path, mode), SNAG_CALLER);
}
std::FILE* tmpfile() { return opened(SNAG_REAL(tmpfile)(), SNAG_CALLER); }
std::FILE* fdopen(int descriptor, const char* mode) noexcept {
  if (is_virtual(descriptor)) not_modelled("fdopen on a pipe or the like");
  std::FILE* file = SNAG_REAL(fdopen)(descriptor, mode);
  return file && execution.open_files.remove(descriptor) ? opened(file, SNAG_CALLER) : file;
}
int fclose(std::FILE* file) {
  use_files("close a file", FileUse::changes, SNAG_CALLER);
  if (!execution.open_files.empty()) {
    const int error = errno;  // A stream in memory has no descriptor.
    execution.open_files.remove(fileno(file));
    errno = error;
  }
  return SNAG_REAL(fclose)(file);
}

// Weak rather than wrapped, since ISO C lets a program use these names for its own.
[[gnu::weak]] int open(const char* path, int flags, ...) {
  use_files("open a file", use_of(flags), SNAG_CALLER);
  va_list list;
  va_start(list, flags);
  const int descriptor = SNAG_REAL(open)(path, flags, va_arg(list, mode_t));
  va_end(list);
  if (is_for_target(SNAG_CALLER)) execution.open_files.add(descriptor, nullptr);
  return descriptor;
}
[[gnu::weak, gnu::alias("open")]] int open64(const char*, int, ...);
[[gnu::weak]] int close(int descriptor) {
  if (is_virtual(descriptor)) return static_cast<int>(with_errno(close_channel(SNAG_CALL_ON(descriptor))));
  use_descriptor(descriptor, "close a file", FileUse::changes, SNAG_CALLER);
  execution.open_files.remove(descriptor);
  return SNAG_REAL(close)(descriptor);
}
[[gnu::weak]] ssize_t read(int descriptor, void* to, std::size_t size) {
  if (is_virtual(descriptor)) return receive(SNAG_CALL_ON(descriptor), to, size);
  if (current && current->is_cancelled && is_suites_code(SNAG_CALLER)) act_on_cancellation();
  use_descriptor(descriptor, "read a file", FileUse::looks, SNAG_CALLER);
  const ssize_t count = SNAG_REAL(read)(descriptor, to, size);
  if (count > 0 && is_suites_code(SNAG_CALLER)) snag_library_access(to, count, true, SNAG_CALLER);
  return count;
}
[[gnu::weak]] ssize_t write(int descriptor, const void* from, std::size_t size) {
  if (is_virtual(descriptor)) return transmit(SNAG_CALL_ON(descriptor), from, size);
  if (current && current->is_cancelled && is_suites_code(SNAG_CALLER)) act_on_cancellation();
  use_descriptor(descriptor, "write a file", FileUse::changes, SNAG_CALLER);
  const ssize_t count = SNAG_REAL(write)(descriptor, from, size);
  if (count > 0 && is_suites_code(SNAG_CALLER)) snag_library_access(from, count, false, SNAG_CALLER);
  return count;
}
ssize_t readv(int descriptor, const iovec* parts, int count) {
  if (is_virtual(descriptor)) return receive(SNAG_CALL_ON(descriptor), std::span(parts, count));
  use_descriptor(descriptor, "read a file", FileUse::looks, SNAG_CALLER);
  return SNAG_REAL(readv)(descriptor, parts, count);
}
ssize_t writev(int descriptor, const iovec* parts, int count) {
  if (is_virtual(descriptor)) return transmit(SNAG_CALL_ON(descriptor), std::span(parts, count));
  use_descriptor(descriptor, "write a file", FileUse::changes, SNAG_CALLER);
  return SNAG_REAL(writev)(descriptor, parts, count);
}

// These take only integers and pointers, so one signature passes on the arguments and the result of any.
#define SNAG_FILE_HOOK(name, before)                                                          \
  [[gnu::weak]] long snag_file_##name(long, long, long, long, long, long) __asm__(#name);     \
  long snag_file_##name(long a, long b, long c, long d, long e, long f) {                     \
    static const auto real = reinterpret_cast<decltype(&snag_file_##name)>(find_real(#name)); \
    before;                                                                                   \
    return real(a, b, c, d, e, f);                                                            \
  }
#define SNAG_ON_PATH(name, words, use) SNAG_FILE_HOOK(name, use_files(words, use, SNAG_CALLER))
#define SNAG_ON_DESCRIPTOR(name, words, use) \
  SNAG_FILE_HOOK(name, use_descriptor(static_cast<int>(a), words, use, SNAG_CALLER))
// clang-format off
SNAG_ON_PATH(stat, "look up a file", FileUse::looks)
SNAG_ON_PATH(stat64, "look up a file", FileUse::looks)
SNAG_ON_PATH(lstat, "look up a file", FileUse::looks)
SNAG_ON_PATH(lstat64, "look up a file", FileUse::looks)
SNAG_ON_PATH(fstatat, "look up a file", FileUse::looks)
SNAG_ON_PATH(fstatat64, "look up a file", FileUse::looks)
SNAG_ON_PATH(access, "look up a file", FileUse::looks)
SNAG_ON_PATH(faccessat, "look up a file", FileUse::looks)
SNAG_ON_PATH(readlink, "look up a file", FileUse::looks)
SNAG_ON_PATH(opendir, "list a folder", FileUse::looks)
SNAG_ON_PATH(fdopendir, "list a folder", FileUse::looks)
SNAG_ON_PATH(openat, "open a file", use_of(static_cast<int>(c)))
SNAG_ON_PATH(openat64, "open a file", use_of(static_cast<int>(c)))
SNAG_ON_PATH(creat, "make a file", FileUse::both)
SNAG_ON_PATH(creat64, "make a file", FileUse::both)
SNAG_ON_PATH(mkstemp, "make a file", FileUse::both)
SNAG_ON_PATH(mkstemp64, "make a file", FileUse::both)
SNAG_ON_PATH(link, "make a file", FileUse::both)
SNAG_ON_PATH(linkat, "make a file", FileUse::both)
SNAG_ON_PATH(symlink, "make a file", FileUse::both)
SNAG_ON_PATH(symlinkat, "make a file", FileUse::both)
SNAG_ON_PATH(mkdir, "make a folder", FileUse::both)
SNAG_ON_PATH(mkdirat, "make a folder", FileUse::both)
SNAG_ON_PATH(mkdtemp, "make a folder", FileUse::both)
SNAG_ON_PATH(rename, "rename a file", FileUse::both)
SNAG_ON_PATH(renameat, "rename a file", FileUse::both)
SNAG_ON_PATH(renameat2, "rename a file", FileUse::both)
SNAG_ON_PATH(unlink, "remove a file", FileUse::both)
SNAG_ON_PATH(unlinkat, "remove a file", FileUse::both)
SNAG_ON_PATH(remove, "remove a file", FileUse::both)
SNAG_ON_PATH(rmdir, "remove a file", FileUse::both)
SNAG_ON_PATH(truncate, "truncate a file", FileUse::changes)
SNAG_ON_PATH(truncate64, "truncate a file", FileUse::changes)
SNAG_ON_DESCRIPTOR(pread, "read a file", FileUse::looks)
SNAG_ON_DESCRIPTOR(pread64, "read a file", FileUse::looks)
SNAG_ON_DESCRIPTOR(pwrite, "write a file", FileUse::changes)
SNAG_ON_DESCRIPTOR(pwrite64, "write a file", FileUse::changes)
SNAG_ON_DESCRIPTOR(ftruncate, "truncate a file", FileUse::changes)
SNAG_ON_DESCRIPTOR(ftruncate64, "truncate a file", FileUse::changes)
// clang-format on

int __wrap_fflush(std::FILE* file) {
  if (file != stdout && file != stderr) use_files("write a file", FileUse::changes, SNAG_CALLER);
  return std::fflush(file);
}

// Another process would see, and change, the real files.
#define SNAG_STARTS_A_PROGRAM(name)                                                            \
  long __real_##name(long, long, long, long, long, long);                                      \
  long __wrap_##name(long a, long b, long c, long d, long e, long f) {                         \
    if (has_private_files())                                                                   \
      execution.give_up("it calls " #name                                                      \
                        ", and another program cannot share private files; try --files real"); \
    return __real_##name(a, b, c, d, e, f);                                                    \
  }
SNAG_STARTS_A_PROGRAM(system)
SNAG_STARTS_A_PROGRAM(popen)
SNAG_STARTS_A_PROGRAM(posix_spawn)
SNAG_STARTS_A_PROGRAM(posix_spawnp)

void __wrap_flockfile(std::FILE* file) { lock_file(file, no_deadline, SNAG_SITE); }
int __wrap_ftrylockfile(std::FILE* file) { return lock_file(file, no_waiting, SNAG_SITE); }
void __wrap_funlockfile(std::FILE* file) {
  if (current) unlock_mutex({*current, address_of(file), SNAG_SITE}, posix::recursive_mutex);
}
}

}  // namespace snag::sim
