#include "harness/platform/translation/code_cache.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "harness/platform/output.hpp"

namespace snag::translation {
namespace {

constexpr std::size_t megabyte = 1 << 20, reach = 1536 * megabyte;

Range map_near(Range module) {
  const std::size_t size = std::min(32 * (module.size() / megabyte + 1), std::size_t{512}) * megabyte;
  const Address below = module.begin / megabyte * megabyte - size, above = module.end / megabyte * megabyte;
  const std::size_t span = (module.size() / megabyte + 1) * megabyte;
  for (std::size_t distance = megabyte; distance + size + span < reach; distance += 16 * megabyte) {
    // Above a program lies the C library's heap, so there the search starts from afar.
    for (const Address place : {below - distance, above + reach - size - span - distance}) {
      if (place > module.end + reach || place < megabyte) continue;
      void* const memory = mmap(&at<char>(place), size, PROT_READ | PROT_WRITE | PROT_EXEC,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0);
      if (memory != MAP_FAILED) return {place, place + size};
    }
  }
  die("there is no executable memory to be had for translating assembly and prebuilt libraries");
}

}  // namespace

CodeCache::CodeCache(Range module)
    : range_(map_near(module)), next_code_(range_.begin), last_word_(range_.end) {}

void CodeCache::require_room(std::size_t bytes) const {
  if (next_code_ + bytes > last_word_) die("the cache of translated code is full");
}

void CodeCache::put(std::string_view bytes) {
  require_room(bytes.size());
  std::ranges::copy(bytes, &at<char>(next_code_));
  next_code_ += bytes.size();
}

void CodeCache::put(std::string_view opcode, Address target) {
  put(opcode);
  put("....");
  aim(next_code_, target);
}

Address CodeCache::word(std::uint64_t value) {
  require_room(sizeof value);
  last_word_ -= sizeof value;
  at<std::uint64_t>(last_word_) = value;
  return last_word_;
}

void CodeCache::aim(Address end, Address target) {
  const auto distance = static_cast<std::int32_t>(target - end);
  std::memcpy(&at<char>(end - sizeof distance), &distance, sizeof distance);
}

}  // namespace snag::translation
