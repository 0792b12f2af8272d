#include "harness/platform/dirty_pages.hpp"

#include <sys/mman.h>
#include <sys/syscall.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "harness/platform/cpu.hpp"
#include "harness/platform/system_call_trap.hpp"

namespace snag {
namespace {

constexpr Address page_size = 4096;
/// Less than this is copied in about the time of one system call.
constexpr std::size_t least_tracked_bytes = 8 * page_size;
/// Each may split a mapping in three, and a process has only 65,530.
constexpr std::size_t most_hot_pages = 8192;
/// A fault costs as much as about a hundred copies of its page.
constexpr std::uint32_t restores_between_coolings = 128;
constexpr std::uint32_t longest_wait = 4096;

DirtyPages* tracker = nullptr;

bool set_writable(Range pages, bool is_writable) {
  return cpu::system_call(SYS_mprotect, {static_cast<long>(pages.begin), static_cast<long>(pages.size()),
                                         is_writable ? PROT_READ | PROT_WRITE : PROT_READ}) == 0;
}

}  // namespace

void DirtyPages::restore(const Snapshot& snapshot) {
  ++restores_;
  if (!is_tracking_) {
    snapshot.restore();
    if (restores_ == wait_) begin(snapshot);
    return;
  }
  if (restores_ % restores_between_coolings == 0) cool();
  if (restores_ == longest_wait) wait_ = least_wait;
  for (const Piece& piece : edges_)
    std::memcpy(&at<char>(piece.range.begin), piece.saved, piece.range.size());
  for (const Piece& piece : hot_) std::memcpy(&at<char>(piece.range.begin), piece.saved, piece.range.size());
}

void DirtyPages::begin(const Snapshot& snapshot) {
  tracked_.clear();
  edges_.clear();
  hot_.clear();
  const std::byte* saved = snapshot.contents().data();
  std::size_t pages = 0;
  for (const Range range : snapshot.ranges()) {
    const auto add = [&](std::vector<Piece>& pieces, Range part) {
      if (part.size() > 0) pieces.push_back({part, saved + (part.begin - range.begin)});
    };
    Range whole{(range.begin + page_size - 1) & -page_size, range.end & -page_size};
    if (whole.end < whole.begin + least_tracked_bytes) whole = {range.end, range.end};
    add(edges_, {range.begin, whole.begin});
    add(tracked_, whole);
    add(edges_, {whole.end, range.end});
    pages += whole.size() / page_size;
    saved += range.size();
  }
  if (pages == 0 || !can_watch_system_calls()) return;
  hot_.reserve(std::min(pages, most_hot_pages));

  tracker = this;
  struct sigaction action {};
  action.sa_sigaction = on_fault;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
  sigfillset(&action.sa_mask);
  sigaction(SIGSEGV, &action, &outer_action_);
  is_tracking_ = true;
  restores_ = 0;
  if (!std::ranges::all_of(tracked_, [](const Piece& piece) { return set_writable(piece.range, false); }))
    stop();
}

// Any other fault happens again once this returns, and then reaches the handler that was there before.
void DirtyPages::on_fault(int, siginfo_t* info, void*) {
  const UnwatchedSystemCalls unwatched;
  if (info->si_code != SEGV_ACCERR || !tracker->heat(address_of(info->si_addr))) tracker->stop();
}

bool DirtyPages::heat(Address address) {
  const auto piece =
      std::ranges::find_if(tracked_, [&](const Piece& it) { return it.range.contains(address); });
  const Range page{address & -page_size, (address & -page_size) + page_size};
  // A page that faults while it is hot is being executed.
  const bool is_hot = !hot_.empty() && hot_.back().range.begin == page.begin;
  if (piece == tracked_.end() || is_hot || hot_.size() == hot_.capacity() || !set_writable(page, true))
    return false;
  hot_.push_back({page, piece->saved + (page.begin - piece->range.begin)});
  return true;
}

void DirtyPages::cool() {
  std::size_t kept = 0;
  for (Piece page : hot_) {
    const bool is_clean = std::memcmp(&at<char>(page.range.begin), page.saved, page_size) == 0;
    const bool was_clean = std::exchange(page.was_clean, is_clean);
    if (!is_clean || !was_clean || !set_writable(page.range, false)) hot_[kept++] = page;
  }
  hot_.resize(kept);
}

void DirtyPages::stop() {
  if (!is_tracking_) return;
  const UnwatchedSystemCalls unwatched;
  for (const Piece& piece : tracked_) set_writable(piece.range, true);
  sigaction(SIGSEGV, &outer_action_, nullptr);
  is_tracking_ = false;
  restores_ = 0;
  wait_ = std::min(2 * wait_, longest_wait);
}

void DirtyPages::forget() {
  stop();
  restores_ = 0;
  wait_ = least_wait;
}

bool DirtyPages::tracks_any_of(Range range) const {
  return is_tracking_ && std::ranges::any_of(tracked_, [&](const Piece& piece) {
           return piece.range.begin < range.end && range.begin < piece.range.end;
         });
}

}  // namespace snag
