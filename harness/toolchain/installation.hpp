// Where snag's own files are, and what they say of each engine.
#pragma once

#include <string_view>

#include "harness/core/options.hpp"
#include "harness/core/path.hpp"

namespace snag::toolchain {

/// The folder above the running program's own: a build tree or an installation.
Path installation_prefix();
/// Where the runtimes, their flags and the catalogue are.
Path library_folder();

bool is_available(Engine engine);
/// The engine whose objects this one links. One with no compile flags of its own takes sim's.
Engine flavour_of(Engine engine);
/// The flags in lib/snag/ENGINE.KIND, or none if there is no such file.
Words engine_flags(Engine engine, std::string_view kind);

}  // namespace snag::toolchain
