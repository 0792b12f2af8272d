#include "harness/sim/io/file_tree.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <climits>

namespace snag::sim {
namespace {

std::string link_text(const std::string& link) {
  char text[PATH_MAX];
  return {text, static_cast<std::size_t>(std::max(0L, kernel(SYS_readlink, link, +text, sizeof text)))};
}

std::string real_path_of(int descriptor) { return link_text("/proc/self/fd/" + std::to_string(descriptor)); }

bool is_inside(std::string_view path, std::string_view folder) {
  return path.starts_with(folder) && (path.size() == folder.size() || path[folder.size()] == '/');
}

/// Puts the path's names on a stack, the first on top. A slash at the end leaves an empty one.
void push_names(std::vector<std::string>& names, std::string_view path) {
  for (std::size_t slash = 0; slash != std::string_view::npos; path = path.substr(0, slash))
    names.emplace_back(path.substr((slash = path.rfind('/')) + 1));
}

long copy_file(const std::string& from, const std::string& to) {
  struct stat about {};
  const long source = kernel(SYS_open, from, O_RDONLY | O_CLOEXEC);
  if (source < 0) return source;
  kernel(SYS_fstat, source, &about);
  const long copy = kernel(SYS_open, to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
  long result = copy;
  while (result > 0) result = kernel(SYS_sendfile, copy, source, 0, INT_MAX / 2);
  const timespec times[] = {about.st_atim, about.st_mtim};
  kernel(SYS_fchmod, copy, about.st_mode & ACCESSPERMS);
  kernel(SYS_utimensat, copy, 0, +times, 0);
  kernel(SYS_close, copy);
  kernel(SYS_close, source);
  return result;
}

}  // namespace

FileTree::FileTree(std::string scratch)
    : working_folder(link_text("/proc/self/cwd")),
      scratch_(std::move(scratch)),
      first_folder_(working_folder) {}

FileTree::~FileTree() {
  for (const auto& [path, change] : changes_) {
    if (change.is_own && kernel(SYS_unlink, change.backing) != 0) kernel(SYS_rmdir, change.backing);
  }
}

FileTree::Place FileTree::child_of(const Place& folder, const std::string& name) const {
  Place place{.path = folder.path + '/' + name,
              .backing = (folder.path.empty() ? "" : folder.backing) + '/' + name,
              .folder_backing = folder.backing};
  if (const auto change = changes_.find(place.path); change != changes_.end()) {
    place.backing = change->second.backing;
    place.is_own = change->second.is_own;
  }
  struct stat about {};
  const long result = place.backing.empty() ? -ENOENT : kernel(SYS_lstat, place.backing, &about);
  place.mode = about.st_mode;
  place.error = result == -ENOENT ? 0 : result;
  return place;
}

FileTree::Place FileTree::find(int folder, std::string_view path, bool follows_link) const {
  constexpr int most_links = 40;
  if (path.empty()) return {.error = -ENOENT};
  std::vector<std::string> names;
  push_names(names, path);
  if (path[0] != '/') {
    const std::string start = folder == AT_FDCWD ? working_folder : path_of(folder);
    if (start.empty()) return {.error = -EBADF};
    push_names(names, start);
  }
  std::vector<Place> trail = {{.backing = "/", .mode = S_IFDIR, .folder_backing = "/"}};
  for (int links = 0; !names.empty();) {
    const std::string name = std::move(names.back());
    names.pop_back();
    if (trail.back().mode == 0 && name.empty()) continue;
    if (!S_ISDIR(trail.back().mode)) return {.error = trail.back().mode == 0 ? -ENOENT : -ENOTDIR};
    if (name == ".." && trail.size() > 1) trail.pop_back();
    if (name.empty() || name == "." || name == "..") continue;
    Place place = child_of(trail.back(), name);
    if (place.error != 0) return place;
    if (place.path == "/proc") {
      for (; !names.empty(); names.pop_back()) place.backing += '/' + names.back();
      place.path = place.backing;
      place.is_special = true;
      return place;
    }
    if (!S_ISLNK(place.mode) || (names.empty() && !follows_link)) {
      trail.push_back(std::move(place));
      continue;
    }
    if (++links > most_links) return {.error = -ELOOP};
    const std::string target = link_text(place.backing);
    if (target.starts_with('/')) trail.resize(1);
    push_names(names, target);
  }
  return trail.back();
}

std::string FileTree::path_of(int descriptor) const {
  const std::string real = real_path_of(descriptor);
  std::string path = real.starts_with('/') ? real : "";
  std::size_t longest = 0;
  for (const auto& [name, change] : changes_) {
    if (change.backing.size() <= longest || !is_inside(real, change.backing)) continue;
    longest = change.backing.size();
    path = name + real.substr(longest);
  }
  return path;
}

bool FileTree::is_own(int descriptor) const { return is_inside(real_path_of(descriptor), scratch_); }

std::vector<FileTree::Name> FileTree::names_in(const Place& folder) const {
  std::map<std::string, mode_t> modes;
  const long real = kernel(SYS_open, folder.backing, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  alignas(dirent64) char records[8192];
  for (long size = 0; (size = kernel(SYS_getdents64, real, +records, sizeof records)) > 0;) {
    for (const char* at = records; at < records + size;) {
      const auto* record = reinterpret_cast<const dirent64*>(at);
      modes[record->d_name] = DTTOIF(record->d_type);
      at += record->d_reclen;
    }
  }
  kernel(SYS_close, real);
  const std::string prefix = folder.path + '/';
  for (auto change = changes_.lower_bound(prefix);
       change != changes_.end() && change->first.starts_with(prefix); ++change) {
    const std::string name = change->first.substr(prefix.size());
    if (name.find('/') != std::string::npos) continue;
    change->second.backing.empty() ? void(modes.erase(name))
                                   : void(modes[name] = child_of(folder, name).mode);
  }
  std::vector<Name> names;
  names.reserve(modes.size());
  for (const auto& [name, mode] : modes) names.push_back({name, mode});
  return names;
}

long FileTree::may_change_name(const Place& place) {
  return place.is_special || place.path.empty() ? -EPERM
                                                : kernel(SYS_access, place.folder_backing, W_OK | X_OK);
}

long FileTree::make_own(Place& place) {
  if (place.is_own) return 0;
  if (!S_ISREG(place.mode) && !S_ISLNK(place.mode)) return -EPERM;
  const std::string copy = new_backing();
  if (const long error = S_ISLNK(place.mode) ? kernel(SYS_symlink, link_text(place.backing), copy)
                                             : copy_file(place.backing, copy)) {
    kernel(SYS_unlink, copy);
    return error;
  }
  move_readers(place.backing, copy);
  changes_[place.path] = {place.backing = copy, place.is_own = true};
  return 0;
}

void FileTree::move_readers(const std::string& from, const std::string& to) {
  for (const int reader : readers_) {
    if (real_path_of(reader) != from) continue;
    const long moved = kernel(SYS_open, to, O_RDONLY | O_CLOEXEC);
    kernel(SYS_lseek, moved, kernel(SYS_lseek, reader, 0, SEEK_CUR), SEEK_SET);
    kernel(SYS_dup3, moved, reader, kernel(SYS_fcntl, reader, F_GETFD) == FD_CLOEXEC ? O_CLOEXEC : 0);
    kernel(SYS_close, moved);
  }
}

std::map<std::string, FileTree::Change> FileTree::take_changes_in(const std::string& folder) {
  std::map<std::string, Change> inside;
  for (auto change = changes_.lower_bound(folder + '/');
       change != changes_.end() && is_inside(change->first, folder);) {
    inside[change->first.substr(folder.size())] = change->second;
    change = changes_.erase(change);
  }
  return inside;
}

long FileTree::remove(const Place& place) {
  constexpr std::size_t dots = 2;
  if (const long error = may_change_name(place)) return error;
  if (S_ISDIR(place.mode) && names_in(place).size() > dots) return -ENOTEMPTY;
  if (place.is_own) kernel(S_ISDIR(place.mode) ? SYS_rmdir : SYS_unlink, place.backing);
  take_changes_in(place.path);
  changes_[place.path] = {};
  return 0;
}

long FileTree::rename(const Place& from, const Place& to) {
  for (const long error : {from.absence(), to.error}) {
    if (error != 0) return error;
  }
  if (from.path == to.path) return 0;
  if (is_inside(to.path, from.path)) return -EINVAL;
  if (to.mode != 0 && S_ISDIR(from.mode) != S_ISDIR(to.mode)) return S_ISDIR(to.mode) ? -EISDIR : -ENOTDIR;
  if (const long error = may_change_name(from)) return error;
  if (const long error = to.mode != 0 ? remove(to) : may_change_name(to)) return error;
  for (const auto& [inner, change] : take_changes_in(from.path)) changes_[to.path + inner] = change;
  changes_[to.path] = {from.backing, from.is_own};
  changes_[from.path] = {};
  return 0;
}

}  // namespace snag::sim
