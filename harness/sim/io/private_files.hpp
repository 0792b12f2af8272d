// --files private: the system calls that name a file, answered from a FileTree.
#pragma once

#include <deque>
#include <span>

#include "harness/platform/system_call_trap.hpp"
#include "harness/sim/io/file_tree.hpp"

namespace snag::sim {

class PrivateFiles {
 public:
  explicit PrivateFiles(std::string scratch) : tree_(std::move(scratch)) {}

  /// The calls that must come here.
  static std::span<const long> system_calls();
  static bool opens_a_file(long number);
  /// As the kernel would.
  long call(long number, SystemCallArguments arguments);
  [[nodiscard]] bool is_changed() const { return tree_.is_changed(); }

 private:
  long open(int folder, const char* path, int flags, long mode);
  long remove(int folder, const char* path, bool is_folder);
  long rename(int from_folder, const char* from, int to_folder, const char* to, long flags);
  long link(int from_folder, const char* from, int to_folder, const char* to, long flags);
  long change_folder(const FileTree::Place& place);
  long list(int descriptor, char* records, std::size_t room);
  long change_open_file(long number, const SystemCallArguments& arguments);
  long call_on_path(long number, SystemCallArguments arguments);

  FileTree tree_;
  std::map<int, std::deque<FileTree::Name>> listings_;  ///< What is left to give, by descriptor.
};

}  // namespace snag::sim
