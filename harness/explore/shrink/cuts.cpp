#include "harness/explore/shrink/cuts.hpp"

#include <algorithm>
#include <map>

#include "harness/scenario/generator.hpp"

namespace snag::sim {
namespace {

constexpr std::size_t most_calls_for_pairs = 16;

/// Where a scenario spells out its unlocks, each thread must still unlock and wait only while it holds the
/// lock.
bool locks_soundly(const Target& target, const Scenario& scenario) {
  if (!target.has_spec("mutex") && !target.has_spec("rwlock") && !target.has_spec("condition")) return true;
  const auto is_sound = [&](const Invocations& calls) {
    std::string_view held;
    for (const Invocation& call : calls) {
      const OperationInfo& operation = target.operations[call.operation];
      const std::string_view name = operation.spec_name;
      if (operation.then >= 0) continue;
      if (name.starts_with("lock") && !std::exchange(held, name).empty()) return false;
      if (name.starts_with("unlock") && std::exchange(held, {}) != name.substr(2)) return false;
      if (name == "wait" && held.empty()) return false;
    }
    return held.empty();
  };
  return is_sound(scenario.prefix) && is_sound(scenario.suffix) &&
         std::ranges::all_of(scenario.threads, is_sound);
}

int largest_argument(const Scenario& scenario) {
  int largest = 0;
  const auto see = [&](const Invocations& calls) {
    for (const Invocation& call : calls) largest = std::max(largest, std::ranges::max(call.arguments));
  };
  see(scenario.prefix);
  see(scenario.suffix);
  std::ranges::for_each(scenario.threads, see);
  return std::min(largest, INT32_MAX - 1 - int{detail::max_arguments});
}

/// A call, and where it stood before the cut.
struct Tagged {
  Invocation call;
  int thread = 0;
  std::uint32_t index = 0;
};
/// The prefix, each thread, then the suffix.
using Parts = std::vector<std::vector<Tagged>>;

class Cutter {
 public:
  Cutter(const Target& target, const Scenario& scenario, const Guide& guide)
      : target_(target), scenario_(scenario), guide_(guide) {
    const auto add_part = [&](const Invocations& calls, int thread) {
      std::vector<Tagged>& part = parts_.emplace_back();
      for (const Invocation& call : calls) {
        places_.emplace_back(parts_.size() - 1, part.size());
        part.push_back({call, thread, static_cast<std::uint32_t>(part.size())});
      }
    };
    add_part(scenario.prefix, 0);
    for (const Invocations& thread : scenario.threads) add_part(thread, static_cast<int>(parts_.size()));
    add_part(scenario.suffix, 0);
  }

  std::vector<Cut> all() {
    drop_runs();
    for (const auto& place : places_) offer([&](Parts& parts) { erase(parts, place); });
    move_calls();
    for (std::size_t first = 0; first < places_.size() && places_.size() <= most_calls_for_pairs; ++first) {
      for (std::size_t second = first + 1; second < places_.size(); ++second) {
        offer([&](Parts& parts) { erase(parts, places_[second]), erase(parts, places_[first]); }, true);
      }
    }
    simplify_arguments();
    return std::move(cuts_);
  }

 private:
  using Place = std::pair<std::size_t, std::size_t>;
  static void erase(Parts& parts, Place place) {
    parts[place.first].erase(parts[place.first].begin() + std::ptrdiff_t(place.second));
  }

  void drop_runs() {
    for (std::size_t part = 0; part < parts_.size(); ++part) {
      const auto size = std::ssize(parts_[part]);
      if (size > 1) offer([&](Parts& parts) { parts[part].clear(); });
      if (size < 4) continue;
      offer([&](Parts& parts) { parts[part].resize(size / 2); });
      offer([&](Parts& parts) { parts[part].erase(parts[part].begin(), parts[part].begin() + size / 2); });
    }
    // A barrier's threads must keep in step.
    offer([&](Parts& parts) {
      std::for_each(parts.begin() + 1, parts.end() - 1, [](auto& thread) { thread.pop_back(); });
    });
  }

  void move_calls() {
    for (std::size_t thread = 1; thread + 1 < parts_.size(); ++thread) {
      offer([&](Parts& parts) {
        parts.front().push_back(parts[thread].front());
        erase(parts, {thread, 0});
      });
      offer([&](Parts& parts) {
        parts.back().insert(parts.back().begin(), parts[thread].back());
        parts[thread].pop_back();
      });
      for (std::size_t other = 1; other + 1 < parts_.size() && parts_.size() > 4; ++other) {
        if (other == thread) continue;
        offer(
            [&](Parts& parts) {
              parts[other].insert(parts[other].end(), parts[thread].begin(), parts[thread].end());
              parts[thread].clear();
            },
            true);
      }
    }
  }

  void simplify_arguments() {
    offer(
        [&](Parts& parts) {
          int next = 0;
          for_each_argument(
              parts, [&](int& argument, Values values) { argument = values.distinct ? ++next : argument; });
        },
        true);
    // Equal arguments are usually equal for a reason, so they are lowered together.
    std::map<int, int> lowest;
    for_each_argument(parts_, [&](int argument, Values values) {
      if (!values.distinct && argument > values.low) lowest[argument] = values.low;
    });
    for (const auto& [from, to] : lowest) {
      offer(
          [&, from = from, to = to](Parts& parts) {
            for_each_argument(parts, [&](int& argument, Values values) {
              if (!values.distinct && argument == from) argument = std::min(from, std::max(to, values.low));
            });
          },
          true);
    }
    lower_each_alone();
  }

  /// Only once few are left, since each try is slow.
  void lower_each_alone() {
    constexpr int most_arguments = 4;
    int count = 0;
    for_each_argument(parts_, [&](int, Values) { ++count; });
    for (int chosen = 0; chosen < count && count <= most_arguments; ++chosen) {
      offer(
          [&](Parts& parts) {
            int index = 0;
            for_each_argument(parts, [&](int& argument, Values values) {
              if (index++ == chosen && !values.distinct) argument = values.low;
            });
          },
          true);
    }
  }

  template <class Visit>
  void for_each_argument(Parts& parts, Visit visit) const {
    for (std::vector<Tagged>& part : parts) {
      for (Tagged& tagged : part) {
        const std::vector<Values>& values = target_.operations[tagged.call.operation].values;
        for (std::size_t i = 0; i < values.size(); ++i) visit(tagged.call.arguments[i], values[i]);
      }
    }
  }

  template <class Change>
  void offer(Change change, bool is_bold = false) {
    if (std::any_of(parts_.begin() + 1, parts_.end() - 1, [](const auto& thread) { return thread.empty(); }))
      return;
    Parts parts = parts_;
    change(parts);
    Cut cut{.is_bold = is_bold};
    std::map<std::pair<int, std::uint32_t>, std::pair<int, std::uint32_t>> moved;
    for (const Tagged& tagged : parts.front()) cut.scenario.prefix.push_back(tagged.call);
    for (const Tagged& tagged : parts.back()) cut.scenario.suffix.push_back(tagged.call);
    for (auto part = parts.begin() + 1; part != parts.end() - 1; ++part) {
      if (part->empty()) continue;
      Invocations& thread = cut.scenario.threads.emplace_back();
      for (const Tagged& tagged : *part) {
        moved[{tagged.thread, tagged.index}] = {cut.scenario.threads.size(), thread.size()};
        thread.push_back(tagged.call);
      }
    }
    const auto is_same = [&](const Cut& other) { return other.scenario == cut.scenario; };
    if (cut.scenario.size() == 0 || cut.scenario == scenario_ || !is_legal(target_, cut.scenario) ||
        !locks_soundly(target_, cut.scenario) || std::ranges::any_of(cuts_, is_same))
      return;

    const auto survives = [&](Position& position) {
      if (position.thread == 0) return true;
      const auto found = moved.find({position.thread, position.call});
      if (found != moved.end()) std::tie(position.thread, position.call) = found->second;
      return found != moved.end();
    };
    for (Position step : guide_.steps) {
      if (survives(step)) cut.guide.steps.push_back(step);
    }
    for (Guide::Answer answer : guide_.answers) {
      if (survives(answer.position) || answer.kind == Choice::reuse) cut.guide.answers.push_back(answer);
    }
    cuts_.push_back(std::move(cut));
  }

  const Target& target_;
  const Scenario& scenario_;
  const Guide& guide_;
  Parts parts_;
  std::vector<Place> places_;
  std::vector<Cut> cuts_;
};

}  // namespace

std::vector<Cut> cuts_of(const Target& target, const Scenario& scenario, const Guide& guide) {
  // Scenarios written by hand, with no spec to vouch for a smaller one, may rely on every call in them.
  const bool is_vouched_for = target.scenarios.empty() || (target.spec && target.judged);
  if (!target.is_object() || !is_vouched_for) return {};
  return Cutter(target, scenario, guide).all();
}

Scenario mutated(const Target& target, const Scenario& scenario, const Scenario& donor, Random& random) {
  Scenario result = scenario;
  std::vector<Invocations*> parts{&result.prefix, &result.suffix};
  for (Invocations& thread : result.threads) parts.push_back(&thread);
  const auto take = [&] {
    std::size_t index = random.below(result.size());
    auto part = parts.begin();
    for (; index >= (*part)->size(); ++part) index -= (*part)->size();
    const Invocation call = (**part)[index];
    (*part)->erase((*part)->begin() + std::ptrdiff_t(index));
    return call;
  };
  take();
  Invocation call = take();
  if (!donor.threads.empty() && random.one_in(2)) {
    call = donor.threads[random.below(donor.threads.size())].front();
    // Fresh values must stay distinct; later cuts make them small again.
    const std::vector<Values>& values = target.operations[call.operation].values;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i].distinct) call.arguments[i] = largest_argument(scenario) + 1 + static_cast<int>(i);
    }
  }
  Invocations& part = *parts[random.below(parts.size())];
  part.insert(part.begin() + random.below(part.size() + 1), call);
  std::erase(result.threads, Invocations{});
  return is_legal(target, result) && locks_soundly(target, result) ? result : scenario;
}

}  // namespace snag::sim
