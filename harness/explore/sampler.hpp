// The randomised strategies. They differ in how they pick threads, and share how they make every other
// choice.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "harness/core/random.hpp"
#include "harness/sim/sched/strategy.hpp"

namespace snag::sim {

/// How often each thread touched each shared location in one execution.
struct Profile {
  struct Location {
    std::uintptr_t address = 0;
    std::vector<std::uint32_t> accesses;  ///< By thread.
    std::uint32_t total = 0;
  };
  std::vector<Location> locations;
};

enum class Scheduling : std::uint8_t {
#define SNAG_STRATEGY(name, share) name,
#include "harness/core/strategies.inc"
#undef SNAG_STRATEGY
  periodic,  ///< It only seeks cycles, so it cannot be asked for.
};
inline constexpr int schedulings = static_cast<int>(Scheduling::periodic) + 1;

enum class Staleness : std::uint8_t {
  none,
  rare,     ///< One read in eight is stale.
  even,     ///< One in two, by any amount.
  stalest,  ///< The oldest store that is allowed, except at a few reads (Gao et al., PCTWM).
  mixed,    ///< Either the oldest or the newest.
};
inline constexpr int stalenesses = 5;

/// All that a sampler's answers depend on.
struct Draw {
  Scheduling scheduling = Scheduling::random;
  Staleness staleness = Staleness::none;
  std::uint32_t depth = 0;  ///< Each strategy has its own use for it.
  std::uint32_t steps = 0;  ///< An estimate of the execution's length.
  std::uint32_t seed = 0;
  std::uint32_t profile_seed = 0;  ///< Of the execution that gave the profile, if one is needed.
};

class Sampler : public Strategy {
 public:
  void start(const Draw& draw, const Profile& profile);
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) final;

 protected:
  virtual void restart(const Draw& draw, const Profile& profile) = 0;
  Random random_;

 private:
  std::uint32_t choose_store(bool for_a_write, std::uint32_t count);

  Staleness staleness_ = Staleness::none;
  std::uint32_t event_rarity_ = 2;
  std::uint32_t fresh_rarity_ = 4;
};

/// What the search must know of a strategy.
struct SamplerInfo {
  /// Whether each thread's next step must be known when one is picked. That takes more steps.
  enum class LookAhead { never, sometimes, always };

  std::unique_ptr<Sampler> (*make)() = nullptr;
  std::uint32_t (*draw_depth)(Random&) = [](Random&) { return 0U; };
  bool needs_length = false;   ///< It cannot do without Draw::steps.
  bool needs_profile = false;  ///< Where there is none, `pos` runs in its place.
  LookAhead look_ahead = LookAhead::never;
  bool is_for_deep_bugs = false;        ///< `auto` leaves it out of the first block.
  bool needs_compare_exchange = false;  ///< `auto` leaves it out of a block until it has met one.
};

template <class Derived>
std::unique_ptr<Sampler> make_sampler() {
  return std::make_unique<Derived>();
}

#define SNAG_STRATEGY(name, share) SamplerInfo name##_sampler();
#include "harness/core/strategies.inc"
#undef SNAG_STRATEGY
SamplerInfo periodic_sampler();
std::unique_ptr<Sampler> make_sparse();

const SamplerInfo& info_of(Scheduling scheduling);

/// A priority with a task's index in its low bits, so that the best is found with no branch to mispredict. It
/// is never 0.
constexpr std::uint64_t ranked(std::uint64_t priority, std::size_t index) {
  return (priority | 1) << 16 | index;
}
constexpr std::size_t index_in(std::uint64_t ranked) { return ranked & 0xffff; }

/// A value for each thread, made when it is first asked for.
template <class T>
class PerTask {
 public:
  void clear() { known_ = 0; }
  template <class Make>
  [[gnu::always_inline]] T& get(int id, Make make) {
    if (known_ <= id) [[unlikely]]
      make_up_to(id, make);
    return values_[id];
  }

 private:
  template <class Make>
  [[gnu::noinline]] void make_up_to(int id, Make make) {
    if (std::ssize(values_) <= id) values_.resize(id + 1);
    for (; known_ <= id; ++known_) values_[known_] = make(known_);
  }

  std::vector<T> values_;
  int known_ = 0;
};

}  // namespace snag::sim
