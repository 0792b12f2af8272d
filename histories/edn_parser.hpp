#pragma once

#include "histories/scanner.hpp"

namespace snag::histories {

// EDN as JSON values. Keywords, symbols and characters become strings; lists become arrays; sets become
// sorted arrays; tags and metadata are dropped.
class EdnParser : public Scanner {
 public:
  using Scanner::Scanner;

  // Also commas, comments and forms discarded with #_.
  void skip_space(int depth = 0) {
    while (at_ != end_ && (*at_ == ' ' || *at_ == ',')) ++at_;
    if (at_ != end_ && (*at_ < ' ' || *at_ == ';' || *at_ == '#')) skip_lines_and_comments(depth);
  }
  Value value(int depth = 0);

  // If a map comes next, perhaps tagged as a record, calls `member(name)` for each key. That must read the
  // value.
  template <class Visitor>
  bool members(Visitor&& member) {
    const std::size_t first_line = line_;
    if (!open_map()) return false;
    while (!closes('}', first_line, 0)) {
      Value key;
      const std::string_view name = take(':') ? token() : (key = value(1)).text();
      if (closes('}', first_line, 0)) fail("a map has a key without a value");
      member(name);
    }
    return true;
  }

 private:
  bool open_map();
  void skip_lines_and_comments(int depth);
  [[noreturn]] static void fail_unclosed(char closer, std::size_t first_line);
  bool closes(char closer, std::size_t first_line, int depth) {
    skip_space(depth);
    if (at_end()) fail_unclosed(closer, first_line);
    return take(closer);
  }
  Value character();
  Value numeral(std::string_view word) const;
  std::string_view token();
  Value atom();
  Value dispatch(int depth);
  Value regular_expression();
  Value unreadable_object();
  Value map(int depth, std::string_view space = {});
  std::vector<Value> until(char closer, int depth);
};

}  // namespace snag::histories
