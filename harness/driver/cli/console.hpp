#pragma once

#include <set>

#include "harness/driver/cli/commands.hpp"

namespace snag::cli {

/// "snag: message" on standard error.
void warn(std::string_view message);

/// One line on standard error, if that is a terminal: redrawn, and at last wiped.
class StatusLine {
 public:
  StatusLine();
  StatusLine(const StatusLine&) = delete;
  StatusLine& operator=(const StatusLine&) = delete;
  ~StatusLine() { clear(); }

  [[nodiscard]] bool is_shown() const { return is_shown_; }
  void show(const std::string& text);
  void clear();

 private:
  bool is_shown_;
  bool is_drawn_ = false;
};

/// What a command prints. With --json that is the report alone, and a progress line on a terminal's stderr.
class Console {
 public:
  explicit Console(const CommonOptions& common);

  void begin(const campaign::Report& report) const;
  /// Prints the results that have finished since last time, and redraws the progress line.
  void update(const campaign::Report& report);
  /// Prints the remaining results, the failures in full and the tally.
  void end(const campaign::Report& report);
  /// As end(), for one replayed execution.
  void end_replay(const campaign::Report& report);

 private:
  void print_result(const campaign::Result& result, const campaign::Report& report) const;
  void print_details(const campaign::Result& result, bool in_full) const;
  void print_engine_table(const campaign::Report& report) const;
  void print_failure(const campaign::FailureGroup& group, const campaign::Result& result) const;
  void print_failures(const campaign::Report& report) const;
  void announce_failures(const campaign::Result& result);
  void draw_progress(const campaign::Report& report);
  [[nodiscard]] std::string painted(std::string_view label, std::size_t width) const;
  [[nodiscard]] std::string report_of(Explanation explanation, const campaign::Result& result,
                                      const std::string& command) const;
  [[nodiscard]] std::string seed_command(const campaign::Result& result, Engine engine,
                                         const std::string& seed) const;

  const CommonOptions& common_;
  bool colour_;
  StatusLine status_;
  double start_;
  std::size_t printed_ = 0;
  std::set<std::string> announced_;
};

}  // namespace snag::cli
