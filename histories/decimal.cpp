#include "histories/decimal.hpp"

#include <algorithm>
#include <charconv>

namespace snag::histories {
namespace {

constexpr std::int64_t max_exponent = 1'000'000'000;

bool take_minus(std::string_view& text) {
  const bool minus = text.starts_with('-');
  if (minus || text.starts_with('+')) text.remove_prefix(1);
  return minus;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

}  // namespace

std::optional<Decimal> Decimal::parse(std::string_view text) {
  Decimal number;
  number.negative = take_minus(text);
  number.digits = take_digits(text);
  if (number.digits.empty()) return std::nullopt;
  number.point = static_cast<std::int64_t>(number.digits.size());
  if (text.starts_with('.')) {
    text.remove_prefix(1);
    number.digits += take_digits(text);
  }
  if (text.starts_with('e') || text.starts_with('E')) {
    text.remove_prefix(1);
    const bool minus = take_minus(text);
    const std::string_view digits = take_digits(text);
    std::int64_t exponent = 0;
    if (std::from_chars(digits.begin(), digits.end(), exponent).ec != std::errc() ||
        exponent > 2 * max_exponent) {
      return std::nullopt;
    }
    number.point += minus ? -exponent : exponent;
  }
  if (!text.empty()) return std::nullopt;

  const std::size_t zeros = number.digits.find_first_not_of('0');
  if (zeros == std::string::npos) return Decimal{};
  number.digits.erase(number.digits.find_last_not_of('0') + 1).erase(0, zeros);
  number.point -= static_cast<std::int64_t>(zeros);
  if (std::abs(number.point) > max_exponent) return std::nullopt;
  return number;
}

std::string Decimal::json() const {
  if (digits.empty()) return "0";
  const std::string sign = negative ? "-" : "";
  if (point > 40 || point < -6) {
    return sign + digits[0] + (digits.size() > 1 ? "." + digits.substr(1) : "") + "e" +
           std::to_string(point - 1);
  }
  if (is_whole()) return sign + digits + std::string(point - digits.size(), '0');
  if (point <= 0) return sign + "0." + std::string(-point, '0') + digits;
  return sign + digits.substr(0, point) + "." + digits.substr(point);
}

std::strong_ordering Decimal::operator<=>(const Decimal& other) const {
  const auto sign = [](const Decimal& number) {
    return number.digits.empty() ? 0 : number.negative ? -1 : 1;
  };
  if (sign(*this) != sign(other)) return sign(*this) <=> sign(other);
  const Decimal& left = negative ? other : *this;
  const Decimal& right = negative ? *this : other;
  return left.point != right.point ? left.point <=> right.point : left.digits.compare(right.digits) <=> 0;
}

}  // namespace snag::histories
