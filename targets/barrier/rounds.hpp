// What a barrier is tested with: the barrier condition (BC) of section 2.5 of Hesselink's Concurrent
// Programming, and plain data that crosses the barrier.
#pragma once

#include <snag/snag.hpp>
#include <vector>

namespace catalogue {

template <class Barrier>
struct Rounds {
  explicit Rounds(int threads) : barrier(threads), members(threads) {}

  void take_part(int me) {
    const long long round = ++members[me].rounds_begun;
    members[me].results[round % 2] = round;
    barrier.arrive_and_wait(me);
    for (const Member& member : members) {
      snag::require(member.rounds_begun >= round, "BC: a thread passed before all had arrived",
                    snag::Failure::invariant);
    }
    for (const Member& member : members)
      snag::require(member.results[round % 2] == round, "a result is stale");
  }

  struct Member {
    snag::Ghost rounds_begun;
    long long results[2] = {};  // A thread may be writing the next while others read the last.
  };

  Barrier barrier;
  std::vector<Member> members;
};

template <class Barrier, class Tag>
void describe_barrier(snag::Object<Rounds<Barrier>, Tag>& t) {
  t.spec(snag::specs::barrier);
  t.create([](int threads) { return Rounds<Barrier>(threads); });
  t.op("arrive_and_wait", [](auto& rounds) { rounds.take_part(snag::thread_index()); });
}

}  // namespace catalogue
