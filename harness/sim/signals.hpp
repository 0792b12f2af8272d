// Crashes, hangs and blocking system calls, each turned into the end of one execution.
#pragma once

namespace snag::sim {

void catch_crashes();

/// While it lives, an execution that uses `seconds` of CPU without reaching a hook is a hang. They nest.
class Watchdog {
 public:
  explicit Watchdog(double seconds);
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog();

 private:
  double outer_seconds_;
};

}  // namespace snag::sim
