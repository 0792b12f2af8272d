#include "harness/platform/input.hpp"

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "harness/core/bad_input.hpp"

namespace snag {

void read_input_from(const std::string& path) {
  // This keeps descriptor 0, and the FILE that std::cin reads through.
  if (std::freopen(path.c_str(), "r", stdin) == nullptr)
    throw BadInput("cannot read " + path + ": " + std::strerror(errno));
}

}  // namespace snag
