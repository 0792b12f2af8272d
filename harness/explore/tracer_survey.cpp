#include "harness/explore/tracer_survey.hpp"

#include <algorithm>

#include "harness/sim/sched/thread.hpp"

namespace snag::sim {
namespace {

constexpr std::size_t most_locations = 1 << 20, word_size = 8, longest_access = 256;

bool is_plain_access(const trace::Event& event) {
  return event.kind <= trace::Kind::write && std::string_view(event.name).empty() &&
         event.size <= longest_access;
}

template <class T>
void keep_last(std::deque<T>& last, const T& item) {
  constexpr std::size_t most = 32;
  last.push_back(item);
  if (last.size() > most) last.pop_front();
}

}  // namespace

void TraceSurvey::on_event(trace::Event& event, const StoreTags& tags) {
  using trace::Kind;
  const std::uint64_t number = count_++;
  if (std::ssize(recent_) <= event.thread) recent_.resize(event.thread + 1);
  if (event.kind <= Kind::compare_exchange) note_sharing(event);
  Recent recent{.number = number, .address = event.address};
  auto location = locations_.find(event.address);
  if (location != locations_.end()) recent.source = location->second.write;
  keep_last(recent_[event.thread], recent);

  const bool changes = tags.written || event.kind == Kind::write || event.kind == Kind::sync;
  if (changes &&
      (location != locations_.end() || locations_.size() < most_locations || event.kind != Kind::write)) {
    const std::string_view name = event.name;
    const bool notifies = event.kind == Kind::sync && (name.starts_with("notify") || name == "futex wake");
    Location& changed = locations_[event.address];
    (notifies ? changed.notification : changed.write) = number;
  }
  if (event.stale) keep_last(oddities_, recent.source);
  if (event.stale || event.spurious || (event.kind == Kind::wake && !event.succeeded))
    keep_last(oddities_, number);
}

void TraceSurvey::note_sharing(const trace::Event& event) {
  const std::uintptr_t first = event.address / word_size;
  for (std::uintptr_t at = first; at * word_size < event.address + std::min(event.size, longest_access);
       ++at) {
    if (words_.size() >= most_locations && !words_.contains(at)) return;
    Word& word = words_.try_emplace(at, Word{event.thread}).first->second;
    word.is_shared |= word.thread != event.thread;
    word.plain_accesses += at == first && is_plain_access(event) ? 1 : 0;
  }
}

bool TraceSurvey::is_private(const trace::Event& event) const {
  for (std::uintptr_t at = event.address / word_size;
       at * word_size < event.address + std::min(event.size, longest_access); ++at) {
    const auto word = words_.find(at);
    if (word == words_.end() || word->second.is_shared) return false;
  }
  return is_plain_access(event);
}

std::uint64_t TraceSurvey::private_count() const {
  std::uint64_t count = 0;
  for (const auto& [address, word] : words_) count += word.is_shared ? 0 : word.plain_accesses;
  return count;
}

void TraceSurvey::on_switch(const Thread& from, const Thread& to) {
  was_preempted_.resize(std::max<std::size_t>(was_preempted_.size(), std::max(from.id, to.id) + 1));
  was_preempted_[from.id] = from.runnable;
  if (from.runnable || was_preempted_[to.id]) keep_last(preemptions_, count_);
}

std::vector<std::uint64_t> TraceSurvey::landmarks() const {
  constexpr std::uint64_t neighbours = 12;
  std::vector<std::uint64_t> numbers;
  const auto add = [&](std::uint64_t number) {
    if (number == none) return;
    for (std::uint64_t near = number - std::min(number, neighbours); near <= number + neighbours; ++near)
      numbers.push_back(near);
  };
  std::ranges::for_each(oddities_, add);
  std::ranges::for_each(preemptions_, add);
  for (const std::deque<Recent>& events : recent_) {
    for (const Recent& event : events) {
      numbers.push_back(event.number);
      const auto location = locations_.find(event.address);
      if (location == locations_.end()) continue;
      for (const std::uint64_t number : {event.source, location->second.write, location->second.notification})
        add(number);
    }
  }
  std::ranges::sort(numbers);
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  return numbers;
}

}  // namespace snag::sim
