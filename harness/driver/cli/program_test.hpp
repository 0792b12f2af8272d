// Runs the snag program as a user would, from a shell in a fresh folder whose name holds a space.
#pragma once

#include <gmock/gmock.h>
#include <sys/wait.h>

#include "harness/core/text.hpp"
#include "harness/driver/campaign/formats.hpp"
#include "harness/platform/files.hpp"
#include "harness/platform/process.hpp"

namespace snag::cli {

using testing::HasSubstr;
using testing::Not;

class ProgramTest : public testing::Test {
 protected:
  ProgramTest() { make_folder(folder); }

  /// `snag` is on the path, and $FAKE is the scripted suite.
  [[nodiscard]] Launch launch(const std::string& command) const {
    const std::string bin = Path(SNAG_PROGRAM).parent_path();
    return {.words = {"bash", "-c",
                      "cd " + shell_quote(folder.string()) + " && { " + command + "\n} >stdout 2>stderr"},
            .environment = {"PATH=" + bin + ":" + std::getenv("PATH"), std::string("FAKE=") + FAKE_SUITE,
                            "SLURM_ARRAY_TASK_ID=", "JOB_COMPLETION_INDEX=", "SNAG_SHARDS=", "SNAG_RUN_ID="}};
  }

  int finish(Process& process) {
    const int status = process.wait();
    out = text("stdout");
    err = text("stderr");
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }

  int shell(const std::string& command) {
    Process process(launch(command));
    return finish(process);
  }

  void expect_refused(const std::string& command, const std::string& cause) {
    EXPECT_EQ(shell(command), 2) << command;
    EXPECT_THAT(err, HasSubstr(cause)) << command;
  }

  [[nodiscard]] std::string text(const std::string& file) const { return read_text(folder / file); }
  void write(const std::string& file, std::string_view bytes) const {
    write_atomically(folder / file, bytes);
  }
  [[nodiscard]] campaign::Report saved(const std::string& file = "snag-out/report.json") const {
    return campaign::read_report(folder / file);
  }
  [[nodiscard]] campaign::FailureGroup first_failure(const std::string& file = "snag-out/report.json") const {
    return saved(file).results.at(0).groups.at(0);
  }

  TemporaryFolder scratch;
  Path folder = scratch.path() / "my tests";
  std::string out, err;
};

}  // namespace snag::cli
