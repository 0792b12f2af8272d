// One file's result, for a terminal, as JSON and as JUnit.
#pragma once

#include <snag/check.hpp>

namespace snag::cli::checking {

struct Checked {
  std::string file;
  std::string consistency;
  histories::History history;
  checkers::Result result;
  double seconds = 0;
  bool bad_input = false;
  std::string page;
};

std::string headline(const Checked& checked);
std::string terminal_report(const Checked& checked);
std::string json_report(const Checked& checked);

class JunitReport {
 public:
  void add(const Checked& checked);
  [[nodiscard]] std::string xml() const;

 private:
  std::size_t tests_ = 0, failures_ = 0, errors_ = 0;
  double seconds_ = 0;
  std::string cases_;
};

}  // namespace snag::cli::checking
