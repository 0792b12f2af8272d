// Happens-before is followed forwards from the earlier access, as vector clocks would follow it, except that
// a hand-over with too weak an order is followed too, at the cost of a flaw for each half that is missing. If
// some chain reaches the later access, the first flaw of the least flawed chain is what to mend. Locks that
// only one side holds are named as well. Failing both, the answer is the hand-over nearest to the race: one
// that came before the access that it should have covered, or a release that was not acquired in time.
#include "harness/explain/missed_order.hpp"

#include <algorithm>

#include "harness/explain/step_text.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::explain {
namespace {

using trace::Event;
using trace::Kind;
using trace::Order;

bool is_atomic(const Event& event) { return is_access(event) && !is_plain(event); }

bool is_primitive_step(const Event& event) {
  return event.kind == Kind::sync && event.address != 0 && event.succeeded;
}

bool is_named(const Event& event, std::initializer_list<std::string_view> names) {
  return is_primitive_step(event) && std::ranges::count(names, event.name) > 0;
}

bool locks(const Event& event) {
  return is_named(event, {"lock", "try_lock", "lock_shared", "try_lock_shared"});
}
bool unlocks(const Event& event) { return is_named(event, {"unlock", "unlock_shared"}); }

bool releases(const Event& event) {
  if (event.kind == Kind::fence || (is_atomic(event) && writes_memory(event)))
    return event.order >= Order::release;
  return unlocks(event) || is_named(event, {"release", "sem_post", "arrive_and_wait"});
}

bool acquires(const Event& event) {
  if (event.kind == Kind::fence || (is_atomic(event) && reads_memory(event)))
    return event.order != Order::relaxed && event.order != Order::release;
  return locks(event) || is_named(event, {"acquire", "try_acquire", "sem_wait"});
}

/// How a thread or a store has heard of the earlier access.
struct Chain {
  static constexpr int unheard = 1000;
  int flaws = unheard;
  int write = -1, read = -1;  ///< The first hand-over with a flaw.
  bool lacks_release = false, lacks_acquire = false;

  /// Of two that are as good, the later is the nearer.
  void take(const Chain& other) {
    if (other.flaws <= flaws) *this = other;
  }
};

class Hearsay {
 public:
  Hearsay(const trace::Trace& trace, const std::vector<Dependency>& dependencies)
      : events_(trace.events), dependencies_(dependencies) {}

  Chain between(int earlier, int later) {
    threads_[events_[earlier].thread].known.flaws = 0;
    for (int i = earlier; i < later; ++i) follow(i);
    return threads_[events_[later].thread].known;
  }

 private:
  struct Thread {
    Chain known;
    Chain fenced;   ///< What it knew at its last release fence.
    Chain pending;  ///< What an acquire fence would teach it.
  };

  void follow(int index) {
    const Event& event = events_[index];
    Thread& thread = threads_[event.thread];
    if (is_atomic(event)) {
      if (reads_memory(event)) read(index, thread);
      if (writes_memory(event)) write(index, thread);
    } else if (event.kind == Kind::fence) {
      if (acquires(event)) thread.known.take(thread.pending);
      if (releases(event)) thread.fenced = thread.known;
    } else if (event.kind == Kind::spawn) {
      threads_[event.other_thread].known = thread.known;
    } else if (event.kind == Kind::join) {
      thread.known.take(threads_[event.other_thread].known);
    } else if (acquires(event)) {
      thread.known.take(primitives_[event.address]);
    } else if (releases(event)) {
      primitives_[event.address].take(thread.known);
    }
  }

  void read(int index, Thread& thread) {
    const int source = dependencies_[index].source;
    Chain chain = stores_[source];
    if (chain.flaws >= Chain::unheard) return;
    const bool is_first_flaw = chain.read < 0;
    if (is_first_flaw && chain.lacks_release) chain.read = index;
    thread.pending.take(chain);
    if (!acquires(events_[index])) {
      ++chain.flaws;
      if (is_first_flaw) std::tie(chain.read, chain.lacks_acquire) = std::pair(index, true);
    }
    thread.known.take(chain);
  }

  void write(int index, const Thread& thread) {
    Chain chain = thread.known;
    if (!releases(events_[index])) {
      ++chain.flaws;
      chain.lacks_release |= chain.read < 0;
      chain.take(thread.fenced);
    }
    if (chain.read < 0) chain.write = index;
    // An update carries on the release sequence of the store that it read.
    Chain carried = reads_memory(events_[index]) ? stores_[dependencies_[index].source] : Chain{};
    carried.take(chain);
    stores_[index] = carried;
  }

  const std::vector<Event>& events_;
  const std::vector<Dependency>& dependencies_;
  std::map<int, Thread> threads_;
  std::map<int, Chain> stores_;
  std::map<std::uintptr_t, Chain> primitives_;
};

class MissedOrderFinder {
 public:
  MissedOrderFinder(const trace::Trace& trace, const std::vector<Dependency>& dependencies, Names& names)
      : trace_(trace),
        events_(trace.events),
        dependencies_(dependencies),
        names_(names),
        earlier_(trace.earlier_event),
        later_(trace.failing_event) {}

  MissedOrder run() {
    const Chain chain = Hearsay(trace_, dependencies_).between(earlier_, later_);
    tell_of_locks();
    // With more flaws than one hand-over can have, nobody meant the chain to order anything.
    const int most_flaws = found_.text.empty() ? 2 : 1;
    if (chain.flaws > 0 && chain.flaws <= most_flaws) tell_of_weak_order(chain);
    if (found_.text.empty()) tell_of_nearest_hand_over();
    if (found_.text.empty()) tell_of_start();
    return std::move(found_);
  }

 private:
  [[nodiscard]] std::string who(int event) const { return thread_name(events_[event].thread); }
  [[nodiscard]] bool same_thread(int a, int b) const { return events_[a].thread == events_[b].thread; }
  std::string object_of(int event) { return subject_of(trace_, event, names_); }

  /// "T1's store to flag at queue.hpp:12".
  std::string phrase(int index, bool with_object = true) {
    const Event& event = events_[index];
    const std::string object = (event.kind == Kind::store ? " to " : " of ") + object_of(index);
    return who(index) + "'s " + noun_of(event) + (with_object ? object : "") + at_place(event.stack);
  }

  void say(const std::string& sentence, std::initializer_list<int> events) {
    found_.text += (found_.text.empty() ? "" : " ") + sentence + ".";
    std::ranges::copy_if(events, std::back_inserter(found_.events), [](int event) { return event >= 0; });
  }

  void tell_of_weak_order(const Chain& chain) {
    const auto lacks = [&](int event, const char* half) {
      return who(event) + "'s " + noun_of(events_[event]) + " is " + order_of(events_[event]) +
             ", which does not " + half;
    };
    std::string flaw = chain.lacks_release ? lacks(chain.write, "release") : "";
    if (chain.lacks_acquire) flaw += (flaw.empty() ? "" : ", and ") + lacks(chain.read, "acquire");
    say(phrase(chain.read) + " sees " + phrase(chain.write, false) + ", but " + flaw,
        {chain.write, chain.read});
  }

  /// The steps that took the locks which a thread holds at one of its events, innermost first.
  [[nodiscard]] std::vector<int> locks_held(int at) const {
    std::vector<int> held;
    std::map<std::uintptr_t, int> unlocked;
    for (int i = at - 1; i >= 0 && !trace::is_gap(events_[i]); --i) {
      if (!same_thread(i, at)) continue;
      if (unlocks(events_[i])) ++unlocked[events_[i].address];
      if (locks(events_[i]) && unlocked[events_[i].address]-- <= 0) held.push_back(i);
    }
    return held;
  }

  void tell_of_locks() {
    const std::vector<int> first = locks_held(earlier_), second = locks_held(later_);
    for (const int one : first) {
      for (const int other : second) {
        if (events_[one].address == events_[other].address)
          return say("Both hold " + object_of(one) + ", but only shared", {one, other});
      }
    }
    if (!first.empty() && !second.empty()) {
      say(who(earlier_) + " held " + object_of(first[0]) + ", but " + who(later_) + " holds another lock, " +
              object_of(second[0]),
          {first[0], second[0]});
    } else if (!first.empty()) {
      say(who(earlier_) + " held " + object_of(first[0]) + ", but " + who(later_) + " does not", {first[0]});
    } else if (!second.empty()) {
      say(who(later_) + " holds " + object_of(second[0]) + ", but " + who(earlier_) + " did not",
          {second[0]});
    }
  }

  /// The release, by one of the two threads, that this step of the other one acquired; or -1.
  [[nodiscard]] int release_acquired_by(int index) const {
    const Event& event = events_[index];
    const int from = is_access(event) ? dependencies_[index].source : dependencies_[index].previous_use;
    if (from < 0 || !acquires(event) || !releases(events_[from]) || same_thread(from, index)) return -1;
    const bool forwards = same_thread(index, later_) && same_thread(from, earlier_) && from < earlier_;
    const bool backwards = same_thread(index, earlier_) && same_thread(from, later_) && index < earlier_;
    return forwards || backwards ? from : -1;
  }

  [[nodiscard]] int own_steps_between(int from, int to) const {
    return static_cast<int>(
        std::count_if(events_.begin() + from, events_.begin() + to,
                      [&](const Event& event) { return event.thread == events_[from].thread; }));
  }

  /// The later thread's last look at the object of a release.
  [[nodiscard]] int last_look_at(int release) const {
    int look = later_ - 1;
    while (look >= 0 && !(same_thread(look, later_) && events_[look].address == events_[release].address &&
                          (reads_memory(events_[look]) || acquires(events_[look]))))
      --look;
    return look;
  }

  /// The earlier thread's first release after its access: of something that the other uses, if there is one.
  [[nodiscard]] int next_release() const {
    constexpr int most_tried = 64;
    int first = -1;
    for (int i = earlier_ + 1, tried = 0; i < later_ && tried < most_tried && !trace::is_gap(events_[i]);
         ++i) {
      if (!same_thread(i, earlier_) || !releases(events_[i]) || events_[i].address == 0) continue;
      if (last_look_at(i) >= 0) return i;
      // What a library's destructor releases for itself is not meant for the other thread.
      ++tried;
      if (first < 0 && !(is_access(events_[i]) && library_call(events_[i].stack).starts_with('~'))) first = i;
    }
    return first;
  }

  void tell_of_nearest_hand_over() {
    int acquire = later_ - 1;
    while (acquire >= 0 && release_acquired_by(acquire) < 0) --acquire;
    const int early = acquire < 0 ? -1 : release_acquired_by(acquire), late = next_release();
    const int covered = early >= 0 && same_thread(early, earlier_) ? earlier_ : later_;
    if (early >= 0 && (late < 0 || own_steps_between(early, covered) < own_steps_between(earlier_, late))) {
      say("The last hand-over between them, from " + phrase(early) + " to " + phrase(acquire, false) +
              ", was made before " + who(covered) + "'s " + noun_of(events_[covered]),
          {early, acquire});
    } else if (late >= 0) {
      const int look = last_look_at(late);
      say(phrase(late) + " would order them, but " + who(later_) + " has not acquired it" +
              (look < 0 ? ""
                        : ": its last " + noun_of(events_[look]) + at_place(events_[look].stack) +
                              (look < late ? " came too early" : " saw another store")),
          {late, look});
    }
  }

  /// It claims that nothing happened, so every step since the start must be one that is understood.
  void tell_of_start() {
    for (int i = later_ - 1; i >= 0 && !trace::is_gap(events_[i]); --i) {
      const Event& event = events_[i];
      const bool starts_one = event.kind == Kind::spawn && (event.other_thread == events_[earlier_].thread ||
                                                            event.other_thread == events_[later_].thread);
      if (starts_one && i < earlier_) {
        const std::string place = at_place(event.stack);
        return say("Neither has synchronised with the other since " + thread_name(event.other_thread) +
                       " was started" + place,
                   {place.empty() ? -1 : i});
      }
      const int source = dependencies_[i].source;
      const bool may_order = event.kind == Kind::fence || event.kind == Kind::join ||
                             (acquires(event) && source >= 0 && !same_thread(source, i)) ||
                             (event.kind == Kind::sync && std::string_view(event.name) != "yield");
      if (may_order && (same_thread(i, earlier_) || same_thread(i, later_))) break;
    }
    for (int i = earlier_ + 1; i < later_; ++i) {
      if (trace::is_gap(events_[i])) return;
      const Event& event = events_[i];
      if (same_thread(i, earlier_) &&
          (releases(event) || event.kind == Kind::sync || event.kind == Kind::spawn))
        return;
    }
    say(who(earlier_) + " has released nothing since its " + noun_of(events_[earlier_]), {});
  }

  const trace::Trace& trace_;
  const std::vector<Event>& events_;
  const std::vector<Dependency>& dependencies_;
  Names& names_;
  int earlier_, later_;
  MissedOrder found_;
};

}  // namespace

MissedOrder missed_order(const trace::Trace& trace, const std::vector<Dependency>& dependencies,
                         Names& names) {
  return MissedOrderFinder(trace, dependencies, names).run();
}

}  // namespace snag::explain
