// The options of `snag run` that shape a search. An entry here is the only declaration of one: it makes the
// member of SearchOptions, the flag and its help, and the field of messages and reports. With the scope
// `execution` it is also a setting of targets, and is kept in seeds and repro files.
//
// SNAG_OPTION(type, member, default, scope, flag, syntax, help). A member's name is its key in stored files,
// so it never changes. The syntaxes are in options.cpp.
// clang-format off
SNAG_OPTION(StrategyKind, strategy, StrategyKind::portfolio, search, "--strategy", one_of<StrategyKind>(),
            "How schedules are chosen")
SNAG_OPTION(bool, sequential_memory, false, execution, "--memory", either("weak", "sc"),
            "The C++ memory model, x86-64's, or sequential consistency")
SNAG_OPTION(bool, tolerate_races, false, execution, "--races", either("fail", "tolerate"),
            "Report data races, or explore their consequences")
SNAG_OPTION(Words, tolerated, {}, execution, "--tolerate", texts("TEXT"),
            "Tolerate races whose function or file:line contains this; repeatable")
SNAG_OPTION(bool, atomic_volatiles, false, execution, "--volatile", either("plain", "atomic"),
            "What volatile accesses are")
SNAG_OPTION(bool, leaks, false, execution, "--leaks", no_value(),
            "Fail if an execution leaks memory")
SNAG_OPTION(bool, uninitialised, false, execution, "--uninitialised", no_value(),
            "Fail if an atomic on the heap is read before anything has written it")
SNAG_OPTION(std::uint64_t, max_steps, 0, execution, "--max-steps", count(1, INT64_MAX),
            "Most steps in one execution (default: as many as make progress within the time)")
SNAG_OPTION(double, stall_seconds, 0.05, execution, "--stall", duration_or_unbounded(),
            "The longest that a runnable thread is held up, in virtual time (default: 50ms)")
SNAG_OPTION(Files, files, Files::by_target, execution, "--files", among({"", "private", "real"}),
            "Whether an execution's changes to files are its own (default: private for test cases)")
SNAG_OPTION(Words, arguments, {}, execution, "--arg", words("WORD"),
            "An argument for the program; repeatable")
SNAG_OPTION(std::string, input, {}, execution, "--stdin", text("FILE"),
            "Every execution reads this from its start")
SNAG_OPTION(double, hang_seconds, 2, search, "--hang-time", duration(),
            "CPU time with no step that counts as a hang (default: 2s)")
// 0 leaves these two to the target.
SNAG_OPTION(int, threads, 0, search, "--threads", count(1, 255),
            "Most threads in a generated scenario")
SNAG_OPTION(int, operations, 0, search, "--operations", count(1, 1'000'000),
            "Most operations for each thread")
SNAG_OPTION(int, preemptions, -1, search, "--preemptions", count(0, 1'000'000),
            "Bound for --strategy exhaustive")
SNAG_OPTION(std::string, scenario, {}, search, "--scenario", text("TEXT"),
            "Search only this, as in 'push(1) => pop | pop => pop'")
SNAG_OPTION(bool, soak, false, search, "--soak", no_value(),
            "With --engine native: long histories in place of short scenarios")
// These have no flag.
SNAG_OPTION(bool, any_timeout_too, false, search, "", no_value(),
            "Also search as if under --stall unbounded, the only rule that early repro files knew")
SNAG_OPTION(bool, unreduced, false, search, "", no_value(),
            "Exhaustive search with no reduction: the oracle for the one with")
SNAG_OPTION(bool, ignores_symmetry, false, search, "", no_value(),
            "Exhaustive search that tells identical threads apart: the oracle for the one that does not")
SNAG_OPTION(bool, keeps_states, false, search, "", no_value(),
            "Exhaustive search by states even where it could be by graphs: the oracle for larger programs")
SNAG_OPTION(bool, x86_memory, false, execution, "", no_value(), "What --memory x86 sets")
SNAG_OPTION(Words, orders, {}, execution, "", texts("ORDERS"), "In place of the source's: see orders.hpp")
// clang-format on
