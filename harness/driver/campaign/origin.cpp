#include "harness/driver/campaign/origin.hpp"

#include <cstdlib>

#include "harness/platform/process.hpp"

namespace snag::campaign {
namespace {

constexpr const char* utc_format = "%Y-%m-%dT%H:%M:%SZ";

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value ? value : "";
}

std::string present_commit() {
  for (const char* name : {"SNAG_COMMIT", "GITHUB_SHA", "CI_COMMIT_SHA", "GIT_COMMIT"}) {
    if (!variable(name).empty()) return variable(name);
  }
  try {
    const Capture printed;
    const int status =
        Process({.words = {"git", "rev-parse", "HEAD"}, .output = printed.descriptor()}).wait();
    const std::string text = printed.text(100);
    return status == 0 ? text.substr(0, text.find('\n')) : "";
  } catch (const std::runtime_error&) {
    return "";  // There is no git.
  }
}

}  // namespace

std::string utc_now() {
  const std::time_t seconds = std::time(nullptr);
  std::tm parts{};
  char text[32];
  return {text, std::strftime(text, sizeof text, utc_format, gmtime_r(&seconds, &parts))};
}

std::time_t seconds_in(const std::string& utc) {
  std::tm parts{};
  return strptime(utc.c_str(), utc_format, &parts) ? timegm(&parts) : 0;
}

std::string present_run_id() { return variable("SNAG_RUN_ID"); }

Origin origin_now() { return {utc_now(), utc_now(), present_commit(), present_run_id()}; }

}  // namespace snag::campaign
