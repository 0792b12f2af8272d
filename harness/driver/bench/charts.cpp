#include "harness/driver/bench/charts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "harness/core/text.hpp"
#include "harness/driver/bench/tables.hpp"
#include "harness/present/html/html.hpp"

namespace snag::bench {
namespace {

/// Maps a range of positive numbers to pixels.
struct Axis {
  double from, to;
  double least = INFINITY, most = 0;

  void cover(double value) {
    least = std::min(least, value);
    most = std::max(most, value);
  }
  void round_to_decades() {
    least = std::pow(10, std::floor(std::log10(least)));
    most = std::max(std::pow(10, std::ceil(std::log10(most))), least * 10);
  }
  [[nodiscard]] std::vector<double> decades() const {
    std::vector<double> marks{least};
    while (marks.back() * 9 < most) marks.push_back(marks.back() * 10);
    return marks;
  }
  double operator()(double value) const {
    if (least == most) return (from + to) / 2;
    return from + (to - from) * std::log(std::clamp(value, least, most) / least) / std::log(most / least);
  }
};

std::string line(std::string_view style, double x1, double y1, double x2, double y2) {
  return fmt::format(R"(<line class="{}" x1="{:.1f}" y1="{:.1f}" x2="{:.1f}" y2="{:.1f}"/>)", style, x1, y1,
                     x2, y2);
}

std::string label(double x, double y, std::string_view anchor, std::string_view text,
                  std::string_view style = "") {
  return fmt::format(R"(<text class="{}" x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", style, x, y,
                     anchor, page::escape(text));
}

std::string dot(std::string_view style, double x, double y, double radius, std::string_view title) {
  return fmt::format(R"(<circle class="{}" cx="{:.1f}" cy="{:.1f}" r="{}"><title>{}</title></circle>)", style,
                     x, y, radius, page::escape(title));
}

/// "10M" for "10.0M".
std::string without_zeros(std::string text) {
  const std::size_t point = text.find(".0");
  return point == std::string::npos ? text
                                    : text.erase(point, text.find_first_not_of('0', point + 1) - point);
}

std::string curve(std::string_view style, const Series& series, const Axis& x, const Axis& y) {
  std::string points;
  for (const Point& point : series.points)
    points += fmt::format("{:.1f},{:.1f} ", x(point.threads), y(point.value.mean));
  return fmt::format(R"(<polyline class="{}" points="{}"/>)", style, points);
}

}  // namespace

std::string panels(const std::vector<Series>& all, int cores) {
  Axis x{42, 188}, y{108, 8};
  std::set<int> threads;
  for (const Series& series : all) {
    for (const Point& point : series.points) {
      threads.insert(point.threads);
      x.cover(point.threads);
      y.cover(point.value.mean);
    }
  }
  if (threads.empty()) return "";
  y.round_to_decades();

  std::string backdrop;
  if (cores < x.most) {
    const double edge = cores < x.least ? x.from - 6 : x(cores) + 3;
    backdrop += fmt::format(R"(<rect class="crowded" x="{:.1f}" y="8" width="{:.1f}" height="100"/>)", edge,
                            x.to + 6 - edge);
  }
  for (const double mark : y.decades()) {
    backdrop += line("grid", x.from - 6, y(mark), x.to + 6, y(mark));
    backdrop += label(x.from - 9, y(mark) + 3, "end", without_zeros(rate_text(mark)));
  }
  for (const int count : threads) backdrop += label(x(count), 121, "middle", std::to_string(count));
  for (const Series& series : all) backdrop += curve("others", series, x, y);

  std::string html = R"(<div class="panels">)";
  for (const Series& series : all) {
    html += fmt::format(
        R"(<figure><figcaption>{0}</figcaption><svg viewBox="0 0 200 126" role="img" aria-label="{0}">)",
        page::escape(series.name));
    html += backdrop + curve("own", series, x, y);
    for (const auto& [count, value] : series.points) {
      html += line("interval", x(count), y(value.low), x(count), y(value.high));
      html +=
          dot("dot", x(count), y(value.mean), 2.5, counted(count, "thread") + ": " + rate_text(value.mean));
    }
    html += "</svg></figure>\n";
  }
  return html + "</div>\n";
}

std::string latency_chart(const std::vector<Placing>& placings) {
  struct Percentile {
    const char *name, *style;
    double Sample::*figure;
    double radius;
  };
  // Largest first, so that equal values show as rings.
  constexpr Percentile percentiles[] = {{"p99.9", "p999", &Sample::p999, 6},
                                        {"p99", "p99", &Sample::p99, 4.5},
                                        {"p50", "p50", &Sample::p50, 3}};
  constexpr double row = 19, top = 44;
  if (placings.empty()) return "";
  Axis x{210, 770};
  for (const Placing& placing : placings) {
    for (const Percentile& percentile : percentiles)
      x.cover(std::max(placing.cell->typical(percentile.figure), 1.0));
  }
  x.round_to_decades();

  const double bottom = top + row * static_cast<double>(placings.size());
  std::string svg = fmt::format(
      R"(<svg class="latency" viewBox="0 0 800 {}" role="img" aria-label="Time to acquire">)", bottom);
  double key = x.from + 140;
  for (const Percentile& percentile : percentiles) {
    svg += dot(percentile.style, key, 8, percentile.radius, percentile.name) +
           label(key + 10, 11, "start", percentile.name);
    key -= 70;
  }
  for (const double mark : x.decades()) {
    svg += line("grid", x(mark), top - 10, x(mark), bottom) +
           label(x(mark), top - 14, "middle", without_zeros(time_text(mark)));
  }
  double y = top;
  for (const Placing& placing : placings) {
    const Cell& cell = *placing.cell;
    svg += label(x.from - 14, y + 4, "end", clipped(printable(placing.lock->name), 28), "name");
    svg += line("span", x(cell.typical(&Sample::p50)), y, x(cell.typical(&Sample::p999)), y);
    for (const auto& [name, style, figure, radius] : percentiles) {
      svg += dot(style, x(cell.typical(figure)), y, radius,
                 std::string(name) + ": " + time_text(cell.typical(figure)));
    }
    y += row;
  }
  return svg + "</svg>\n";
}

}  // namespace snag::bench
