#include "harness/core/seed.hpp"

#include <fmt/format.h>

#include "harness/core/random.hpp"

namespace snag {
namespace {

// Base 31, least digit first. A digit from the second half says that more follow.
constexpr std::string_view alphabet = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
constexpr std::uint64_t base = 31;

std::string checksum(std::string_view digits) {
  const std::uint64_t hash = hash_text(digits);
  return {alphabet[hash % alphabet.size()], alphabet[hash / alphabet.size() % alphabet.size()]};
}

}  // namespace

std::uint16_t short_hash(std::string_view text) { return hash_text(text) % (base * base); }

void SeedWriter::put(std::uint64_t number) {
  for (; number >= base; number /= base) digits_ += alphabet[base + number % base];
  digits_ += alphabet[number];
}

void SeedWriter::put(std::string_view text) {
  put(text.size());
  for (const char c : text) put(static_cast<unsigned char>(c));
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

}  // namespace snag
