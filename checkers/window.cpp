// Window consistency for any spec: the updates alone must be linearizable, and then each read with them.
#include <algorithm>

#include "checkers/machine.hpp"
#include "checkers/violation.hpp"
#include "histories/label.hpp"

namespace snag::checkers {
namespace {

class WindowJudge {
 public:
  WindowJudge(const Problem& problem, Budget& budget) : problem_(problem), budget_(budget) {
    const auto model = problem.spec.kind == Kind::custom ? problem.spec.make_model() : nullptr;
    for (const Item& item : problem.items) {
      const bool reads = model ? model->is_read(*item.operation) : is_read(item.verb);
      if (!reads || item.need == Need::blocked) {
        updates_.push_back(item);
      } else if (item.need == Need::required) {
        reads_.push_back(item);
      }
    }
  }

  std::optional<Violation> run() {
    if (auto violation =
            judge({problem_.spec, updates_, Consistency::linearizable, problem_.explain}, budget_)) {
      return violation;
    }
    return first_bad(reads_);
  }

 private:
  std::vector<Item> updates_with(Items reads) const {
    std::vector<Item> items = updates_;
    items.insert(items.end(), reads.begin(), reads.end());
    return items;
  }

  // Reads that fit one order together also fit alone, which spares most of them a search of their own.
  std::optional<Violation> first_bad(Items reads) {
    if (reads.empty() || !judge({problem_.spec, updates_with(reads)}, budget_)) return std::nullopt;
    if (reads.size() == 1) return outside_window(reads[0]);
    auto violation = first_bad(reads.first(reads.size() / 2));
    return violation ? violation : first_bad(reads.subspan(reads.size() / 2));
  }

  std::optional<Value> find_quantity(const Item& read, std::function<bool(const Value&)> accepts) {
    Probe probe{read.operation, std::move(accepts)};
    const bool found = search({problem_.spec, updates_with({&read, 1}), true, nullptr, &probe}, budget_);
    return found ? std::optional(probe.seen) : std::nullopt;
  }

  // For a read whose exact result is not possible.
  std::optional<Violation> outside_window(const Item& read) {
    Violation violation{.read_window = true};
    const std::optional<Value> some = find_quantity(read, [](const Value&) { return true; });
    if (!some) {
      if (problem_.explain) {
        violation.sentence =
            label(*read.operation) + " gave an answer that was true at no time during the call";
      }
      return violation;
    }
    Window window{read.operation, *some, *some};
    while (auto lower = find_quantity(read, [&](const Value& value) { return value < window.low; })) {
      window.low = *lower;
    }
    while (auto higher = find_quantity(read, [&](const Value& value) { return value > window.high; })) {
      window.high = *higher;
    }
    if (window.low <= read.result() && read.result() <= window.high) return std::nullopt;
    violation.sentence = window_sentence(window, read.verb == Verb::size ? "size" : problem_.spec.name);
    violation.windows = {window};
    return violation;
  }

  const Problem& problem_;
  Budget& budget_;
  std::vector<Item> updates_;
  std::vector<Item> reads_;
};

}  // namespace

std::optional<Violation> judge_windows(const Problem& problem, Budget& budget) {
  return WindowJudge(problem, budget).run();
}

std::string window_sentence(const Window& window, const std::string& subject) {
  return "read " + window.read->result.json() + ", but the " + subject + " was " +
         (window.low == window.high ? window.low.json() + " throughout"
                                    : "within " + window.low.json() + ".." + window.high.json());
}

}  // namespace snag::checkers
