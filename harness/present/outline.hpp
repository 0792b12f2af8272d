// How steps fold into calls, for the terminal and the page alike. An explanation may come from a file, so no
// index in it is trusted.
#pragma once

#include <span>

#include "harness/core/explanation.hpp"

namespace snag::report {

/// The steps that open and close one of a scenario's calls.
bool is_call(const ExplainedStep& step);
bool is_return(const ExplainedStep& step);

/// For each step, the index of the step that opened the scenario's call that it is in; -1 if there is none.
std::vector<int> openers_of(std::span<const ExplainedStep> steps);

/// The steps that lead to the failure, nearest first.
std::vector<std::size_t> steps_by_distance(std::span<const ExplainedStep> steps);

/// The calls that a step is in, outermost first.
std::vector<int> path_to(const ExplainedStep& step, std::span<const ExplainedCall> calls);

/// False for `main`, a test's body and a lambda, whose names tell a reader nothing.
bool has_own_name(const ExplainedCall& call);
/// "push" for "ns::Queue::push".
std::string short_function(std::string_view function);

/// What steps[begin, end) did, in a few words: "31 steps: push(1), pop() -> 1" or "12 steps of T1 and T2 in
/// grow".
std::string summary_of(std::span<const ExplainedStep> steps, std::size_t begin, std::size_t end,
                       std::span<const ExplainedCall> calls);

}  // namespace snag::report
