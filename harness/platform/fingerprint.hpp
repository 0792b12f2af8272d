#pragma once

#include <string>

namespace snag {

/// A fingerprint of this program's code and data, whatever folder it was built in.
const std::string& build_fingerprint();

}  // namespace snag
