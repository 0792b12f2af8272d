#pragma once

#include "histories/scanner.hpp"

namespace snag::histories {

class JsonParser : public Scanner {
 public:
  using Scanner::Scanner;

  void skip_space() {
    for (; at_ != end_ && (*at_ == ' ' || *at_ == '\n' || *at_ == '\r' || *at_ == '\t'); ++at_) {
      line_ += *at_ == '\n';
    }
  }
  bool take_token(char wanted) {
    if (take(wanted)) return true;
    skip_space();
    return take(wanted);
  }
  void expect_end();

  Value value(int depth = 0);

  // Calls `member(name)`, which must read the value. The name lasts until then.
  template <class Visitor>
  void members(Visitor&& member) {
    if (!take_token('{')) fail_expecting("'{'");
    if (take_token('}')) return;
    do {
      if (!take_token('"')) fail_expecting("a field name in double quotes");
      const std::string_view name = string_body();
      if (!take_token(':')) fail_expecting("':'");
      member(name);
    } while (take_token(','));
    if (!take_token('}')) fail_expecting("',' or '}'");
  }

  // After the '['. Calls `element()`, which must read the value.
  template <class Visitor>
  void elements(Visitor&& element) {
    if (take_token(']')) return;
    do {
      element();
    } while (take_token(','));
    if (!take_token(']')) fail_expecting("',' or ']'");
  }

 private:
  Value numeric();
  Value container(int depth);
  bool take_word(std::string_view word);
};

}  // namespace snag::histories
