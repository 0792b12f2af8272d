#include "harness/sim/liveness/drift.hpp"

#include <algorithm>

#include "harness/platform/image.hpp"

namespace snag::sim {

void DriftWatch::Trend::add(std::uint32_t value) {
  has_risen |= samples > 0 && value > last;
  has_fallen |= samples > 0 && value < last;
  last = value;
  ++samples;
}

void DriftWatch::on_write(Range bytes) {
  constexpr std::size_t most_words = 16'384;
  is_working_ |= written_.size() + bytes.size() / 4 > most_words || !is_targets_memory(bytes.begin);
  for (Address word = bytes.begin & ~Address{3}; word < bytes.end && !is_working_; word += 4) written_[word];
}

void DriftWatch::on_poll(const Thread& thread, const cpu::CallerState& caller, Address top) {
  constexpr std::size_t deepest = 65'536;
  Poller& poller = pollers_.try_emplace(thread.id, Poller{thread.site, top}).first->second;
  if (poller.site != thread.site || poller.top != top || std::exchange(poller.is_sampled, true)) return;
  is_working_ |= thread.stack.end - top > deepest;
  if (is_working_) return;
  Address name = 2 * caller.registers.size() * thread.id;
  for (const std::uint64_t value : caller.registers) {
    private_[name++].add(static_cast<std::uint32_t>(value));
    private_[name++].add(static_cast<std::uint32_t>(value >> 32));
  }
  for (Address word = top; word < thread.stack.end; word += 4) private_[word].add(at<std::uint32_t>(word));
}

DriftWatch::Finding DriftWatch::end_sample(std::span<Thread> threads) {
  for (const Thread& thread : threads) {
    const bool can_run = thread.state == Thread::State::runnable || thread.state == Thread::State::parked;
    const auto poller = pollers_.find(thread.id);
    if (can_run) is_working_ |= poller == pollers_.end() || !std::exchange(poller->second.is_sampled, false);
  }
  for (auto& [word, trend] : written_) trend.add(at<std::uint32_t>(word));
  if (++samples_ < samples_in_series && !is_working_) return Finding::too_early;
  // A word that was first written late may be the count of an outer loop.
  const auto may_count = [](const auto& word) {
    return word.second.has_risen != word.second.has_fallen || word.second.samples < samples_in_series;
  };
  const bool counts =
      is_working_ || std::ranges::any_of(written_, may_count) || std::ranges::any_of(private_, may_count);
  *this = {};
  return counts ? Finding::counts : Finding::wanders;
}

}  // namespace snag::sim
