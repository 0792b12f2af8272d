// What an execution showed, as hashes that other executions can be held against.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <vector>

#include "harness/explore/guided/follower.hpp"

namespace snag::sim {

struct Feature {
  enum Kind : std::uint8_t {
    /// A site, the site whose store it met, and how often other threads had written there since this one last
    /// looked. A compare-exchange that succeeds after two such writes is an ABA.
    interference,
    value,   ///< A site, and what it saw or stored.
    branch,  ///< That, and which sites have been reached so far.
    memory,  ///< What every location that has been changed holds.
  };
  static constexpr int kinds = 4;

  std::uint32_t hash;
  std::uint16_t moves;  ///< How many had been made when it showed.
  Kind kind;
};

class Features final : public Coverage {
 public:
  /// Across scenarios, nearly every branch and memory would be new, so they are left out.
  explicit Features(bool has_one_scenario) : has_one_scenario_(has_one_scenario) {}

  /// Before each execution. `made` grows as it runs.
  void start(const Moves& made);
  [[nodiscard]] const std::vector<Feature>& shown() const { return shown_; }

  void on_step(const Task& task, std::uint64_t value, bool changes, std::uint64_t written) override;
  void on_plain_read(Site site, std::uint64_t value) override;
  void on_plain_write(Site site) override { reach(site); }

 private:
  /// Threads and locations that collide share a slot, which only blurs their features.
  static constexpr std::size_t thread_slots = 8, location_slots = 256;
  static constexpr std::size_t most_shown = 4096;

  struct Location {
    std::uint64_t execution = 0;
    std::uint64_t contents = 0;  ///< Its part of `memory_`.
    Site writer = 0;
    std::uint16_t writes = 0;
    std::array<std::uint16_t, thread_slots> writes_seen{};  ///< One more, or 0 before a thread's first look.
  };

  [[nodiscard]] bool is_full() const {
    return made_->size() == Follower::most_moves || shown_.size() >= most_shown;
  }
  void reach(Site site);
  void show_value(Site site, std::uint64_t value);
  void show(Feature::Kind kind, std::uint64_t hash);

  bool has_one_scenario_;
  const Moves* made_ = nullptr;
  std::vector<Feature> shown_;
  std::uint64_t execution_ = 0;
  std::uint64_t memory_ = 0, sites_ = 0;
  std::bitset<2048> is_reached_;
  std::array<Location, location_slots> locations_{};
};

}  // namespace snag::sim
