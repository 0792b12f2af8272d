# snag_embed(target name file): the text of `file` becomes `snag::embedded::<name>`, a std::string_view in
# "embedded/<name>.hpp". Editing the file rebuilds the target.
function(snag_embed target name file)
  cmake_path(ABSOLUTE_PATH file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
  file(READ "${file}" text)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${target}-embedded")
  file(CONFIGURE OUTPUT "${folder}/embedded/${name}.hpp" @ONLY CONTENT [[
#pragma once
#include <string_view>
namespace snag::embedded {
inline constexpr std::string_view @name@ = R"snag_embed(@text@)snag_embed";
}
]])
  target_include_directories(${target} PRIVATE "${folder}")
endfunction()
