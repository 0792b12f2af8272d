# Someone else's project, for ci/consumer-test.
cmake_minimum_required(VERSION 3.25)
project(consumer CXX)

if(SNAG_URL)
  include(FetchContent)
  FetchContent_Declare(snag GIT_REPOSITORY "${SNAG_URL}" GIT_TAG ${SNAG_COMMIT})
  FetchContent_MakeAvailable(snag)
else()
  find_package(snag REQUIRED)
endif()

add_library(my_queue queue.cpp)
target_include_directories(my_queue PUBLIC .)

enable_testing()
snag_add_suite(stress SOURCES queue_test.cpp INSTRUMENT my_queue)
