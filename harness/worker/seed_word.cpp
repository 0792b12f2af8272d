#include "harness/worker/seed_word.hpp"

#include <fmt/format.h>

#include "harness/model/random.hpp"

namespace snag {
namespace {

// Base 31, least digit first. A digit from the second half says that more follow.
constexpr std::string_view alphabet = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
constexpr std::uint64_t base = 31;

std::string checksum(std::string_view digits) {
  const std::uint64_t hash = hash_text(digits);
  return {alphabet[hash % 62], alphabet[hash / 62 % 62]};
}

}  // namespace

void SeedWriter::put(std::uint64_t number) {
  for (; number >= base; number /= base) digits_ += alphabet[base + number % base];
  digits_ += alphabet[number];
}

void SeedWriter::put(std::string_view text) {
  put(text.size());
  for (const char c : text) put(static_cast<unsigned char>(c));
}

void SeedWriter::put(const Scenario& scenario) {
  const auto put_calls = [&](const Invocations& calls) {
    put(calls.size());
    for (const Invocation& call : calls) {
      std::size_t used = call.arguments.size();
      while (used > 0 && call.arguments[used - 1] == 0) --used;
      put(call.operation * 4 + used);
      for (std::size_t i = 0; i < used; ++i) put(static_cast<std::uint32_t>(call.arguments[i]));
    }
  };
  put(scenario.threads.size());
  put_calls(scenario.prefix);
  for (const Invocations& thread : scenario.threads) put_calls(thread);
  put_calls(scenario.suffix);
}

std::string SeedWriter::word(std::string_view build) const {
  return fmt::format("{}-{}{}", build, digits_, checksum(digits_));
}

SeedReader::SeedReader(std::string_view word) : word_(word.substr(0, 80)) {
  const std::size_t dash = word.find('-');
  if (dash == std::string_view::npos || word.size() < dash + 4) {
    refuse("a failure's seed looks like 3fa9c1-0Xk2...; the number given to --seed names a whole run");
  }
  build_ = word.substr(0, dash);
  digits_ = word.substr(dash + 1, word.size() - dash - 3);
  if (!word.ends_with(checksum(digits_))) refuse("it is mistyped or cut short");
  engine_ = static_cast<Engine>(take(names_of(Engine{}).size() - 1));
}

void SeedReader::require(Engine engine) const {
  if (engine != engine_) refuse(fmt::format("it is the {0} engine's: add --engine {0}", name_of(engine_)));
}

void SeedReader::refuse(std::string_view why) const {
  throw BadInput(fmt::format("bad seed \"{}\": {}", word_, why));
}

std::uint64_t SeedReader::take(std::uint64_t most) {
  std::uint64_t number = 0;
  for (std::uint64_t scale = 1;; scale *= base) {
    const std::size_t digit = at_ < digits_.size() ? alphabet.find(digits_[at_++]) : std::string_view::npos;
    if (digit == std::string_view::npos) refuse("it is mistyped or cut short");
    number += digit % base * scale;
    if (digit < base) break;
  }
  if (number > most) refuse("it does not fit this target");
  return number;
}

std::string SeedReader::take_text() {
  std::string text(take(digits_.size()), ' ');
  for (char& c : text) c = static_cast<char>(take(255));
  return text;
}

Scenario SeedReader::take_scenario(const Target& target) {
  const auto take_calls = [&] {
    Invocations calls(take(target.operations.empty() ? 0 : digits_.size()));
    for (Invocation& call : calls) {
      const std::uint64_t head = take(target.operations.size() * 4 - 1);
      call.operation = static_cast<int>(head / 4);
      for (std::size_t i = 0; i < head % 4; ++i) call.arguments[i] = static_cast<int>(take(UINT32_MAX));
    }
    return calls;
  };
  Scenario scenario;
  scenario.threads.resize(take(max_scenario_threads));
  scenario.prefix = take_calls();
  for (Invocations& thread : scenario.threads) thread = take_calls();
  scenario.suffix = take_calls();
  return scenario;
}

}  // namespace snag
