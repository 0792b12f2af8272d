#include "harness/driver/orders/formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "harness/core/json.hpp"
#include "harness/core/results/verdict.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/orders/rewrite.hpp"
#include "harness/platform/files.hpp"

namespace snag::orders {
namespace {

using campaign::Result;
using nlohmann::json;

std::string outcome_of(const Result& result) {
  if (result.groups.empty()) return "no verdict (" + campaign::judge(result, {}).reason + ")";
  const Finding& finding = result.groups.front().finding;
  return std::string(name_of(finding.kind)) + (finding.place.empty() ? "" : " (" + finding.place + ")");
}

std::string verdict_on(const OrderSite& site, Orders least) {
  const std::string written = site.words_for(site.written), wanted = site.words_for(least);
  if (least == site.as_run()) return fmt::format("this {} needs its {}", site.operation, written);
  if (!covers(site.as_run(), least))
    return fmt::format("this {} is {}, and must be {}", site.operation, written, wanted);
  if (site.operation == "fence" && least == Orders{})
    return fmt::format("this {} fence is not needed", written);
  return fmt::format("this {} {} can be {}", written, site.operation, wanted);
}

class AdviceText {
 public:
  explicit AdviceText(const Advice& advice) : advice_(advice) {}

  std::string write() {
    add_targets();
    std::map<std::string, std::vector<OrderChange>> changes;
    std::vector<OrderSite> kept;
    for (const auto& [site, advice] : advice_.sites) {
      if (advice.least && *advice.least != site.as_run()) changes[site.file].push_back({site, *advice.least});
      if (advice.least == site.as_run() && *advice.least != Orders{}) kept.push_back(site);
    }
    for (const auto& [file, in_file] : changes) add_diff(file, in_file);
    if (!kept.empty()) text_ += "\nAs weak as they can be\n";
    for (const OrderSite& site : kept) add_site(site, "  ");
    add_summary();
    return std::move(text_);
  }

 private:
  void add_line(const std::string& line) { text_ += printable(line) + '\n'; }
  void add_paragraph(const std::string& paragraph) {
    constexpr std::size_t columns = 100;
    for (const std::string& line : wrapped(printable(paragraph), columns)) text_ += line + '\n';
  }
  void add_replay(const Result& result, std::string_view margin) {
    if (!result.groups.empty()) add_line(fmt::format("{}  {}", margin, result.groups.front().replay));
  }

  void add_targets() {
    const std::vector<Result>& results = advice_.as_written.results;
    for (const Result& result : results) {
      if (!result.has_decisive()) continue;
      add_paragraph(fmt::format("{} fails as written: {}.", result.target.name, outcome_of(result)));
      add_replay(result, "");
    }
    for (const Result& result : advice_.beyond_help) {
      add_paragraph(fmt::format("Stronger orders cannot help {}. With seq_cst everywhere it gives {}.",
                                result.target.name, outcome_of(result)));
      add_replay(result, "");
    }
    for (const Result& result : advice_.undecided)
      add_paragraph(fmt::format("{} has {}.", result.target.name, outcome_of(result)));
    if (!text_.empty()) return;
    const auto ran =
        std::ranges::count_if(results, [](const Result& result) { return result.target.skipped.empty(); });
    add_line(ran == 0 ? "Every target was skipped."
             : results.size() == 1
                 ? results[0].target.name + " passes as written."
                 : counted(ran, "target") + (ran == 1 ? " passes" : " pass") + " as written.");
  }

  /// With its column, if another site has the same line.
  [[nodiscard]] std::string place_of(const OrderSite& site) const {
    const auto shares_line = [&](const auto& other) {
      return other.first.line == site.line && other.first.column != site.column &&
             other.first.file == site.file;
    };
    return short_place(site.file, site.line) +
           (std::ranges::any_of(advice_.sites, shares_line) ? ":" + std::to_string(site.column) : "");
  }

  void add_site(const OrderSite& site, std::string_view margin) {
    const SiteAdvice& advice = advice_.sites.at(site);
    add_line(fmt::format("{}{}: {}", margin, place_of(site),
                         verdict_on(site, advice.least.value_or(site.written))));
    for (const Counterexample& it : advice.counterexamples) {
      add_line(fmt::format("{}  {} gives {}{}", margin, site.words_for(it.orders), outcome_of(it.result),
                           advice_.as_written.results.size() > 1 ? " in " + it.result.target.name : ""));
      add_replay(it.result, std::string(margin) + "  ");
    }
  }

  void add_diff(const std::string& file, const std::vector<OrderChange>& changes) {
    std::string source;
    try {
      source = read_text(file);
    } catch (const std::runtime_error&) {
      // A suite may have been built elsewhere. Each change is still told in words.
    }
    text_ += '\n';
    add_line("--- " + file), add_line("+++ " + file);
    const auto shown = [](std::string line) { return std::ranges::replace(line, '\t', ' '), line; };
    for (const Hunk& hunk : rewrite(source, changes)) {
      const std::string lines = hunk.before.size() > 1 ? fmt::format("{},{}", hunk.line, hunk.before.size())
                                                       : std::to_string(hunk.line);
      add_line(fmt::format("@@ -{0} +{0} @@", lines));
      for (const std::string& line : hunk.before) add_line('-' + shown(line));
      for (const std::string& line : hunk.after) add_line('+' + shown(line));
      for (const OrderSite& site : hunk.sites) add_site(site, "# ");
    }
  }

  void add_summary() {
    std::size_t stronger = 0, weaker = 0, right = 0, complete = 0;
    for (const auto& [site, advice] : advice_.sites) {
      if (advice.least)
        ++(*advice.least == site.as_run() ? right : covers(site.as_run(), *advice.least) ? weaker : stronger);
      complete += advice.is_complete;
    }
    text_ += '\n';
    const std::size_t judged = stronger + weaker + right, unjudged = advice_.sites.size() - judged;
    if (advice_.sites.empty())
      return add_paragraph(
          "No atomic operation or fence of yours ran. One is known as yours by its line, so build with -g.");
    if (!advice_.trouble.empty()) add_paragraph("The search stopped short: " + advice_.trouble + ".");
    if (judged == 0)
      return add_line(fmt::format("No least order is known for the {} that ran.", counted(unjudged, "site")));
    add_line(fmt::format("{}: {} too weak, {} stronger than needed, {} right{}.",
                         counted(advice_.sites.size(), "site"), stronger, weaker, right,
                         unjudged > 0 ? fmt::format(", {} unknown", unjudged) : ""));
    const std::string sampled =
        fmt::format("the least orders passed {} together", counted(advice_.runs, "execution"));
    add_paragraph(complete == judged ? "The evidence is complete: " + advice_.bounds.begin()->second + "."
                  : complete == 0
                      ? "The evidence is sampled: " + sampled + "."
                      : fmt::format("The evidence is complete for {}, and sampled for the rest: {}.",
                                    counted(complete, "site"), sampled));
    add_paragraph(
        "It is only as good as the tests: an order that they never need, other callers may. Nor does snag "
        "model load buffering, which a weaker order may allow.");
  }

  const Advice& advice_;
  std::string text_;
};

json outcome_json(const Result& result) {
  json object = {{"target", result.target.name}};
  if (result.groups.empty()) return object["reason"] = campaign::judge(result, {}).reason, object;
  const campaign::FailureGroup& group = result.groups.front();
  object.update({{"kind", group.finding.kind},
                 {"place", group.finding.place},
                 {"message", group.finding.message},
                 {"repro", group.repro}});
  return object;
}

json site_json(const OrderSite& site, const SiteAdvice& advice) {
  json object = {{"file", site.file},
                 {"line", site.line},
                 {"column", site.column},
                 {"operation", site.operation},
                 {"order", name_of(site.written.order)},
                 {"least", nullptr},
                 {"evidence", advice.is_complete ? "complete" : "sampled"},
                 {"counterexamples", json::array()}};
  if (advice.least) object["least"] = name_of(advice.least->order);
  if (site.compares()) object["failure_order"] = name_of(site.written.failure);
  if (site.compares() && advice.least) object["least_failure"] = name_of(advice.least->failure);
  for (const Counterexample& it : advice.counterexamples) {
    json& entry = object["counterexamples"].emplace_back(outcome_json(it.result));
    entry["order"] = name_of(it.orders.order);
    if (site.compares()) entry["failure_order"] = name_of(it.orders.failure);
    if (entry.contains("repro") && !object.contains("repro")) object["repro"] = std::string(entry["repro"]);
  }
  return object;
}

}  // namespace

std::string advice_text(const Advice& advice) { return AdviceText(advice).write(); }

std::string advice_json(const Advice& advice) {
  const int status = exit_code(advice);
  json object = {{"snag_orders", 1},
                 {"seed", advice.as_written.seed},
                 {"verdict", status == 0   ? "pass"
                             : status == 1 ? "fail"
                                           : "unknown"}};
  for (const char* key : {"sites", "failures", "beyond_help", "undecided"}) object[key] = json::array();
  for (const auto& [site, found] : advice.sites) object["sites"].push_back(site_json(site, found));
  for (const Result& result : advice.as_written.results) {
    if (result.has_decisive()) object["failures"].push_back(outcome_json(result));
  }
  for (const Result& result : advice.beyond_help) object["beyond_help"].push_back(outcome_json(result));
  for (const Result& result : advice.undecided) object["undecided"].push_back(outcome_json(result));
  if (!advice.trouble.empty()) object["reason"] = advice.trouble;
  return object.dump(1, ' ', false, json::error_handler_t::replace) + '\n';
}

}  // namespace snag::orders
