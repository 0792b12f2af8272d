#pragma once

#include "histories/source.hpp"

namespace snag::histories {

History read_json_lines(Source& source);
History read_json_array(Source& source);
History read_jepsen_json(Source& source, const ReadOptions& options);
History read_jepsen_edn(Source& source, const ReadOptions& options);
History read_jepsen_log(Source& source, const ReadOptions& options);

bool is_jepsen_log_line(std::string_view line);

}  // namespace snag::histories
