#include "histories/iso_stamp.hpp"

#include <chrono>

namespace snag::histories {
namespace {

bool starts_with_digit(std::string_view text) { return !text.empty() && text[0] >= '0' && text[0] <= '9'; }

bool take_any(std::string_view& text, std::string_view letters) {
  if (text.empty() || letters.find(text[0]) == std::string_view::npos) return false;
  text.remove_prefix(1);
  return true;
}

bool take_digits(std::string_view& text, int count, int most, int& number) {
  for (number = 0; count > 0 && starts_with_digit(text); --count, text.remove_prefix(1))
    number = number * 10 + (text[0] - '0');
  return count == 0 && number <= most;
}

}  // namespace

std::optional<IsoStamp> parse_iso_stamp(std::string_view text) {
  int year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0;
  if (!(take_digits(text, 4, 9999, year) && take_any(text, "-") && take_digits(text, 2, 12, month) &&
        take_any(text, "-") && take_digits(text, 2, 31, day) && take_any(text, "Tt ") &&
        take_digits(text, 2, 23, hour) && take_any(text, ":") && take_digits(text, 2, 59, minute) &&
        take_any(text, ":") && take_digits(text, 2, 59, second)))
    return std::nullopt;
  const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  const std::int64_t days = std::chrono::sys_days(date).time_since_epoch().count();
  IsoStamp stamp{((days * 24 + hour) * 60 + minute) * 60 + second};
  if (take_any(text, ".,")) {
    if (!starts_with_digit(text)) return std::nullopt;
    for (std::int64_t place = 100'000'000'000'000'000; starts_with_digit(text);
         place /= 10, text.remove_prefix(1))
      stamp.attoseconds += place * (text[0] - '0');
  }
  stamp.has_zone = !text.empty();
  const int sign = text.starts_with('-') ? -1 : 1;
  if (take_any(text, "+-")) {
    int hours = 0, minutes = 0;
    if (!take_digits(text, 2, 23, hours)) return std::nullopt;
    if ((take_any(text, ":") || !text.empty()) && !take_digits(text, 2, 59, minutes)) return std::nullopt;
    stamp.seconds -= sign * (hours * 60 + minutes) * 60;
  } else {
    take_any(text, "Zz");
  }
  return text.empty() ? std::optional(stamp) : std::nullopt;
}

}  // namespace snag::histories
