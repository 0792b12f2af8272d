// Which parts of a program were not compiled for the engine.
#pragma once

#include <set>

#include "harness/toolchain/arguments.hpp"

namespace snag::toolchain {

struct ForeignPart {
  std::string symbol;  ///< The program has it only if the linker took the part.
  std::string name;    ///< "db.cc in libdb.a"
};

/// Looks through the objects and archives that a command links. It leaves out the system's libraries, test
/// frameworks and assembly, none of which a project can be asked to rebuild.
std::vector<ForeignPart> foreign_parts(const Arguments& link, Engine flavour);

/// The global functions and variables that the same files define.
std::set<std::string> names_defined_by(const Arguments& link);

}  // namespace snag::toolchain
