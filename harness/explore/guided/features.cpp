#include "harness/explore/guided/features.hpp"

#include <bit>
#include <utility>

#include "harness/core/random.hpp"

namespace snag::sim {
namespace {

/// A shared library lies elsewhere in each process, and a search must not depend on where.
std::uint64_t portable(std::uint64_t word) {
  constexpr int user_space_bits = 47;
  constexpr Address page_mask = 4095;
  return word >= shadowed_end && word >> user_space_bits == 0 ? word & page_mask : word;
}

}  // namespace

void Features::start(const Moves& made) {
  made_ = &made;
  shown_.clear();
  ++execution_;
  memory_ = sites_ = 0;
  is_reached_.reset();
}

void Features::show(Feature::Kind kind, std::uint64_t hash) {
  shown_.push_back({static_cast<std::uint32_t>(hash >> 32), static_cast<std::uint16_t>(made_->size()), kind});
}

void Features::reach(Site site) {
  const std::uint64_t hash = mix(site, 3);
  auto is_reached = is_reached_[(hash >> 32) % is_reached_.size()];
  sites_ += is_reached ? 0 : hash;
  is_reached = true;
}

void Features::show_value(Site site, std::uint64_t value) {
  const std::uint64_t sight = mix(site, portable(value));
  show(Feature::value, sight);
  if (!has_one_scenario_) return;
  reach(site);
  show(Feature::branch, mix(sight, sites_));
}

void Features::on_step(const Task& task, std::uint64_t seen, bool changes, std::uint64_t written) {
  const Step& step = task.next;
  if (step.object == 0 || is_full()) return;
  const std::uint64_t place = mix(portable(step.object), 1);
  Location& location = locations_[(place >> 32) % location_slots];
  if (location.execution != execution_) location = {execution_};
  std::uint16_t& writes_seen = location.writes_seen[task.id % thread_slots];
  const unsigned missed = writes_seen == 0 ? 0 : 1 + location.writes - (writes_seen - 1);
  const unsigned bucket = missed < 8 ? missed : 4 + std::bit_width(missed);
  show(Feature::interference, mix(std::uint64_t{step.site} << 32 | location.writer, 2 * bucket + changes));
  show_value(step.site, seen);

  if (changes) {
    const std::uint64_t contents = mix(place, portable(written));
    memory_ += contents - std::exchange(location.contents, contents);
    location.writer = step.site;
    ++location.writes;
    if (has_one_scenario_) show(Feature::memory, mix(memory_, 2));
  }
  writes_seen = location.writes + 1;
}

void Features::on_plain_read(Site site, std::uint64_t value) {
  if (!is_full()) show_value(site, value);
}

}  // namespace snag::sim
