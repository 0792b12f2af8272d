// Replay: every answer written down, and the strategy that writes them.
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "harness/sim/sched/strategy.hpp"

namespace snag::sim {

/// One number for each question. A pick is 0 for the default thread, or else its id plus one. Zeros follow
/// the end.
using Script = std::vector<std::uint32_t>;

/// "2 0*12 1"
std::string to_text(const Script& script);
/// Throws BadInput.
Script parse_script(std::string_view text, std::size_t longest = 200'000'000);

class Scripted final : public Strategy {
 public:
  void start(const Script& script) {
    script_ = &script;
    next_ = 0;
    diverged_ = false;
  }
  Task* pick(const SchedulingPoint& at) override;
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) override;
  /// Some answer did not fit its question, so this is not the execution that was recorded.
  [[nodiscard]] bool diverged() const { return diverged_; }

 private:
  std::uint32_t take() { return next_ < script_->size() ? (*script_)[next_++] : 0; }

  const Script* script_ = nullptr;
  std::size_t next_ = 0;
  bool diverged_ = false;
};

struct Position {
  int thread = 0;
  std::uint32_t call = 0;
  std::uint32_t step = 0;

  Position() = default;
  explicit Position(const Task& task) : thread(task.id), call(task.call), step(task.step) {}
  auto operator<=>(const Position&) const = default;  // NOLINT(modernize-use-nullptr): a misreading
};

/// The same execution by where things happened, which still means something after its scenario has been cut.
struct Guide {
  struct Answer {
    Position position;
    Choice kind = Choice::read;
    std::uint32_t ordinal = 0;  ///< Among the thread's choices in that step.
    std::uint32_t value = 0;
  };
  std::vector<Position> steps;
  std::vector<Answer> answers;  ///< Those that were not 0.
};

/// Numbers the choices within a step.
class Ordinals {
 public:
  std::uint32_t next(Position position, Choice kind) {
    count_ = position == last_ && kind == kind_ ? count_ + 1 : 0;
    last_ = position;
    kind_ = kind;
    return count_;
  }

 private:
  Position last_;
  Choice kind_ = Choice::read;
  std::uint32_t count_ = UINT32_MAX;
};

struct Schedule {
  Script script;
  Guide guide;
  int preemptions = 0;
  int stale_reads = 0;
  int oddities = 0;  ///< Stale reads, spurious events and the like.
  int switches = 0;
  bool is_weak = false;             ///< Some read or write was not at the newest store.
  bool has_spurious_event = false;  ///< Some event was spurious, or some time-out early.
  bool times_out_early = false;
  std::vector<int> turns;  ///< Who was picked, wherever there was a choice; as far as the guide goes.
};

class Recorder final : public Strategy {
 public:
  void start(Strategy& inner);
  Schedule finish();

  Task* pick(const SchedulingPoint& at) override;
  std::uint32_t choose(Choice kind, std::uint32_t count, const Task& by) override;
  void on_spin(const Task& task, Spin spin) override { inner_->on_spin(task, spin); }
  [[nodiscard]] bool sees_every_step() const override { return true; }

 private:
  Strategy* inner_ = nullptr;
  Schedule schedule_;
  Ordinals ordinals_;
  std::vector<Position> waiting_;  ///< The steps that were passed over at the last pick.
};

}  // namespace snag::sim
