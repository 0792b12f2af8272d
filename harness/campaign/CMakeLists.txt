if(NOT TARGET snag_report)
  return()
endif()

add_library(snag_campaign STATIC
  campaign.cpp crew.cpp diagnose.cpp files.cpp json_files.cpp junit.cpp markdown.cpp merge.cpp output.cpp plan.cpp
  process.cpp replay.cpp report.cpp suite.cpp target_search.cpp verdict.cpp wording.cpp worker.cpp)
target_link_libraries(snag_campaign PUBLIC snag_model snag_report Threads::Threads PRIVATE nlohmann_json::nlohmann_json)
# None of this is hot.
target_compile_options(snag_campaign PRIVATE -O1)
