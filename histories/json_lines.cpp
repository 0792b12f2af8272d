// snag's own records as JSON: one a line, or all in an array.
#include "histories/formats.hpp"
#include "histories/json_parser.hpp"
#include "histories/operation_records.hpp"

namespace snag::histories {
namespace {

class JsonRecords {
 public:
  JsonRecords(Source& source, const ReadOptions& options) : records_(source, options) {}

  void read(JsonParser& parser, bool ends_text) {
    records_.begin(parser.line());
    parser.members([&](std::string_view name) {
      if (Arguments* plain = records_.plain_arguments(); plain != nullptr && name == "args")
        return read_arguments(parser, *plain);
      Value& slot = records_.slot(name);
      slot = parser.value();
    });
    if (ends_text) parser.expect_end();
    records_.end();
  }

  History finish() { return records_.finish(); }

 private:
  void read_arguments(JsonParser& parser, Arguments& into) {
    arguments_.clear();
    if (parser.take_token('[')) {
      parser.elements([&] { arguments_.push_back(parser.value(1)); });
    } else if (!parser.value().is_null()) {
      parser.fail(R"("args" must be an array)");
    }
    into = arguments_;
  }

  OperationRecords records_;
  std::vector<Value> arguments_;
};

}  // namespace

History read_json_lines(Source& source, const ReadOptions& options) {
  JsonRecords records(source, options);
  while (const auto line = source.next_line()) {
    JsonParser parser(*line, source.line());
    parser.skip_space();
    if (!parser.at_end()) records.read(parser, true);
  }
  return records.finish();
}

History read_json_array(Source& source, const ReadOptions& options) {
  JsonRecords records(source, options);
  JsonParser parser(source.whole(), 1);
  parser.take_token('[');
  parser.elements([&] { parser.skip_space(), records.read(parser, false); });
  parser.expect_end();
  return records.finish();
}

}  // namespace snag::histories
