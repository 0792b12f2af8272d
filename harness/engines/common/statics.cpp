#include "harness/engines/common/statics.hpp"

#include <link.h>

#include <algorithm>
#include <cstring>

extern "C" std::byte __data_start[], _end[], __start_snag_data[], __stop_snag_data[], __start_snag_bss[],
    __stop_snag_bss[];

namespace snag::engines {

std::vector<Bytes> static_storage() {
  std::vector<Bytes> holes{{+__start_snag_data, +__stop_snag_data}, {+__start_snag_bss, +__stop_snag_bss}};
  std::ranges::sort(holes, {}, &Bytes::data);
  std::vector<Bytes> regions;
  std::byte* next = __data_start;
  for (const Bytes hole : holes) {
    if (hole.data() > next) regions.emplace_back(next, hole.data());
    next = std::max(next, hole.data() + hole.size());
  }
  if (next < +_end) regions.emplace_back(next, +_end);
  return regions;
}

Bytes thread_local_storage() {
  Bytes block;
  dl_iterate_phdr(
      [](dl_phdr_info* executable, std::size_t, void* found) {
        for (const auto& segment : std::span(executable->dlpi_phdr, executable->dlpi_phnum)) {
          if (segment.p_type != PT_TLS) continue;
          *static_cast<Bytes*>(found) = {static_cast<std::byte*>(executable->dlpi_tls_data), segment.p_memsz};
        }
        return 1;
      },
      &block);
  return block;
}

Snapshot::Snapshot(std::vector<Bytes> regions) : regions_(std::move(regions)) {
  for (const Bytes region : regions_) contents_.insert(contents_.end(), region.begin(), region.end());
}

bool Snapshot::changed() const {
  const std::byte* saved = contents_.data();
  for (const Bytes region : regions_) {
    if (!region.empty() && std::memcmp(region.data(), saved, region.size()) != 0) return true;
    saved += region.size();
  }
  return false;
}

void Snapshot::restore() const {
  const std::byte* saved = contents_.data();
  for (const Bytes region : regions_) {
    std::copy_n(saved, region.size(), region.data());
    saved += region.size();
  }
}

}  // namespace snag::engines
