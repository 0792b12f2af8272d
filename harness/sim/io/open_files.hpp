// The files that an execution has open, which the next must not inherit.
#pragma once

#include <sys/types.h>

#include <cstdio>
#include <utility>
#include <vector>

namespace snag::sim {

class OpenFiles {
 public:
  /// `stream` is null for a bare descriptor. What replaces standard input or output is left alone.
  void add(int descriptor, std::FILE* stream);
  /// False if it was not known.
  bool remove(int descriptor);
  void close_all();
  [[nodiscard]] bool empty() const { return files_.empty(); }

 private:
  using Identity = std::pair<dev_t, ino_t>;
  struct File {
    int descriptor;
    std::FILE* stream;
    Identity identity;  ///< It may be closed unseen, as by closedir, and its number given to another file.
  };
  static Identity identity_of(int descriptor);

  std::vector<File> files_;
};

}  // namespace snag::sim
