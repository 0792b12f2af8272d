#pragma once

#include "histories/scanner.hpp"

namespace snag::histories {

// EDN as JSON values. Keywords, symbols and characters become strings; lists become arrays; sets become
// sorted arrays; tags are dropped.
class EdnParser : public Scanner {
 public:
  using Scanner::Scanner;

  // Also commas, comments and forms discarded with #_.
  void skip_space(int depth = 0);
  Value value(int depth = 0);

 private:
  std::string_view token();
  Value atom();
  Value dispatch(int depth);
  Value regular_expression();
  Value map(int depth);
  std::vector<Value> until(char closer, int depth);
};

}  // namespace snag::histories
