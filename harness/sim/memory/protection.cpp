#include "harness/sim/memory/protection.hpp"

#include <sys/mman.h>

#include <cerrno>

namespace snag::sim {
namespace {

constexpr int usual = PROT_READ | PROT_WRITE;
constexpr Address page_mask = 4095;

bool set(Range pages, int allows) { return mprotect(&at<char>(pages.begin), pages.size(), allows) == 0; }

void forget(ProcessState& process, Range hole) {
  std::vector<ProcessState::Protection> rest;
  for (const auto& [pages, allows] : process.protections) {
    if (pages.begin < hole.begin) rest.push_back({{pages.begin, std::min(pages.end, hole.begin)}, allows});
    if (pages.end > hole.end) rest.push_back({{std::max(pages.begin, hole.end), pages.end}, allows});
  }
  process.protections = std::move(rest);
}

}  // namespace

int protect(ProcessState& process, Range range, int allows) {
  const Range pages{range.begin, (range.end + page_mask) & ~page_mask};
  if (!set(pages, allows)) return errno;
  forget(process, pages);
  if (allows != usual && pages.size() > 0) process.protections.push_back({pages, allows});
  return 0;
}

void end_protection(ProcessState& process, Range range) {
  const Range pages{(range.begin + page_mask) & ~page_mask, range.end & ~page_mask};
  const auto overlaps = [&](const auto& it) {
    return it.pages.begin < pages.end && pages.begin < it.pages.end;
  };
  if (pages.begin < pages.end && std::ranges::any_of(process.protections, overlaps))
    protect(process, pages, usual);
}

bool is_protected(const ProcessState& process, Address address) {
  return std::ranges::any_of(process.protections, [&](const auto& it) { return it.pages.contains(address); });
}

void apply_protections(const ProcessState& process) {
  for (const auto& [pages, allows] : process.protections) set(pages, allows);
}

void suspend_protections(const ProcessState& process) {
  for (const auto& [pages, allows] : process.protections) set(pages, usual);
}

}  // namespace snag::sim
