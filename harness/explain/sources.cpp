#include "harness/explain/sources.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <set>

namespace snag::explain {
namespace {

constexpr off_t largest_source = 1 << 20;

/// A relative path comes from -ffile-prefix-map. Its root is the current folder or one above the suite. A
/// whole path may be another checkout's, so its tails are tried too, longest first.
std::vector<std::string> candidates_for(const std::string& file) {
  std::vector<std::string> paths{file};
  char program[4096];
  const ssize_t length = readlink("/proc/self/exe", program, sizeof program);
  for (std::size_t at = 0; file.starts_with('/') && (at = file.find('/', at + 1)) != std::string::npos;)
    paths.push_back(file.substr(at + 1));
  if (file.starts_with('/') || length <= 0) return paths;
  for (std::string folder(program, length); folder.find('/') != std::string::npos;) {
    folder.erase(folder.rfind('/'));
    paths.push_back(std::string(folder).append("/").append(file));
  }
  return paths;
}

void read_source(const std::string& file, Explanation& explanation) {
  for (const std::string& path : candidates_for(file)) {
    struct stat source = {}, program = {};
    if (stat(path.c_str(), &source) != 0 || !S_ISREG(source.st_mode) || source.st_size > largest_source)
      continue;
    std::FILE* stream = std::fopen(path.c_str(), "rb");
    if (stream == nullptr) continue;
    std::string& text = explanation.sources[file];
    text.resize(source.st_size);
    text.resize(std::fread(text.data(), 1, text.size(), stream));
    std::fclose(stream);
    if (file.starts_with('/') && path != file) {
      explanation.notes.push_back(
          std::string(file).append(" is not there, so the source text shown is from ").append(path) + ".");
    } else if (stat("/proc/self/exe", &program) == 0 && source.st_mtime > program.st_mtime) {
      explanation.notes.push_back(file +
                                  " is newer than the suite, so the source text shown may be out of step.");
    }
    return;
  }
  explanation.notes.push_back(file + " cannot be read or is over 1 MiB, so its source text is not shown.");
}

}  // namespace

void attach_sources(Explanation& explanation) {
  std::set<std::string> files;
  for (const ExplainedStep& step : explanation.steps) files.insert(step.file);
  for (const NamedStack& stack : explanation.stacks) {
    for (const Frame& frame : stack.frames) files.insert(frame.file);
  }
  for (const std::string& file : files) {
    if (!file.empty() && !explanation.sources.contains(file)) read_source(file, explanation);
  }
  for (ExplainedStep& step : explanation.steps) step.source = explanation.source_line(step.file, step.line);
}

}  // namespace snag::explain
