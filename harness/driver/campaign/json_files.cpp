// Reports, repro files and corpora. They share a file because the JSON library is slow to compile.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "harness/core/json.hpp"
#include "harness/core/results/verdict.hpp"
#include "harness/driver/campaign/formats.hpp"

namespace snag::campaign {
namespace {

using nlohmann::json;

constexpr int format_version = 1;

std::string text_of(const json& document) {
  return document.dump(1, ' ', false, json::error_handler_t::replace) + '\n';
}

template <class T>
void put_if_any(json& object, const char* key, const T& value) {
  if (!value.empty()) object[key] = value;
}

template <class T>
void take(const json& object, const char* key, T& value) {
  if (!object.is_object())
    throw std::runtime_error(
        fmt::format("\"{}\" should be in an object, not in {}", key, object.type_name()));
  try {
    if (object.contains(key) && !object[key].is_null()) object[key].get_to(value);
  } catch (const std::exception& error) {
    std::string_view cause = error.what();
    if (cause.starts_with("[json.")) cause.remove_prefix(cause.find(' ') + 1);
    throw std::runtime_error(fmt::format("in \"{}\": {}", key, cause));
  }
}

template <class T>
void take(const json& object, const char* key, std::optional<T>& value) {
  if (object.contains(key) && !object[key].is_null()) take(object, key, value.emplace());
}

template <class T>
void require(const json& object, const char* key, T& value) {
  if (!object.contains(key) || object[key].is_null())
    throw std::runtime_error(fmt::format("\"{}\" is missing", key));
  take(object, key, value);
}

const json& list_at(const json& object, const char* key) {
  static const json none = json::array();
  if (!object.contains(key)) return none;
  if (!object[key].is_array()) throw std::runtime_error(fmt::format("\"{}\" should be a list", key));
  return object[key];
}

template <class Read>
auto read_document(const Path& file, const char* marker, const char* what, Read read) {
  const std::string text = read_text(file);
  std::string cause;
  try {
    const json document = json::parse(text);
    int version = 0;
    require(document, marker, version);
    if (version != format_version) {
      throw std::runtime_error(
          fmt::format("it has format version {}, and this snag reads {}", version, format_version));
    }
    return read(document);
  } catch (const json::parse_error& error) {
    const auto line = 1 + std::count(text.begin(), text.begin() + std::min(error.byte, text.size()), '\n');
    cause = error.byte > text.size() ? fmt::format("it is cut off at line {}", line)
                                     : fmt::format("line {} is not valid JSON", line);
    if (text.empty()) cause = "it is empty";
  } catch (const std::exception& error) {
    cause = error.what();
  }
  throw std::runtime_error(fmt::format("{} is not a usable {}: {}", file.string(), what, cause));
}

json target_json(const TargetInfo& target) {
  json object = {{"target", target.name}, {"expected", target.expected.empty() ? "pass" : "fail"}};
  put_if_any(object, "expected_kinds", target.expected);
  put_if_any(object, "expected_outcomes", target.expected_outcomes);
  put_if_any(object, "skipped", target.skipped);
  if (target.is_case) object["test_case"] = true;
  return object;
}

json group_json(const FailureGroup& group) {
  const Finding& finding = group.finding;
  json object = {
      {"kind", finding.kind},   {"place", finding.place},          {"message", finding.message},
      {"seed", finding.seed},   {"first_run", finding.first_run},  {"count", finding.count},
      {"repro", group.repro},   {"threads", group.threads},        {"operations", group.operations},
      {"replay", group.replay}, {"preemptions", group.preemptions}};
  put_if_any(object, "doubt", finding.doubt);
  put_if_any(object, "scenario", group.scenario);
  put_if_any(object, "sim_seed", group.sim_seed);
  put_if_any(object, "history", group.history);
  put_if_any(object, "page", group.page);
  put_if_any(object, "observed_history", group.observed_history);
  put_if_any(object, "observed_page", group.observed_page);
  put_if_any(object, "identity", group.identity);
  put_if_any(object, "first_seen", group.first_seen);
  put_if_any(object, "strengthen", group.strengthen);
  if (group.known) object["known"] = *group.known;
  if (group.fails_under_sc) object["fails_under_sc"] = *group.fails_under_sc;
  if (group.fails_on_x86) object["fails_on_x86"] = *group.fails_on_x86;
  return object;
}

FailureGroup group_from(const json& object) {
  FailureGroup group;
  require(object, "kind", group.finding.kind);
  require(object, "seed", group.finding.seed);
  require(object, "first_run", group.finding.first_run);
  take(object, "place", group.finding.place);
  take(object, "message", group.finding.message);
  take(object, "count", group.finding.count);
  take(object, "doubt", group.finding.doubt);
  take(object, "threads", group.threads);
  take(object, "operations", group.operations);
  take(object, "preemptions", group.preemptions);
  take(object, "scenario", group.scenario);
  take(object, "sim_seed", group.sim_seed);
  take(object, "repro", group.repro);
  take(object, "history", group.history);
  take(object, "page", group.page);
  take(object, "observed_history", group.observed_history);
  take(object, "observed_page", group.observed_page);
  take(object, "strengthen", group.strengthen);
  take(object, "known", group.known);
  take(object, "identity", group.identity);
  take(object, "first_seen", group.first_seen);
  take(object, "fails_under_sc", group.fails_under_sc);
  take(object, "fails_on_x86", group.fails_on_x86);
  return group;
}

// What `snag merge` needs to judge the result again.
json merge_state_json(const Result& result) {
  const SearchSummary& covered = result.covered;
  return {{"finished", result.finished},
          {"slow", result.target.slow},
          {"exhaustive", result.exhaustive},
          {"replayed", result.replayed},
          {"unshared", result.unshared},
          {"is_part", result.is_part},
          {"walks", covered.walks},
          {"complete_part", result.is_part ? covered.complete : ""},
          {"concurrent_runs", covered.concurrent_runs},
          {"checked_histories", covered.checked_histories},
          {"successes", covered.successes},
          {"unknown", covered.unknown}};
}

json result_json(const Result& result, const Report& report) {
  const Judgement judgement = judge(result, report);
  const SearchSummary& covered = result.covered;
  json object = target_json(result.target);
  object.update({{"engine", result.engine},
                 {"verdict", word_for(judgement.verdict)},
                 {"standing", word_for(judgement.standing)},
                 {"runs", covered.runs},
                 {"steps", covered.steps},
                 {"seconds", covered.seconds},
                 {"scenarios", covered.scenarios.count()},
                 {"histories", covered.histories.count()},
                 {"failures", json::array()}});
  if (const std::optional<bool> is_finding = result.is_still_finding()) {
    object.update({{"behaviours", std::min(covered.behaviours.count(), covered.runs)},
                   {"recent_behaviours", std::min(covered.behaviours.recent(), covered.runs)},
                   {"still_finding", *is_finding}});
  }
  put_if_any(object, "reason", judgement.reason);
  put_if_any(object, "unknown_seed", covered.unknown_seed);
  if (covered.unfinished_steps > 0) object["unfinished_steps"] = covered.unfinished_steps;
  put_if_any(object, "unfinished_place", covered.unfinished_place);
  if (!result.is_part) put_if_any(object, "complete", covered.complete);
  if (covered.runs_left > 0 && result.groups.empty()) object["runs_left"] = std::ceil(covered.runs_left);
  put_if_any(object, "notes", covered.notes);
  put_if_any(object, "unseen", covered.unseen);
  put_if_any(object, "claim_tests", covered.claim_tests);
  put_if_any(object, "outcomes", covered.outcomes);
  put_if_any(object, "regression", result.regression);
  for (const FailureGroup& group : result.groups) {
    object[result.counts(group) ? "failures" : "other_failures"].push_back(group_json(group));
  }
  if (report.is_shard) {
    // As text, or each hash would take a line.
    json& state = object["internal"] = merge_state_json(result);
    state["hashes"] = json{{"scenarios", covered.scenarios},
                           {"histories", covered.histories},
                           {"behaviours", covered.behaviours}}
                          .dump();
  }
  return object;
}

Result result_from(const json& object) {
  Result result;
  SearchSummary& covered = result.covered;
  require(object, "target", result.target.name);
  require(object, "engine", result.engine);
  require(object, "runs", covered.runs);
  take(object, "expected_kinds", result.target.expected);
  take(object, "expected_outcomes", result.target.expected_outcomes);
  take(object, "skipped", result.target.skipped);
  take(object, "test_case", result.target.is_case);
  take(object, "steps", covered.steps);
  take(object, "seconds", covered.seconds);
  take(object, "unknown_seed", covered.unknown_seed);
  take(object, "unfinished_steps", covered.unfinished_steps);
  take(object, "unfinished_place", covered.unfinished_place);
  take(object, "complete", covered.complete);
  take(object, "runs_left", covered.runs_left);
  take(object, "notes", covered.notes);
  take(object, "unseen", covered.unseen);
  take(object, "claim_tests", covered.claim_tests);
  take(object, "outcomes", covered.outcomes);
  take(object, "regression", result.regression);
  if (!object.contains("failures")) throw std::runtime_error("\"failures\" is missing");
  for (const char* key : {"failures", "other_failures"}) {
    for (const json& group : list_at(object, key)) result.add(group_from(group));
  }
  if (!object.contains("internal")) return result;

  const json& state = object["internal"];
  require(state, "finished", result.finished);
  take(state, "slow", result.target.slow);
  take(state, "exhaustive", result.exhaustive);
  take(state, "replayed", result.replayed);
  take(state, "unshared", result.unshared);
  take(state, "is_part", result.is_part);
  take(state, "walks", covered.walks);
  if (result.is_part) take(state, "complete_part", covered.complete);
  take(state, "concurrent_runs", covered.concurrent_runs);
  take(state, "checked_histories", covered.checked_histories);
  take(state, "successes", covered.successes);
  take(state, "unknown", covered.unknown);
  const json hashes = json::parse(state.value("hashes", "{}"));
  take(hashes, "scenarios", covered.scenarios);
  take(hashes, "histories", covered.histories);
  take(hashes, "behaviours", covered.behaviours);
  return result;
}

/// The texts of a report or a part of one, by their keys.
template <class Self, class Visit>
void for_each_origin_text(Self& origin, Visit visit) {
  visit("started", origin.started), visit("updated", origin.updated);
  visit("commit", origin.commit), visit("run_id", origin.run_id);
}
template <class Self, class Visit>
void for_each_gone_text(Self& gone, Visit visit) {
  visit("target", gone.target), visit("place", gone.place), visit("identity", gone.identity);
  visit("first_seen", gone.first_seen), visit("last_seen", gone.last_seen);
}

Report report_from(const json& document) {
  Report report;
  take(document, "seed", report.seed);
  take(document, "finished", report.finished);
  take(document, "missing_shards", report.missing_shards);
  for_each_origin_text(report.origin, [&](const char* key, std::string& text) { take(document, key, text); });
  for (const json& object : list_at(document, "no_longer_seen")) {
    GoneFailure& gone = report.gone.emplace_back();
    require(object, "kind", gone.kind);
    for_each_gone_text(gone, [&](const char* key, std::string& text) { take(object, key, text); });
  }
  std::map<std::string, std::string> builds;
  take(document, "builds", builds);
  for (const auto& [engine, build] : builds) report.builds[json(engine).get<Engine>()] = build;
  if (document.contains("shard")) {
    require(document["shard"], "index", report.shard.index);
    require(document["shard"], "count", report.shard.count);
    if (report.shard.index >= report.shard.count || report.shard.count > most_shards) {
      throw std::runtime_error("\"shard\" is out of range");
    }
  }
  if (document.contains("internal")) {
    const json& flags = document["internal"];
    take(flags, "options", report.options);
    take(flags, "runs", report.runs);
    take(flags, "time", report.time);
    take(flags, "keep_going", report.keep_going);
    take(flags, "all_engines", report.all_engines);
  }
  if (!document.contains("results")) throw std::runtime_error("\"results\" is missing");
  for (const json& result : list_at(document, "results")) report.results.push_back(result_from(result));
  return report;
}

}  // namespace

std::string report_json(const Report& report) {
  json document = {{"snag_report", format_version},
                   {"seed", report.seed},
                   {"finished", report.finished},
                   {"builds", json::object()},
                   {"results", json::array()}};
  for (const auto& [engine, build] : report.builds) document["builds"][std::string(name_of(engine))] = build;
  put_if_any(document, "missing_shards", report.missing_shards);
  put_if_any(document, "error", report.error);
  for_each_origin_text(report.origin,
                       [&](const char* key, const std::string& text) { put_if_any(document, key, text); });
  for (const GoneFailure& gone : report.gone) {
    json& object = document["no_longer_seen"].emplace_back(json{{"kind", gone.kind}});
    for_each_gone_text(gone,
                       [&](const char* key, const std::string& text) { put_if_any(object, key, text); });
  }
  if (report.is_shard) {
    document["shard"] = {{"index", report.shard.index}, {"count", report.shard.count}};
    document["internal"] = {{"options", report.options},
                            {"runs", report.runs},
                            {"time", report.time},
                            {"keep_going", report.keep_going},
                            {"all_engines", report.all_engines}};
  }
  for (const Result& result : report.results) document["results"].push_back(result_json(result, report));
  return text_of(document);
}

std::string list_json(const std::vector<TargetInfo>& targets) {
  json results = json::array();
  for (const TargetInfo& target : targets) {
    results.push_back(target_json(target));
    results.back().update({{"file", target.file}, {"line", target.line}, {"slow", target.slow}});
  }
  return text_of({{"snag_report", format_version}, {"results", results}});
}

Report read_report(const Path& file) {
  return read_document(file, "snag_report", "report", [](const json& document) {
    Report report = report_from(document);
    report.is_shard = document.contains("shard");
    return report;
  });
}

std::optional<std::string> differing_option(const SearchOptions& one, const SearchOptions& other) {
  for (const Option& option : all_options()) {
    if (option.get(one) != option.get(other)) return option.key;
  }
  return std::nullopt;
}

std::string corpus_text(const std::string& target, const std::vector<CorpusEntry>& entries) {
  return json{{"snag_corpus", format_version}, {"target", target}, {"entries", entries}}.dump(
             -1, ' ', false, json::error_handler_t::replace) +
         '\n';
}

std::vector<CorpusEntry> read_corpus(const Path& file) {
  return read_document(file, "snag_corpus", "corpus", [](const json& document) {
    std::vector<CorpusEntry> entries;
    require(document, "entries", entries);
    return entries;
  });
}

std::string repro_text(const Repro& repro) {
  json document = {{"snag_repro", format_version}, {"target", repro.target},
                   {"engine", repro.engine},       {"place", repro.place},
                   {"seed", repro.seed},           {"hang_seconds", repro.hang_seconds}};
  put_if_any(document, "suite", repro.suite.string());
  if (repro.kind) document["kind"] = *repro.kind;
  if (repro.execution) document["execution"] = *repro.execution;
  return text_of(document);
}

Repro read_repro(const Path& file) {
  return read_document(file, "snag_repro", "repro file", [&](const json& document) {
    Repro repro;
    std::string suite;
    require(document, "target", repro.target);
    require(document, "engine", repro.engine);
    take(document, "suite", suite);
    take(document, "kind", repro.kind);
    take(document, "place", repro.place);
    take(document, "seed", repro.seed);
    take(document, "hang_seconds", repro.hang_seconds);
    take(document, "execution", repro.execution);
    if (!repro.execution && repro.seed.empty())
      throw std::runtime_error("it has neither \"execution\" nor \"seed\"");
    if (repro.execution && repro.execution->build.empty())
      throw std::runtime_error("\"execution\" has no \"build\"");
    if (repro.hang_seconds <= 0) throw std::runtime_error("\"hang_seconds\" should be positive");
    if (!suite.empty()) repro.suite = (file.parent_path() / suite).lexically_normal();
    return repro;
  });
}

}  // namespace snag::campaign
