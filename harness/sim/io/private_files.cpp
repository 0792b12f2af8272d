#include "harness/sim/io/private_files.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

namespace snag::sim {
namespace {

/// A call with one path, which only has to be replaced.
struct PathCall {
  enum Effect { reads, changes, creates };
  static constexpr int follows = -1, stays = -2;

  long number;
  Effect effect;
  int path;            ///< Which argument it is.
  bool has_folder;     ///< The argument before it is the folder that it starts from.
  int link = follows;  ///< At a symbolic link; or else the argument that may hold AT_SYMLINK_NOFOLLOW.
};
constexpr long sys_fchmodat2 = 452;  // Newer than some C libraries' headers.
using enum PathCall::Effect;
constexpr int stays = PathCall::stays;
// clang-format off
constexpr PathCall path_calls[] = {
    {SYS_stat, reads, 0, false},          {SYS_lstat, reads, 0, false, stays},    {SYS_newfstatat, reads, 1, true, 3},
    {SYS_statx, reads, 1, true, 2},       {SYS_statfs, reads, 0, false},          {SYS_access, reads, 0, false},
    {SYS_faccessat, reads, 1, true},      {SYS_faccessat2, reads, 1, true, 3},    {SYS_inotify_add_watch, reads, 1, false},
    {SYS_readlink, reads, 0, false, stays},     {SYS_readlinkat, reads, 1, true, stays},
    {SYS_getxattr, reads, 0, false},            {SYS_lgetxattr, reads, 0, false, stays},
    {SYS_listxattr, reads, 0, false},           {SYS_llistxattr, reads, 0, false, stays},
    {SYS_setxattr, changes, 0, false},          {SYS_lsetxattr, changes, 0, false, stays},
    {SYS_removexattr, changes, 0, false},       {SYS_lremovexattr, changes, 0, false, stays},
    {SYS_chmod, changes, 0, false},       {SYS_fchmodat, changes, 1, true},       {sys_fchmodat2, changes, 1, true, 3},
    {SYS_chown, changes, 0, false},       {SYS_lchown, changes, 0, false, stays}, {SYS_fchownat, changes, 1, true, 4},
    {SYS_utime, changes, 0, false},       {SYS_utimes, changes, 0, false},        {SYS_futimesat, changes, 1, true},
    {SYS_utimensat, changes, 1, true, 3}, {SYS_truncate, changes, 0, false},
    {SYS_mkdir, creates, 0, false, stays},      {SYS_mkdirat, creates, 1, true, stays},
    {SYS_mknod, creates, 0, false, stays},      {SYS_mknodat, creates, 1, true, stays},
    {SYS_symlink, creates, 1, false, stays},    {SYS_symlinkat, creates, 2, true, stays}};
// clang-format on
constexpr long other_calls[] = {SYS_open,       SYS_creat,       SYS_openat,    SYS_openat2,  SYS_unlink,
                                SYS_rmdir,      SYS_unlinkat,    SYS_rename,    SYS_renameat, SYS_renameat2,
                                SYS_link,       SYS_linkat,      SYS_chdir,     SYS_fchdir,   SYS_getcwd,
                                SYS_getdents64, SYS_fsync,       SYS_fdatasync, SYS_fchmod,   SYS_fchown,
                                SYS_fsetxattr,  SYS_fremovexattr};

}  // namespace

std::span<const long> PrivateFiles::system_calls() {
  static constexpr auto all = [] {
    std::array<long, std::size(path_calls) + std::size(other_calls)> numbers{};
    std::ranges::transform(path_calls, std::ranges::copy(other_calls, numbers.begin()).out,
                           &PathCall::number);
    return numbers;
  }();
  return all;
}

bool PrivateFiles::opens_a_file(long number) {
  return number == SYS_open || number == SYS_creat || number == SYS_openat;
}

long PrivateFiles::call(long number, SystemCallArguments arguments) {
  const auto text = [&](int index) { return arguments[index] == 0 ? "" : &at<const char>(arguments[index]); };
  const auto integer = [&](int index) { return static_cast<int>(arguments[index]); };
  switch (number) {
    case SYS_open:
      return open(AT_FDCWD, text(0), integer(1), arguments[2]);
    case SYS_creat:
      return open(AT_FDCWD, text(0), O_WRONLY | O_CREAT | O_TRUNC, arguments[1]);
    case SYS_openat:
      return open(integer(0), text(1), integer(2), arguments[3]);
    case SYS_openat2:
      return -ENOSYS;
    case SYS_unlink:
    case SYS_rmdir:
      return remove(AT_FDCWD, text(0), number == SYS_rmdir);
    case SYS_unlinkat:
      return remove(integer(0), text(1), (integer(2) & AT_REMOVEDIR) != 0);
    case SYS_rename:
      return rename(AT_FDCWD, text(0), AT_FDCWD, text(1), 0);
    case SYS_renameat:
    case SYS_renameat2:
      return rename(integer(0), text(1), integer(2), text(3), number == SYS_renameat2 ? integer(4) : 0);
    case SYS_link:
      return link(AT_FDCWD, text(0), AT_FDCWD, text(1), 0);
    case SYS_linkat:
      return link(integer(0), text(1), integer(2), text(3), integer(4));
    case SYS_chdir:
      return change_folder(tree_.find(AT_FDCWD, text(0), true));
    case SYS_fchdir:
      return change_folder(tree_.find(integer(0), ".", true));
    case SYS_getcwd: {
      const std::size_t size = tree_.working_folder.size() + 1;
      if (size > static_cast<std::size_t>(arguments[1])) return -ERANGE;
      std::memcpy(&at<char>(arguments[0]), tree_.working_folder.c_str(), size);
      return static_cast<long>(size);
    }
    case SYS_getdents64:
      return list(integer(0), &at<char>(arguments[1]), static_cast<unsigned>(arguments[2]));
    case SYS_fsync:
    case SYS_fdatasync:
      return std::min(0L, kernel(SYS_fcntl, integer(0), F_GETFD));  // Nothing here outlives a crash.
    case SYS_fchmod:
    case SYS_fchown:
    case SYS_fsetxattr:
    case SYS_fremovexattr:
      return change_open_file(number, arguments);
    default:
      return call_on_path(number, arguments);
  }
}

long PrivateFiles::call_on_path(long number, SystemCallArguments arguments) {
  const PathCall& form = *std::ranges::find(path_calls, number, &PathCall::number);
  const char* path = arguments[form.path] == 0 ? "" : &at<const char>(arguments[form.path]);
  if (*path == '\0')
    return form.effect == changes && form.has_folder ? change_open_file(number, arguments)
                                                     : cpu::system_call(number, arguments);
  const bool follows_link =
      form.link >= 0 ? (arguments[form.link] & AT_SYMLINK_NOFOLLOW) == 0 : form.link == PathCall::follows;
  FileTree::Place place =
      tree_.find(form.has_folder ? static_cast<int>(arguments[form.path - 1]) : AT_FDCWD, path, follows_link);
  const auto call_on = [&](const std::string& backing) {
    arguments[form.path] = static_cast<long>(address_of(backing.c_str()));
    return cpu::system_call(number, arguments);
  };
  if (form.effect == creates) return tree_.create(place, call_on);
  if (const long error = place.absence()) return error;
  // A real folder cannot be copied, so it keeps its mode, owner and times.
  if (form.effect == changes && S_ISDIR(place.mode) && !place.is_own)
    return number == SYS_truncate ? -EISDIR : 0;
  const long error = form.effect == changes ? tree_.make_own(place) : 0;
  return error != 0 ? error : call_on(place.backing);
}

long PrivateFiles::change_open_file(long number, const SystemCallArguments& arguments) {
  const int descriptor = static_cast<int>(arguments[0]);
  if (descriptor == AT_FDCWD) return 0;
  if (FileTree::Place place = tree_.find(AT_FDCWD, tree_.path_of(descriptor), false); S_ISREG(place.mode))
    tree_.make_own(place);
  // What is still a real file, such as a folder, is left as it is.
  return tree_.is_own(descriptor) ? cpu::system_call(number, arguments)
                                  : std::min(0L, kernel(SYS_fcntl, descriptor, F_GETFD));
}

long PrivateFiles::open(int folder, const char* path, int flags, long mode) {
  if ((flags & O_TMPFILE) == O_TMPFILE) return kernel(SYS_open, tree_.scratch(), flags, mode);
  const bool is_exclusive = (flags & O_CREAT) && (flags & O_EXCL),
             writes = (flags & O_ACCMODE) != O_RDONLY || (flags & O_TRUNC);
  FileTree::Place place = tree_.find(folder, path, !is_exclusive && !(flags & O_NOFOLLOW));
  if ((flags & O_CREAT) && (is_exclusive || place.mode == 0))
    return tree_.create(place,
                        [&](const std::string& backing) { return kernel(SYS_open, backing, flags, mode); });
  if (const long error = place.absence()) return error;
  // Through /proc, any real file could be reached.
  if (place.is_special && writes && place.path != "/proc/self/fd/1" && place.path != "/proc/self/fd/2")
    return -EACCES;
  if (S_ISREG(place.mode) && writes) {
    if (const long error = kernel(SYS_access, place.backing, W_OK)) return error;
    if (const long error = tree_.make_own(place)) return error;
  }
  const long descriptor = kernel(SYS_open, place.backing, flags & ~O_CREAT);
  if (descriptor >= 0 && S_ISREG(place.mode) && !place.is_own)
    tree_.note_reader(static_cast<int>(descriptor));
  return descriptor;
}

long PrivateFiles::remove(int folder, const char* path, bool is_folder) {
  const FileTree::Place place = tree_.find(folder, path, false);
  if (const long error = place.absence()) return error;
  if (S_ISDIR(place.mode) != is_folder) return is_folder ? -ENOTDIR : -EISDIR;
  return tree_.remove(place);
}

long PrivateFiles::rename(int from_folder, const char* from, int to_folder, const char* to, long flags) {
  if ((flags & ~RENAME_NOREPLACE) != 0) return -EINVAL;  // As some file systems answer.
  const FileTree::Place target = tree_.find(to_folder, to, false);
  return flags != 0 && target.mode != 0 ? -EEXIST
                                        : tree_.rename(tree_.find(from_folder, from, false), target);
}

long PrivateFiles::link(int from_folder, const char* from, int to_folder, const char* to, long flags) {
  FileTree::Place source = tree_.find(from_folder, from, (flags & AT_SYMLINK_FOLLOW) != 0);
  if (const long error = source.absence()) return error;
  return tree_.create(tree_.find(to_folder, to, false), [&](const std::string& backing) {
    const long error = tree_.make_own(source);
    return error != 0 ? error : kernel(SYS_link, source.backing, backing);
  });
}

long PrivateFiles::change_folder(const FileTree::Place& place) {
  if (const long error = place.absence()) return error;
  if (!S_ISDIR(place.mode)) return -ENOTDIR;
  tree_.working_folder = place.path.empty() ? "/" : place.path;
  return 0;
}

long PrivateFiles::list(int descriptor, char* records, std::size_t room) {
  // The kernel's own position says whether this is a first call: it is moved on here, and rewinddir moves it
  // back.
  if (kernel(SYS_lseek, descriptor, 0, SEEK_CUR) <= 0) {
    if (const long error = kernel(SYS_getdents64, descriptor, records, room); error < 0) return error;
    const std::vector<FileTree::Name> names = tree_.names_in(tree_.find(descriptor, ".", true));
    listings_[descriptor].assign(names.begin(), names.end());
  }
  std::size_t used = 0;
  for (std::deque<FileTree::Name>& left = listings_[descriptor]; !left.empty(); left.pop_front()) {
    const auto& [name, mode] = left.front();
    const std::size_t size = (offsetof(dirent64, d_name) + name.size() + alignof(dirent64)) /
                             alignof(dirent64) * alignof(dirent64);
    if (used + size > room) break;
    // Readers skip a record whose inode is 0.
    const dirent64 head{.d_ino = 1,
                        .d_off = 1,
                        .d_reclen = static_cast<unsigned short>(size),
                        .d_type = static_cast<unsigned char>(IFTODT(mode))};
    std::memcpy(records + used, &head, offsetof(dirent64, d_name));
    std::memcpy(records + used + offsetof(dirent64, d_name), name.c_str(), name.size() + 1);
    used += size;
  }
  return static_cast<long>(used);
}

}  // namespace snag::sim
