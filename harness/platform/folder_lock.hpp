#pragma once

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>

#include "harness/core/path.hpp"

namespace snag {

/// Keeps other runs out of a folder, until it goes or its process ends. Where the file system has no locks,
/// it keeps nobody out.
class FolderLock {
 public:
  explicit FolderLock(const Path& folder)
      : file_(::open((folder / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)),
        is_anothers_(file_ >= 0 && ::flock(file_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {}
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() {
    if (file_ >= 0) ::close(file_);
  }

  [[nodiscard]] bool is_anothers() const { return is_anothers_; }

 private:
  int file_;
  bool is_anothers_;
};

}  // namespace snag
