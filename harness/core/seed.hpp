// A seed is "BUILD-NUMBERS": the build's fingerprint, then numbers in letters and digits, and a checksum.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "harness/core/bad_input.hpp"
#include "harness/core/names.hpp"

namespace snag {

/// A hash that takes two digits of a seed: enough to notice that it is given with the wrong text.
std::uint16_t short_hash(std::string_view text);

class SeedWriter {
 public:
  explicit SeedWriter(Engine engine) { put(static_cast<int>(engine)); }
  void put(std::uint64_t number);
  void put(std::string_view text);
  [[nodiscard]] std::string word(std::string_view build) const;

 private:
  std::string digits_;
};

/// Throws BadInput on a word that no SeedWriter wrote.
class SeedReader {
 public:
  explicit SeedReader(std::string_view word);
  [[nodiscard]] const std::string& build() const { return build_; }
  [[nodiscard]] Engine engine() const { return engine_; }
  /// Refuses a seed that another engine found.
  void require(Engine engine) const;

  std::uint64_t take(std::uint64_t most = UINT64_MAX);
  std::string take_text();
  /// No list in it has more items than this.
  [[nodiscard]] std::size_t length() const { return digits_.size(); }

 private:
  [[noreturn]] void refuse(std::string_view why) const;

  std::string word_, build_, digits_;
  std::size_t at_ = 0;
  Engine engine_ = Engine::sim;
};

}  // namespace snag
