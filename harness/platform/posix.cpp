#include "harness/platform/posix.hpp"

#include <unistd.h>

#include "harness/platform/linkage.hpp"

namespace snag::posix {

bool can_ask_for_process_id() {
  static int answer = -1;
  if (answer < 0) answer = program_calls("getpid");
  return answer == 1;
}

pid_t thread_id(int thread, bool shows_process_id) {
  constexpr pid_t first = 1000;
  const pid_t process = getpid();
  if (thread == 0) return shows_process_id ? process : first;
  return first + thread == process ? first - 1 : first + thread;
}

}  // namespace snag::posix
