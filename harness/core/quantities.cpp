#include "harness/core/quantities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <stdexcept>

namespace snag {
namespace {

[[noreturn]] void refuse(std::string_view text, std::string_view wanted) {
  throw std::invalid_argument(fmt::format("'{}' is not {}", text, wanted));
}

std::optional<std::uint64_t> whole_number(std::string_view text) {
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc() && end == text.end() ? std::optional(value) : std::nullopt;
}

// Takes a number and the letters after it from the front of `text`.
std::optional<std::pair<double, std::string>> take_amount(std::string_view& text) {
  double value = 0;
  if (text.empty() || (std::isdigit(static_cast<unsigned char>(text.front())) == 0 && text.front() != '.'))
    return std::nullopt;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc()) return std::nullopt;
  text.remove_prefix(end - text.begin());
  std::string unit;
  for (;
       !text.empty() && (text.front() == ' ' || std::isalpha(static_cast<unsigned char>(text.front())) != 0);
       text.remove_prefix(1)) {
    if (text.front() != ' ') unit += static_cast<char>(std::tolower(text.front()));
  }
  return std::pair(value, unit);
}

}  // namespace

std::uint64_t parse_count(std::string_view text, std::uint64_t least, std::uint64_t most) {
  std::string digits(text);
  for (std::size_t at = digits.size(); at > 4 && (digits[at - 4] == ',' || digits[at - 4] == '_'); at -= 4)
    digits.erase(at - 4, 1);
  if (const std::size_t e = digits.find_first_of("eE"); e != std::string::npos && e > 0) {
    const auto zeros = whole_number(std::string_view(digits).substr(e + 1));
    if (zeros && *zeros < 20) digits = digits.substr(0, e) + std::string(*zeros, '0');
  }
  const auto value = whole_number(digits);
  if (!value || *value < least || *value > most)
    refuse(text, fmt::format("a whole number from {} to {}", least, most));
  return *value;
}

double parse_seconds(std::string_view text) {
  static const std::map<std::string, double> units = {{"", 1},   {"ms", 0.001}, {"s", 1},    {"sec", 1},
                                                      {"m", 60}, {"min", 60},   {"h", 3600}, {"d", 86400}};
  constexpr std::string_view wanted = "a time such as 90s, 10m or 8h, above zero and within a year";
  double seconds = 0;
  for (std::string_view rest = text; !rest.empty();) {
    const bool first = rest.size() == text.size();
    const auto amount = take_amount(rest);
    // "1h30" could be minutes or seconds.
    if (!amount || !units.contains(amount->second) || (amount->second.empty() && !(first && rest.empty())))
      refuse(text, wanted);
    seconds += amount->first * units.at(amount->second);
  }
  if (seconds <= 0 || seconds > 366 * 86400.0) refuse(text, wanted);
  return seconds;
}

std::uint64_t parse_bytes(std::string_view text) {
  std::string_view rest = text;
  if (const auto amount = take_amount(rest); amount && rest.empty()) {
    const std::string& unit = amount->second;
    double bytes = amount->first;
    for (const std::string prefix : {"", "k", "m", "g", "t"}) {
      const bool matches = unit == prefix || unit == prefix + "b" || unit == prefix + "ib";
      if (matches && bytes >= 1 && bytes < 0x1p60) return static_cast<std::uint64_t>(bytes);
      bytes *= 1024;
    }
  }
  refuse(text, "a size such as 512M or 2G");
}

campaign::Shard parse_shard(std::string_view text) {
  const std::size_t slash = text.find('/');
  const auto index = whole_number(text.substr(0, slash));
  const std::uint64_t count =
      slash == std::string_view::npos ? 0 : whole_number(text.substr(slash + 1)).value_or(0);
  if (!index || *index >= count || count > campaign::most_shards) {
    refuse(text, fmt::format("a shard I/N, with I from 0 to N-1 and N at most {}", campaign::most_shards));
  }
  return {*index, count};
}

}  // namespace snag
