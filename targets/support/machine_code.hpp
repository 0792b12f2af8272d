#pragma once

#include <snag/snag.hpp>

namespace catalogue {

/// For a target that synchronises in assembly, or in a prebuilt library.
inline void runs_machine_code(snag::Settings& t) {
  t.not_under(snag::Engine::relacy, "Relacy sees neither assembly nor a prebuilt library");
  t.not_under(snag::Engine::tsan, "ThreadSanitizer sees neither assembly nor a prebuilt library");
}

}  // namespace catalogue
