// The randomised strategies: SNAG_STRATEGY(name, its share of the executions under `auto`). Each is defined in
// harness/explore/strategies/NAME.cpp.
SNAG_STRATEGY(random, 3)
SNAG_STRATEGY(pct, 1)
SNAG_STRATEGY(pos, 1)
SNAG_STRATEGY(surw, 4)
SNAG_STRATEGY(lockstep, 1)
SNAG_STRATEGY(aba, 6)
