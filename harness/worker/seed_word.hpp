// A seed is "BUILD-NUMBERS": the build's fingerprint, then numbers in letters and digits, and a checksum.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "harness/scenario/target.hpp"

namespace snag {

class SeedWriter {
 public:
  explicit SeedWriter(Engine engine) { put(static_cast<int>(engine)); }
  void put(std::uint64_t number);
  void put(std::string_view text);
  void put(const Scenario& scenario);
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
  Scenario take_scenario(const Target& target);

 private:
  [[noreturn]] void refuse(std::string_view why) const;

  std::string word_, build_, digits_;
  std::size_t at_ = 0;
  Engine engine_ = Engine::sim;
};

}  // namespace snag
