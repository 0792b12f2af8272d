#pragma once

#include <cstddef>
#include <iosfwd>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <snag/history.hpp>

namespace snag::histories {

struct ReadOptions {
  // For Jepsen's formats, which do not say what they are a history of.
  std::string spec;          // With "map", a key is the operation's first argument.
  Value initial;             // What a read of nil stands for.
  bool independent = false;  // Each value is a pair: [key value].

  double seconds = 0;          // 0: no limit.
  std::size_t max_memory = 0;  // Bytes that the process may grow by. 0: half of what the machine has free.

  // Each pair is snag's name, then the input's: {"call", "start"}, or {"erase", "evict"}.
  using Names = std::vector<std::pair<std::string, std::string>>;
  Names fields;
  Names operations;
};

// Reading was given up; the input may well be good.
class LimitReached : public std::runtime_error {
 public:
  using runtime_error::runtime_error;
};

// Reads JSON Lines, a JSON array, CSV, TSV, or Jepsen's EDN or log, in UTF-8 or UTF-16. The content tells
// which. Threads are numbered from 0, and History::thread_names keeps what the input called them. Throws
// InputError or LimitReached.
History read_history(std::istream& in, const ReadOptions& options = {});
History parse_history(std::string_view text, const ReadOptions& options = {});

}  // namespace snag::histories
