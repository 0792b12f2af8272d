#pragma once

#include <chrono>
#include <optional>
#include <string>

#include <snag/read.hpp>

namespace snag::histories {

inline constexpr std::size_t max_line_bytes = std::size_t{16} << 20;

// A stream as UTF-8 text, whatever its encoding, within the limits of time and memory.
class Source {
 public:
  Source(std::istream& in, const ReadOptions& options);

  // The first megabyte or so, for telling the format. Call it before reading lines.
  std::string_view head();
  // Without its line feed. It lasts until the next call.
  std::optional<std::string_view> next_line();
  std::size_t line() const { return line_; }
  bool line_was_cut() const { return cut_; }
  // Everything, for the formats that do not go by lines.
  std::string_view whole();

  std::size_t size_hint() const { return size_hint_; }
  // Throws LimitReached if the time is up, or if `more` bytes would be too many.
  void poll(std::size_t more = 0);

 private:
  enum class Encoding { unknown, utf8, utf16_little, utf16_big };

  bool fill();
  void detect_encoding();
  void decode_utf16(bool last);

  std::istream& in_;
  const ReadOptions& options_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::size_t ceiling_ = 0;
  std::size_t size_hint_ = 0;
  Encoding encoding_ = Encoding::unknown;
  bool lone_carriage_returns_ = false;
  std::string raw_;
  std::string text_;
  std::size_t at_ = 0;
  std::size_t line_ = 0;
  bool cut_ = false;
};

// Makes room for one more operation, within the memory limit.
void make_room(History& history, Source& source);

}  // namespace snag::histories
