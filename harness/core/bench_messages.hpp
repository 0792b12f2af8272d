// What `snag bench` asks of a suite's workers, and what they answer.
#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <vector>

namespace snag::bench {

inline constexpr const char* measure_command = "measure-lock";  ///< Of the native worker.
inline constexpr const char* model_command = "model-lock";      ///< Of the sim worker.
inline constexpr int most_threads = 1024, most_modelled_threads = 64;

/// Work is counted in dependent multiply-adds, each of about a nanosecond.
struct Setting {
  int inside = 0;
  int outside = 0;
  int readers = 0;  ///< Percent of acquisitions that are shared.
  int threads = 1;

  auto operator<=>(const Setting&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm
};
inline constexpr Setting uncontended{};

struct MeasureRequest {
  Setting setting;
  double seconds = 0;      ///< With 0, nothing runs, and the answer only describes the lock.
  bool timed = false;      ///< Times each acquisition, which spoils the throughput.
  bool reference = false;  ///< Measures std::mutex in place of the target.
};

struct Measurement {
  int max_threads = 0;                      ///< The lock's own limit; 0 for none.
  bool shared = false;                      ///< It has a reader's side.
  std::vector<std::uint64_t> acquisitions;  ///< By thread.
  double seconds = 0, cpu_seconds = 0;
  double p50 = 0, p99 = 0, p999 = 0;  ///< Nanoseconds, if timed.
  bool excluded = true;               ///< False if updates made under the lock were lost.
  double longest_wait = 0;            ///< One that was still going at the end counts. An older suite gives 0.
};

struct ModelRequest {
  int threads = 2;
};

struct Modelled {
  int threads = 0;
  double transfers = 0;    ///< Cache-line transfers for each acquisition.
  int overtakes = 0;       ///< The most later calls that returned before one that was waiting.
  double steps_alone = 0;  ///< Shared accesses in a lock and unlock, if only one of the threads ever runs.
  std::string unknown;     ///< Why there are no figures.
};

std::string encode(const MeasureRequest& message);
std::string encode(const Measurement& message);
std::string encode(const ModelRequest& message);
std::string encode(const Modelled& message);
/// Throws std::runtime_error if the text is not such a message.
template <class Message>
Message decode(const std::string& text);

}  // namespace snag::bench
