#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "harness/explain/selection.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {

using namespace symbols;
namespace {

using trace::Event;
using trace::Kind;

class Relevance {
 public:
  Relevance(const trace::Trace& trace, Names& names) : trace_(trace), names_(names) {
    int open_calls = 0;
    bool overlaps = false;
    for (int i = 0; i < count(); ++i) {
      const Event& event = trace.events[i];
      started_.try_emplace(event.thread, i);
      if (event.kind == Kind::spawn) started_.try_emplace(event.other_thread, i);
      if (event.kind == Kind::call && first_call_ < 0) first_call_ = i;
      if (event.kind == Kind::call) overlaps |= open_calls++ > 0;
      if (event.kind == Kind::returns) --open_calls;
      if (event.kind == Kind::call || event.kind == Kind::returns) last_return_ = i;
    }
    for (int i = 0; i < count(); ++i) {
      const Event& event = trace.events[i];
      if (!is_access(event) || outside_scenario(i)) continue;
      for_each_word(i, [&](Word& word) {
        word.threads.insert(event.thread);
        // Where calls never overlap, the bug is in what they leave for each other.
        if (!overlaps && event.operation >= 0 && trace.kind != Failure::data_race &&
            !is_on_a_stack(event.address))
          word.calls.insert(event.operation);
      });
    }
    for (int i = 0; i < count(); ++i) {
      const Event& event = trace.events[i];
      if (!is_access(event) || event.kind == Kind::read || event.kind == Kind::load || outside_scenario(i))
        continue;
      for_each_word(i, [&](Word& word) { word.changes = word.changes || !sets_up(i, word); });
    }
  }

  std::vector<int> events() {
    std::vector<bool> kept(count());
    for (int i = 0; i < count(); ++i)
      kept[i] = i == trace_.failing_event || i == trace_.earlier_event || tells(i);
    keep_reads_of_the_failing_line(kept);
    keep_one_step_of_each_library_call(kept);

    // A block's birth and death matter if it is mentioned in between.
    std::set<const Block*> mentioned{names_.heap().block_at(trace_.address, count())};
    for (int i = 0; i < count(); ++i) {
      if (!kept[i]) continue;
      const Event& event = trace_.events[i];
      mentioned.insert(names_.heap().block_at(event.address, i));
      if (names_.is_bookkeeping(i)) continue;
      for (const __uint128_t bits : {event.value, event.operand})
        mentioned.insert(names_.block_behind(bits, i));
    }
    std::vector<int> events;
    for (int i = 0; i < count(); ++i) {
      const Event& event = trace_.events[i];
      if ((event.kind == Kind::allocate || event.kind == Kind::free) && !kept[i] && !outside_scenario(i)) {
        const Block* block = names_.heap().block_at(event.address, i);
        kept[i] = block != nullptr && !block->is_object && mentioned.contains(block);
      }
      if (kept[i]) events.push_back(i);
    }
    return events;
  }

 private:
  struct Word {
    std::set<int> threads, calls;
    bool changes = false;  ///< Some write to it does more than set it up.
  };

  [[nodiscard]] int count() const { return static_cast<int>(trace_.events.size()); }

  [[nodiscard]] bool is_on_a_stack(std::uintptr_t address) const {
    return std::ranges::any_of(trace_.stacks, [&](const trace::Region& stack) {
      return stack.begin <= address && address < stack.end;
    });
  }

  /// Four bytes at a time, and a reused block's bytes are new ones.
  template <class Visit>
  void for_each_word(int index, Visit visit) {
    constexpr std::size_t longest = 256;
    const Event& event = trace_.events[index];
    const Block* block = names_.heap().block_at(event.address, index);
    const std::uintptr_t end = event.address + std::clamp<std::size_t>(event.size, 1, longest);
    for (std::uintptr_t word = event.address / 4; word * 4 < end; ++word) visit(words_[{block, word}]);
  }

  /// A write made before any of the other threads that use the word had started.
  bool sets_up(int index, const Word& word) {
    const Event& event = trace_.events[index];
    if (first_call_ >= 0) return index < first_call_;
    const auto later = [&](int thread) { return thread == event.thread || started_[thread] > index; };
    return std::all_of(word.threads.begin(), word.threads.end(), later);
  }

  /// The object's constructor, and its destructor unless that is what failed.
  [[nodiscard]] bool outside_scenario(int index) const {
    if (first_call_ < 0 || trace_.events[index].thread != 0) return false;
    const bool main_is_done =
        trace_.events[last_return_].kind == Kind::returns || trace_.events[last_return_].thread != 0;
    return index < first_call_ || (index > last_return_ && main_is_done && trace_.failing_thread != 0);
  }

  bool tells(int index) {
    const Event& event = trace_.events[index];
    if (is_inside_framework(event.stack)) return false;
    if (event.kind == Kind::note || event.kind == Kind::choose || event.stale) return true;
    if (is_access(event) && !is_plain(event) && is_waiter_pool(event.address)) return false;
    if (event.kind == Kind::allocate || event.kind == Kind::free || outside_scenario(index)) return false;
    // A scenario's threads are started and joined by snag, not by the user.
    const bool is_about_a_thread =
        (event.other_thread >= 0 &&
         (event.kind != Kind::block || std::string_view(event.name) == "join" || event.address == 0)) ||
        event.kind == Kind::finish;
    if (first_call_ >= 0 && is_about_a_thread && users_frame(event.stack) == nullptr) return false;
    if (event.kind == Kind::finish)
      return trace_.kind == Failure::deadlock || trace_.kind == Failure::livelock;
    if (event.kind == Kind::wake) return std::string_view(event.name) != "woken";
    if (event.kind == Kind::block && std::string_view(event.name) == "join") return false;
    if (!is_plain(event) || std::string_view(event.name) == "volatile") return true;

    const Block* block = names_.heap().block_at(event.address, index);
    if (block != nullptr && block->is_thread_state()) return false;
    bool shared = false;
    for_each_word(index, [&](const Word& word) {
      const bool is_setup = event.kind == Kind::write && sets_up(index, word);
      shared = shared || ((word.threads.size() > 1 || word.calls.size() > 1) && word.changes && !is_setup);
    });
    return shared;
  }

  /// What a failed assertion read is its evidence, even if no other thread got as far as writing it.
  void keep_reads_of_the_failing_line(std::vector<bool>& kept) {
    const Frame* failing = trace_.failing_event < 0 ? users_frame(trace_.failing_stack) : nullptr;
    constexpr int most = 4;
    for (int i = count() - 1, found = 0; failing != nullptr && i >= 0 && found < most; --i) {
      const Event& event = trace_.events[i];
      if (event.thread != trace_.failing_thread) continue;
      const Frame* frame = users_frame(event.stack);
      if (frame == nullptr || frame->line != failing->line || frame->file != failing->file) return;
      if (event.kind != Kind::read || frame != &frames_at(event.stack.front().pc).front()) continue;
      const Block* block = names_.heap().block_at(event.address, i);
      if (block != nullptr && block->is_thread_state()) continue;
      kept[i] = true;
      ++found;
    }
  }

  /// Of the accesses that one line makes to one container's fields, the first write stays, or else the first
  /// read.
  void keep_one_step_of_each_library_call(std::vector<bool>& kept) {
    int chosen = -1;
    for (int i = 0; i < count(); ++i) {
      const Event& event = trace_.events[i];
      if (chosen >= 0 && event.thread != trace_.events[chosen].thread) chosen = -1;
      if (!kept[i]) continue;
      const bool at_fault = i == trace_.failing_event || i == trace_.earlier_event;
      if (chosen >= 0 && place_of(event.stack) != place_of(trace_.events[chosen].stack)) chosen = -1;
      if (at_fault || !names_.is_bookkeeping(i)) continue;
      if (chosen < 0 || !same_container(chosen, i)) {
        chosen = i;
      } else if (event.kind == Kind::write && trace_.events[chosen].kind == Kind::read) {
        kept[std::exchange(chosen, i)] = false;
      } else {
        kept[i] = false;
      }
    }
  }

  /// Told by nearness, since asking for names here would number blocks that are never shown.
  bool same_container(int a, int b) {
    constexpr std::uintptr_t largest_container = 80;  // A deque.
    const auto [low, high] = std::minmax(trace_.events[a].address, trace_.events[b].address);
    return high - low < largest_container;
  }

  const trace::Trace& trace_;
  Names& names_;
  std::map<int, int> started_;
  std::map<std::pair<const Block*, std::uintptr_t>, Word> words_;
  int first_call_ = -1, last_return_ = -1;
};

}  // namespace

std::vector<int> relevant_events(const trace::Trace& trace, Names& names) {
  return Relevance(trace, names).events();
}

}  // namespace snag::explain
