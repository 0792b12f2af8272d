# The tsan, relacy and native engines. Each runs executions in a supervised child process (common/), and the
# two that use real threads share more (threads/).

add_library(snag_supervised OBJECT
  common/autopsy.cpp common/board.cpp common/child.cpp common/probes.cpp common/recipe.cpp common/runner.cpp
  common/scenarios.cpp common/session.cpp common/stacks.cpp common/statics.cpp common/supervise.cpp common/trials.cpp
  common/watchdog.cpp)
target_link_libraries(snag_supervised PUBLIC snag_worker snag_explain)

add_library(snag_real_threads OBJECT threads/creation.cpp threads/delays.cpp threads/executor.cpp threads/team.cpp)
target_link_libraries(snag_real_threads PUBLIC snag_worker)

snag_add_runtime(native SOURCES native/native.cpp PARTS snag_supervised snag_real_threads LIBRARIES snag_explain)
snag_add_runtime(tsan SOURCES tsan/delays.cpp tsan/tsan.cpp PARTS snag_supervised snag_real_threads LIBRARIES snag_explain)
