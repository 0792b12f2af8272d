#pragma once

#include <map>
#include <string>
#include <vector>

#include <snag/check.hpp>

#include "harness/core/explanation.hpp"

namespace snag::page {

using Step = ExplainedStep;

struct Frame {
  std::string function;
  std::string file;
  int line = 0;
};

struct Stack {
  std::string title;
  std::vector<Frame> frames;
};

// All of it is plain text, and any part may be left empty.
struct Page {
  std::string title;
  std::string headline;
  std::vector<std::string> notes;
  std::string replay_command;
  bool has_index = false;  // In the folder above.

  const histories::History* history = nullptr;  // Borrowed, like `result`.
  const checkers::Result* result = nullptr;
  std::map<int, std::string> thread_names;  // By Operation::thread; these replace "thread N".

  std::vector<Step> steps;
  std::vector<ExplainedCall> calls;
  std::vector<Stack> stacks;
  std::map<std::string, std::string> sources;  // Path to text. Steps and frames link to their lines.
  std::string output;                          // What the target printed.
};

// One HTML document that needs no other file, no network and no script.
std::string render(const Page& page);

}  // namespace snag::page
