// Tells a process that is stuck from one that is only slow. A busy machine stretches wall time without
// limit, so the evidence is CPU time used, and what each thread is asleep in.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <map>

namespace snag::engines {

struct ThreadSample {
  enum class State : std::uint8_t {
    runnable,
    sleeping,  ///< Time, or something outside the process, may wake it.
    waiting,   ///< Only another thread can wake it.
  };
  State state = State::runnable;
  double cpu_seconds = 0;
  std::uint64_t switches = 0;
};

struct ProcessSample {
  double time = 0;
  double cpu_seconds = 0;
  std::map<pid_t, ThreadSample> threads;  ///< Without a sanitizer's own.
};

ProcessSample sample_process(pid_t process);

enum class Stall : std::uint8_t {
  none,
  deadlock,  ///< Every thread waits for another.
  spinning,  ///< The allowance of CPU time is spent, and every runnable thread has had a share.
  dormant,   ///< Asleep for a long time, but it might yet wake.
};

/// Judges the samples taken since a process last made progress.
class Watchdog {
 public:
  Watchdog(double cpu_allowance, double sleep_allowance)
      : cpu_allowance_(cpu_allowance), sleep_allowance_(sleep_allowance) {}

  void note_progress() { watching_ = false; }
  Stall judge(const ProcessSample& sample);

 private:
  [[nodiscard]] bool is_as_before(const ProcessSample& sample) const;
  [[nodiscard]] bool all_had_a_share(const ProcessSample& sample) const;

  double cpu_allowance_, sleep_allowance_;
  bool watching_ = false;
  ProcessSample first_, previous_;
  double frozen_seconds_ = 0, asleep_seconds_ = 0;
};

}  // namespace snag::engines
