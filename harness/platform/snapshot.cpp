#include "harness/platform/snapshot.hpp"

#include <cstring>

namespace snag {

Snapshot::Snapshot(std::vector<Range> ranges) : ranges_(std::move(ranges)) {
  std::erase_if(ranges_, [](Range range) { return range.size() == 0; });
  for (const Range range : ranges_)
    contents_.insert(contents_.end(), &at<std::byte>(range.begin), &at<std::byte>(range.end));
}

bool Snapshot::changed() const {
  const std::byte* saved = contents_.data();
  for (const Range range : ranges_) {
    if (std::memcmp(&at<char>(range.begin), saved, range.size()) != 0) return true;
    saved += range.size();
  }
  return false;
}

void Snapshot::restore() const {
  const std::byte* saved = contents_.data();
  for (const Range range : ranges_) {
    std::memcpy(&at<char>(range.begin), saved, range.size());
    saved += range.size();
  }
}

}  // namespace snag
