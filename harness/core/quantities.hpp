// Numbers as people type them. Each throws std::invalid_argument with the forms that it accepts.
#pragma once

#include <cstdint>
#include <string_view>

#include "harness/core/results/report.hpp"

namespace snag {

/// "20000", "20,000", "20_000", "2e4"
std::uint64_t parse_count(std::string_view text, std::uint64_t least = 1, std::uint64_t most = UINT64_MAX);
/// "90s", "10m", "1.5h", "1h30m", "250ms", "2d"; a bare number is seconds.
double parse_seconds(std::string_view text);
/// "512M", "2GB", "1.5GiB"; all are powers of 1024, and a bare number is bytes.
std::uint64_t parse_bytes(std::string_view text);
/// "2/4"
campaign::Shard parse_shard(std::string_view text);

}  // namespace snag
