// The first of the two runs that record a failure. Taking a stack at every event of a long execution would be
// too slow, so this run chooses the events in its middle that the second must keep.
#pragma once

#include <deque>
#include <unordered_map>
#include <vector>

#include "harness/sim/observer.hpp"

namespace snag::sim {

class TraceSurvey : public Observer {
 public:
  void on_event(trace::Event& event, const StoreTags&) override;
  void on_switch(const Thread& from, const Thread& to) override;
  [[nodiscard]] bool wants_plain_accesses() const override { return true; }

  [[nodiscard]] std::uint64_t count() const { return count_; }
  /// Whether it is a plain access to memory that no other thread touches, which no report shows.
  [[nodiscard]] bool is_private(const trace::Event& event) const;
  [[nodiscard]] std::uint64_t private_count() const;
  /// In order, by Event::number: each thread's last events, the writes and notifications of what those used,
  /// and the rare events (spurious ones, stale reads, preemptions), all with their neighbours.
  [[nodiscard]] std::vector<std::uint64_t> landmarks() const;

 private:
  static constexpr std::uint64_t none = UINT64_MAX;
  struct Recent {
    std::uint64_t number = 0, source = none;
    std::uintptr_t address = 0;
  };
  struct Location {
    std::uint64_t write = none, notification = none;
  };

  struct Word {
    int thread = 0;
    bool is_shared = false;
    std::uint64_t plain_accesses = 0;
  };

  void note_sharing(const trace::Event& event);

  std::uint64_t count_ = 0;
  std::unordered_map<std::uintptr_t, Word> words_;
  std::unordered_map<std::uintptr_t, Location> locations_;
  std::vector<std::deque<Recent>> recent_;  ///< By thread.
  std::deque<std::uint64_t> oddities_, preemptions_;
  std::vector<bool> was_preempted_;  ///< By thread.
};

}  // namespace snag::sim
