#pragma once

#include "histories/source.hpp"

namespace snag::histories {

History read_json_lines(Source& source, const ReadOptions& options);
History read_json_array(Source& source, const ReadOptions& options);
History read_table(Source& source, const ReadOptions& options);
History read_jepsen_json(Source& source, const ReadOptions& options);
History read_jepsen_edn(Source& source, const ReadOptions& options);
History read_jepsen_log(Source& source, const ReadOptions& options);

// Whether one of the first lines names the columns of CSV or TSV.
bool holds_table_header(std::string_view text, const ReadOptions& options);
bool is_jepsen_log_line(std::string_view line);

}  // namespace snag::histories
