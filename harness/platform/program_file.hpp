#pragma once

#include <elf.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "harness/platform/output.hpp"

namespace snag {

/// This program's own ELF file, as it is on disk.
class ProgramFile {
 public:
  ProgramFile() {
    const int file = open("/proc/self/exe", O_RDONLY | O_CLOEXEC);
    size_ = lseek(file, 0, SEEK_END);
    bytes_ = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, file, 0);
    if (bytes_ == MAP_FAILED) die("cannot read /proc/self/exe");
    close(file);
  }
  ProgramFile(const ProgramFile&) = delete;
  ProgramFile& operator=(const ProgramFile&) = delete;
  ~ProgramFile() { munmap(bytes_, size_); }

  template <class T>
  [[nodiscard]] const T* at(std::size_t offset) const {
    return reinterpret_cast<const T*>(static_cast<const char*>(bytes_) + offset);
  }
  [[nodiscard]] const Elf64_Ehdr& header() const { return *at<Elf64_Ehdr>(0); }

 private:
  void* bytes_;
  std::size_t size_;
};

}  // namespace snag
