// Linked into the sim runtime.
#include "harness/core/bench_messages.hpp"
#include "harness/engines/sim/engine.hpp"
#include "harness/worker/bench/coherence.hpp"
#include "harness/worker/commands.hpp"

namespace snag::bench {
namespace {

using trace::Kind;

/// Few threads get more turns each, and so enough acquisitions to average over.
constexpr int acquisitions = 512, least_turns = 4;

/// Only what happens inside lock() and unlock() counts: the guarded data moves whichever lock guards it.
class Meter : public sim::Observer {
 public:
  explicit Meter(int threads) : overtakes(threads), boundaries_(threads) {}

  [[nodiscard]] bool wants_plain_accesses() const override { return true; }

  void on_event(trace::Event& event, const sim::StoreTags&) override {
    const int thread = event.thread - 1;
    if (thread < 0 || thread >= std::ssize(boundaries_)) return;
    // A thread goes round: call lock, return, call unlock, return.
    int& boundaries = boundaries_[thread];
    if (event.kind == Kind::call || event.kind == Kind::returns) {
      if (boundaries % 4 == 0) overtakes.calls(thread);
      if (boundaries % 4 == 1) overtakes.acquires(thread);
      ++boundaries;
      return;
    }
    if (boundaries % 2 == 0) return;
    const bool reads = event.kind == Kind::read || event.kind == Kind::load;
    if (event.kind == Kind::block || std::string_view(event.name) == "yield" ||
        (event.repeat && event.kind != Kind::read))
      overtakes.waits(thread);

    // A futex call writes its word. What the C library does inside its own primitives is not seen.
    const bool is_primitive = event.kind == Kind::sync || event.kind == Kind::block;
    if (event.address == 0 || (event.kind > Kind::compare_exchange && !is_primitive)) return;
    uses_primitives |= event.kind == Kind::sync && !std::string_view(event.name).starts_with("futex");
    coherence.access(thread, event.address, !reads);
    if (event.kind != Kind::read && event.kind != Kind::write) ++steps;
  }

  Coherence coherence;
  Overtakes overtakes;
  int steps = 0;
  bool uses_primitives = false;

 private:
  std::vector<int> boundaries_;
};

Modelled model(const Target& target, int threads) {
  const Invocation lock{target.find_operation("lock")};
  if (lock.operation < 0) throw BadInput(target.name + " has no lock()");
  if (threads < 1 || threads > most_modelled_threads) throw BadInput("the model takes 1 to 64 threads");
  const int turns = std::max(acquisitions / threads, least_turns);
  Scenario crowd{.threads = std::vector(threads, Invocations(turns, lock))};
  Scenario alone{.threads = std::vector<Invocations>(threads)};
  alone.threads.front() = {lock};

  Meter contended(threads), uncontended(threads);
  std::string unknown = sim::observe(target, alone, 1, uncontended);
  if (unknown.empty()) unknown = sim::observe(target, crowd, 1, contended);
  if (contended.uses_primitives) unknown = "what the C library's own locks do is not seen";
  if (!unknown.empty()) return {.threads = threads, .unknown = unknown};
  return {threads, static_cast<double>(contended.coherence.transfers()) / (threads * turns),
          contended.overtakes.most(), static_cast<double>(uncontended.steps)};
}

const bool added = add_command(model_command, [](const Target& target, const std::string& payload) {
  if (!target.lock) throw BadInput(target.name + " is not a lock");
  return encode(model(target, decode<ModelRequest>(payload).threads));
});

}  // namespace
}  // namespace snag::bench
