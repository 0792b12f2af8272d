// The disk as one execution sees it: the real one, overlaid with the execution's own changes.
//
// Names are kept in memory, and each maps to the real path that *backs* it. What the execution makes is
// backed by a numbered file or folder in a scratch folder, and a real file is copied there before it is
// changed. So descriptors are the kernel's own, and nothing outside the scratch folder is ever written.
// Errors are negative errnos.
#pragma once

#include <sys/stat.h>

#include <cerrno>
#include <map>
#include <string>
#include <vector>

#include "harness/platform/cpu.hpp"

namespace snag::sim {

/// A system call that goes straight to the kernel.
template <class... Arguments>
long kernel(long number, const Arguments&... arguments) {
  const auto word = []<class T>(const T& argument) {
    if constexpr (std::is_same_v<T, std::string>) {
      return static_cast<long>(address_of(argument.c_str()));
    } else if constexpr (std::is_pointer_v<T>) {
      return static_cast<long>(address_of(argument));
    } else {
      return static_cast<long>(argument);
    }
  };
  return cpu::system_call(number, {word(arguments)...});
}

class FileTree {
 public:
  /// Where a path leads. If only its last name is missing, `error` is 0 and `mode` is 0.
  struct Place {
    std::string path;  ///< Absolute, with no link in it. Empty for the root.
    std::string backing;
    mode_t mode = 0;
    bool is_own = false;
    bool is_special = false;  ///< In /proc, where links are not paths.
    std::string folder_backing;
    long error = 0;

    /// The error of a call that needs it to exist.
    [[nodiscard]] long absence() const { return error != 0 ? error : mode == 0 ? -ENOENT : 0; }
  };
  struct Name {
    std::string name;
    mode_t mode;
  };

  explicit FileTree(std::string scratch);
  FileTree(const FileTree&) = delete;
  FileTree& operator=(const FileTree&) = delete;
  /// Empties the scratch folder.
  ~FileTree();

  [[nodiscard]] Place find(int folder, std::string_view path, bool follows_link) const;
  /// What an open descriptor is called here; empty if it is no file.
  [[nodiscard]] std::string path_of(int descriptor) const;
  [[nodiscard]] bool is_own(int descriptor) const;
  /// Sorted, so that the order is the same in every execution.
  [[nodiscard]] std::vector<Name> names_in(const Place& folder) const;

  /// `make(backing)` makes the file, folder or link, and its result is returned.
  template <class Make>
  long create(const Place& place, Make make) {
    if (const long error = place.error != 0  ? place.error
                           : place.mode != 0 ? -EEXIST
                                             : may_change_name(place))
      return error;
    const std::string backing = new_backing();
    const long result = make(backing);
    if (result >= 0) changes_[place.path] = {backing, true};
    return result;
  }
  /// Backs a real file or link by a copy, which may then be changed.
  long make_own(Place& place);
  long remove(const Place& place);
  long rename(const Place& from, const Place& to);
  /// It will be moved to the copy, if the file is ever copied.
  void note_reader(int descriptor) { readers_.push_back(descriptor); }

  [[nodiscard]] const std::string& scratch() const { return scratch_; }
  [[nodiscard]] bool is_changed() const { return !changes_.empty() || working_folder != first_folder_; }

  std::string working_folder;

 private:
  struct Change {
    std::string backing;  ///< Empty if it has been removed.
    bool is_own = false;
  };

  [[nodiscard]] Place child_of(const Place& folder, const std::string& name) const;
  static long may_change_name(const Place& place);
  std::string new_backing() { return scratch_ + '/' + std::to_string(backings_++); }
  void move_readers(const std::string& from, const std::string& to);
  /// Takes out the changes below a folder, and gives them by their paths inside it.
  std::map<std::string, Change> take_changes_in(const std::string& folder);

  std::string scratch_;
  std::string first_folder_;
  std::map<std::string, Change> changes_;
  std::vector<int> readers_;
  std::size_t backings_ = 0;
};

}  // namespace snag::sim
