#include "harness/scenario/scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>

#include "harness/core/random.hpp"
#include "harness/scenario/target.hpp"

namespace snag {
namespace {

std::uint64_t hash_of(const Invocations& calls, std::uint64_t hash) {
  for (const Invocation& call : calls) {
    hash = hash_pair(hash, call.operation + 1);
    for (const int argument : call.arguments) hash = mix(hash, argument);
  }
  return hash_pair(hash, 0);
}

std::string join(const Target& target, const Invocations& calls) {
  std::string text;
  for (const Invocation& call : calls) text += (text.empty() ? "" : "; ") + to_text(target, call);
  return text;
}

class Parser {
 public:
  Parser(const Target& target, std::string_view text) : target_(target), text_(text) {}

  Scenario scenario() {
    Scenario scenario;
    const bool framed = text_.find("=>") != std::string_view::npos;
    if (framed) {
      scenario.prefix = calls();
      expect("=>");
    }
    do {
      Invocations thread = calls();
      if (thread.empty() && (!framed || !scenario.threads.empty() || peek("|")))
        refuse("expected an operation");
      if (!thread.empty()) scenario.threads.push_back(std::move(thread));
      if (scenario.threads.size() > max_scenario_threads) refuse("more than 256 threads");
    } while (accept("|"));
    if (framed) {
      expect("=>");
      scenario.suffix = calls();
    }
    if (skip_spaces(); at_ < text_.size()) refuse("expected ';', '|' or the end");
    return scenario;
  }

 private:
  [[noreturn]] void refuse(std::string_view why) const {
    throw BadInput(fmt::format("scenario \"{}\", column {}: {}", text_.substr(0, 200), at_ + 1, why));
  }
  void skip_spaces() {
    while (at_ < text_.size() && std::isspace(static_cast<unsigned char>(text_[at_]))) ++at_;
  }
  bool peek(std::string_view token) {
    skip_spaces();
    return text_.substr(at_).starts_with(token);
  }
  bool accept(std::string_view token) {
    if (!peek(token)) return false;
    at_ += token.size();
    return true;
  }
  void expect(std::string_view token) {
    if (!accept(token)) refuse(fmt::format("expected '{}'", token));
  }

  Invocations calls() {
    Invocations calls;
    if (peek("=>") || peek("|") || at_ == text_.size()) return calls;
    do {
      calls.push_back(call());
    } while (accept(";"));
    return calls;
  }

  Invocation call() {
    skip_spaces();
    const std::size_t end = std::min({text_.find_first_of("(;|", at_), text_.find("=>", at_), text_.size()});
    std::string_view name = text_.substr(at_, end - at_);
    while (!name.empty() && std::isspace(static_cast<unsigned char>(name.back()))) name.remove_suffix(1);
    Invocation call{target_.find_operation(name)};
    if (call.operation < 0) refuse(fmt::format("{} has no operation \"{}\"", target_.name, name));
    const OperationInfo& operation = target_.operations[call.operation];
    if (operation.only_follows)
      refuse(fmt::format("\"{}\" is implied by the operation that it follows", name));
    at_ = end;
    int count = 0;
    if (accept("(") && !accept(")")) {
      do {
        if (count == operation.arity) refuse("too many arguments");
        call.arguments[count++] = integer();
      } while (accept(","));
      expect(")");
    }
    if (count != operation.arity) {
      refuse(fmt::format("\"{}\" takes {} argument(s)", name, operation.arity));
    }
    return call;
  }

  int integer() {
    skip_spaces();
    int value = 0;
    const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error != std::errc{}) refuse("expected an int");
    at_ = end - text_.data();
    return value;
  }

  const Target& target_;
  std::string_view text_;
  std::size_t at_ = 0;
};

}  // namespace

int Scenario::size() const {
  std::size_t count = prefix.size() + suffix.size();
  for (const Invocations& thread : threads) count += thread.size();
  return static_cast<int>(count);
}

std::uint64_t Scenario::hash() const {
  std::uint64_t hash = hash_of(suffix, hash_of(prefix, 0));
  for (const Invocations& thread : threads) hash = hash_of(thread, hash);
  return hash;
}

std::string to_text(const Target& target, const Invocation& invocation) {
  const OperationInfo& operation = target.operations[invocation.operation];
  if (operation.arity == 0) return operation.name;
  const int* first = invocation.arguments.data();
  return fmt::format("{}({})", operation.name, fmt::join(first, first + operation.arity, ", "));
}

std::string to_text(const Target& target, const Scenario& scenario) {
  if (!target.is_object()) return "";
  std::string threads;
  for (const Invocations& thread : scenario.threads)
    threads += (threads.empty() ? "" : " | ") + join(target, thread);
  if (scenario.prefix.empty() && scenario.suffix.empty() && !threads.empty()) return threads;
  const std::string prefix = join(target, scenario.prefix), suffix = join(target, scenario.suffix);
  return prefix + (prefix.empty() ? "=> " : " => ") + threads + (suffix.empty() ? " =>" : " => ") + suffix;
}

Scenario parse_scenario(const Target& target, std::string_view text) {
  if (!target.is_object()) throw BadInput(target.name + " is a free-form test, which takes no scenario");
  return Parser(target, text).scenario();
}

int role_of(const Target& target, const Invocations& thread) {
  for (const Invocation& call : thread) {
    if (const int role = target.operations[call.operation].role; role >= 0) return role;
  }
  return -1;
}

}  // namespace snag
