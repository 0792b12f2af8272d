#include "embedded/bench_css.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/bench/answer.hpp"
#include "harness/driver/bench/charts.hpp"
#include "harness/driver/bench/formats.hpp"
#include "harness/driver/bench/tables.hpp"
#include "harness/present/html/html.hpp"

namespace snag::bench {
namespace {

std::string element(const std::string& tag, std::string_view text, const std::string& style_class = "") {
  return page::tag(tag, style_class.empty() ? "" : "class=\"" + style_class + "\"", page::escape(text)) +
         "\n";
}

std::string table_html(const Table& table) {
  std::string html = element("h2", table.title) + "<div class=\"scroll\"><table>\n";
  for (const std::vector<std::string>& row : table.rows) {
    html += "<tr>";
    for (const std::string& text : row) {
      const bool is_name = &text == &row[0];
      const char* style_class = is_name               ? ""
                                : text == "broken"    ? "broken"
                                : text.ends_with('*') ? "first"
                                                      : "";
      html += element(&row == &table.rows[0] ? "th" : "td", text, style_class);
    }
    html += "</tr>\n";
  }
  return html + "</table></div>\n" + element("p", table.note, "note");
}

std::string throughput_html(const Comparison& comparison, const std::vector<Setting>& workload) {
  std::vector<Series> all;
  for (const Contender& lock : comparison.locks) {
    Series series{lock.name};
    for (const Setting& setting : workload) {
      if (const Cell* cell = lock.measured(setting))
        series.points.push_back({setting.threads, cell->throughput()});
    }
    if (!series.points.empty()) all.push_back(std::move(series));
  }
  return element("h2", "Throughput against threads: " + workload_text(workload.front())) +
         element("p",
                 "Acquisitions a second, with 95% intervals. The other locks are grey. In the shaded part "
                 "there are more threads than cores.",
                 "note") +
         panels(all, comparison.machine.cores);
}

std::string latency_html(const Comparison& comparison, const Setting& setting) {
  const std::string chart = setting.threads > 1 ? latency_chart(ranking(comparison, setting)) : "";
  if (chart.empty()) return "";
  return element("h2",
                 "Time to acquire: " + counted(setting.threads, "thread") + ", " + workload_text(setting)) +
         chart;
}

std::string model_html(const Comparison& comparison) {
  std::vector<Series> all;
  for (const Contender& lock : comparison.locks) {
    Series series{lock.name};
    for (const Modelled& point : lock.modelled) {
      if (point.transfers > 0)
        series.points.push_back({point.threads, {point.transfers, point.transfers, point.transfers}});
    }
    if (!series.points.empty()) all.push_back(std::move(series));
  }
  if (all.empty()) return "";
  return element("h2", "Modelled cache-line transfers for each acquisition, against threads") +
         element("p", "Lower is better. A flat line scales.", "note") + panels(all, most_modelled_threads);
}

}  // namespace

std::string page_text(const Comparison& comparison) {
  std::string html = element("h1", "Locks compared");
  const std::vector<std::string> answers = answers_of(comparison);
  if (!answers.empty()) html += element("h2", "The best lock for each load");
  for (const std::string& answer : answers) html += element("p", answer);
  for (const std::string& line : preamble_of(comparison)) html += element("p", line, "note");
  for (const std::string& line : comparison.warnings) html += element("p", line, "warning");
  for (const std::string& line : caveats_of(comparison)) html += element("p", line, "warning");
  for (const Contender& lock : comparison.locks) {
    if (!lock.replay.empty()) html += "<p>" + element("code", lock.replay) + "</p>";
  }
  if (!comparison.baseline_verdict.empty()) html += element("p", comparison.baseline_verdict);
  for (const std::string& line : comparison.regressions) html += element("p", line, "bad");

  const std::vector<Table> tables = tables_of(comparison);
  if (!tables.empty()) html += table_html(tables.front());
  for (const std::vector<Setting>& workload : workloads_of(comparison)) {
    html += throughput_html(comparison, workload);
    const Setting headline = headline_setting(workload, comparison.machine.cores);
    html += latency_html(comparison, headline);
    if (workload.back() != headline) html += latency_html(comparison, workload.back());
  }
  html += model_html(comparison);
  for (std::size_t i = 1; i < tables.size(); ++i) html += table_html(tables[i]);
  return page::document("Locks compared", embedded::bench_css, html);
}

}  // namespace snag::bench
