// Restores one snapshot again and again, at a cost that follows what was written in between.
//
// Its pages are made read-only. The first write to one faults, and from then on it is *hot*: writable, and
// copied back each time, until it is found clean twice running. The kernel does not fault when a system call
// writes to such a page, but fails the call, so the owner must call stop() before any call that might. After
// a stop, and wherever the kernel refuses, the whole snapshot is copied, which is slow and always right.
#pragma once

#include <csignal>
#include <cstdint>

#include "harness/platform/snapshot.hpp"

namespace snag {

/// It handles SIGSEGV while it is tracking, so a process has at most one that does.
class DirtyPages {
 public:
  DirtyPages() = default;
  DirtyPages(const DirtyPages&) = delete;
  DirtyPages& operator=(const DirtyPages&) = delete;
  ~DirtyPages() { forget(); }

  /// The snapshot must be the same as last time, or else forget() must come first.
  void restore(const Snapshot& snapshot);
  void forget();
  /// Makes every page writable. Each stop puts off the next tracking for longer. Safe in a signal handler.
  void stop();

  [[nodiscard]] bool is_tracking() const { return is_tracking_; }
  [[nodiscard]] bool tracks_any_of(Range range) const;
  [[nodiscard]] std::size_t hot_pages() const { return hot_.size(); }

  /// Tracking costs a few whole copies to begin, so it waits for this many.
  static constexpr std::uint32_t least_wait = 16;

 private:
  struct Piece {
    Range range;
    const std::byte* saved = nullptr;
    bool was_clean = false;
  };

  static void on_fault(int signal, siginfo_t* info, void* context);
  void begin(const Snapshot& snapshot);
  bool heat(Address address);
  void cool();

  std::vector<Piece> tracked_;  ///< Whole pages.
  std::vector<Piece> edges_;    ///< The rest, which shares its pages with other data.
  std::vector<Piece> hot_;      ///< It never grows beyond its capacity, since a signal handler adds to it.
  struct sigaction outer_action_ {};
  std::uint32_t restores_ = 0;  ///< Since tracking began or stopped.
  std::uint32_t wait_ = least_wait;
  volatile bool is_tracking_ = false;
};

}  // namespace snag
