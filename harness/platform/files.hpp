// Files, with errors that name the path and the cause. All of these throw std::runtime_error.
#pragma once

#include <string>
#include <string_view>
#include "harness/core/path.hpp"

namespace snag {

/// Reads a text file of at most 256 MiB as UTF-8, whether it was saved so or as UTF-16.
std::string read_text(const Path& path);

/// Readers see the old file or the whole new one, whenever the writer is killed.
void write_atomically(const Path& path, std::string_view bytes);
/// Likewise, keeping the permissions. Copying a file onto itself does nothing.
void copy_atomically(const Path& from, const Path& to);

void make_folder(const Path& path);

/// `path` relative to `folder` if it lies inside it, else empty.
Path path_inside(const Path& path, const Path& folder);

/// A fresh folder that goes, with its contents, when this does.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  [[nodiscard]] const Path& path() const { return path_; }

 private:
  Path path_;
};

}  // namespace snag
