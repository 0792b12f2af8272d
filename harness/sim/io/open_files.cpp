#include "harness/sim/io/open_files.hpp"

#include <sys/stat.h>
#include <unistd.h>

namespace snag::sim {

OpenFiles::Identity OpenFiles::identity_of(int descriptor) {
  struct stat status {};
  return fstat(descriptor, &status) == 0 ? Identity{status.st_dev, status.st_ino} : Identity{};
}

void OpenFiles::add(int descriptor, std::FILE* stream) {
  remove(descriptor);
  if (descriptor > STDERR_FILENO) files_.push_back({descriptor, stream, identity_of(descriptor)});
}

bool OpenFiles::remove(int descriptor) {
  return std::erase_if(files_, [&](const File& file) { return file.descriptor == descriptor; }) > 0;
}

void OpenFiles::close_all() {
  for (const File& file : std::exchange(files_, {})) {
    if (file.stream || identity_of(file.descriptor) == file.identity)
      file.stream ? std::fclose(file.stream) : close(file.descriptor);
  }
}

}  // namespace snag::sim
