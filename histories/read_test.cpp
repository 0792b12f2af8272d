#include <snag/read.hpp>

#include <gmock/gmock.h>

namespace snag::histories {
namespace {

using testing::ElementsAre;
using testing::StartsWith;

// "thread: operation [call, return]" for each.
std::vector<std::string> summary(std::string_view text, const ReadOptions& options = {}) {
  const History history = parse_history(text, options);
  std::vector<std::string> lines;
  for (const Operation& it : history.operations) {
    lines.push_back(history.thread_name(it.thread) + ": " + (it.key.is_null() ? "" : it.key.json() + ".") +
                    describe(it) + " " + std::to_string(it.call) +
                    (it.returned() ? "-" + std::to_string(it.return_time) : ""));
  }
  return lines;
}

std::string refusal(std::string_view text, const ReadOptions& options = {}) {
  try {
    parse_history(text, options);
  } catch (const InputError& error) {
    return std::to_string(error.line()) + ": " + error.what();
  }
  return "accepted";
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

std::string utf16(std::u16string_view text, bool big) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += {static_cast<char>(big ? unit >> 8 : unit), static_cast<char>(big ? unit : unit >> 8)};
  }
  return bytes;
}

constexpr const char* clean = R"({"snag_history": 1, "spec": "queue"}
{"thread": 0, "op": "push", "args": [42], "call": 1, "return": 4, "result": null}
{"thread": "b", "op": "pop", "args": [], "call": 2}
{"thread": 7, "op": "take", "key": "q", "call": 3, "blocked": true}
)";

TEST(JsonLines, AreReadAndWrittenBack) {
  EXPECT_THAT(summary(clean),
              ElementsAre("0: push(42) 1-4", "b: pop() pending 2", R"(7: "q".take() blocked 3)"));
  const History history = parse_history(clean);
  EXPECT_EQ(history.spec, "queue");
  EXPECT_EQ(history.operations[2].line, 4);
  EXPECT_EQ(parse_history(to_json_lines(history)).operations, history.operations);
}

TEST(JsonLines, MeanTheSameHoweverTheyWereSaved) {
  const std::string text = clean;
  const std::u16string wide(text.begin(), text.end());
  for (const std::string& variant :
       {"\xEF\xBB\xBF" + text, replaced(text, "\n", "\r\n"), replaced(text, "\n", "\r"),
        "\n" + replaced(text, "\n", "\n \t\n"), text.substr(0, text.size() - 1), replaced(text, "42", "42.0"),
        replaced(text, "\"call\": 2", "\"call\": 2.0"),
        replaced(text, "{\"thread", R"({"process": {"f": [1]}, "thread)"), text.substr(text.find('\n')),
        replaced(text, R"("op": "pop", "args": [], "call": 2)", R"("call": 2, "return": null, "op": "pop")"),
        utf16(u"\uFEFF" + wide, false), utf16(u"\uFEFF" + wide, true), utf16(wide, false),
        utf16(wide, true)}) {
    EXPECT_EQ(summary(variant), summary(clean)) << variant;
  }
}

TEST(JsonLines, DecodeUtf16AcrossChunks) {
  std::u16string line = uR"({"thread":0,"call":1,"op":")";
  for (int count = 0; count < 300'000; ++count) line += u"😀";
  line += u"\"}";
  for (const std::u16string padding : {u"", u" "}) {
    const History history = parse_history(utf16(padding + line, false));
    EXPECT_EQ(history.operations.at(0).name.text().size(), 4 * 300'000);
  }
}

TEST(JsonLines, KeepTheOrderOfWideAndFractionalStamps) {
  const auto stamps = [](const std::string& first, const std::string& second) {
    return summary(R"({"thread":0,"op":"a","call":-1,"return":)" + first + "}\n" +
                   R"({"thread":1,"op":"b","call":)" + second + "}");
  };
  EXPECT_THAT(stamps("1700000000000000001", "1700000000000000002"),
              ElementsAre("0: a() -1-1700000000000000001", "1: b() pending 1700000000000000002"));
  const auto in_order = ElementsAre("0: a() 1-2", "1: b() pending 3");
  EXPECT_THAT(stamps("1700000000.000000001", "1700000000.000000002"), in_order);
  EXPECT_THAT(stamps("18446744073709551614", "18446744073709551615"), in_order);
  EXPECT_THAT(stamps("-0.5", "0"), in_order);
  EXPECT_THAT(stamps("0.50", "5e-1"), ElementsAre("0: a() 1-2", "1: b() pending 2"));
}

TEST(JsonLines, AreRefusedWithTheLineAndTheCause) {
  const std::string text = clean;
  EXPECT_THAT(refusal(text.substr(0, text.size() - 3)), StartsWith("4: expected a JSON value"));
  EXPECT_THAT(refusal(text.substr(0, text.size() - 2)), StartsWith("4: the text is cut off"));
  EXPECT_EQ(refusal(replaced(text, "\"return\": 4", "\"return\": 0")),
            "2: the operation returns before its call");
  EXPECT_EQ(refusal(replaced(text, "\"b\"", "0")),
            "3: thread 0 has two open calls: the one on line 2 has not returned");
  EXPECT_THAT(refusal(replaced(text, "\"b\"", "7")), StartsWith("4: thread 7 has two open calls"));
  EXPECT_THAT(refusal(replaced(text, "\": 1, \"spec", "\": 2, \"spec")), StartsWith("1: history format 2"));
  EXPECT_THAT(refusal(replaced(text, "\"call\": 2", "\"call\": \"2\"")),
              StartsWith("3: an operation needs a number"));
  EXPECT_THAT(refusal(text + text), StartsWith("5: a second header"));
  EXPECT_THAT(refusal(text + std::string(17 << 20, 'x')), StartsWith("5: the line is longer than the limit"));
  EXPECT_THAT(refusal(replaced(text, "[42]", std::string(200, '['))), StartsWith("2: values nest deeper"));
  EXPECT_THAT(refusal("name,age\n"), StartsWith("1: this is neither"));
}

TEST(JsonLines, MayListAThreadsOperationsInAnyOrder) {
  EXPECT_EQ(refusal(R"({"thread":0,"op":"c","call":2}
                       {"thread":0,"op":"b","call":2,"return":2}
                       {"thread":0,"op":"a","call":1,"return":2})"),
            "accepted");
}

TEST(Reading, StopsAtItsLimits) {
  std::string text;
  for (int at = 0; at < 40'000; ++at) text += R"({"op":"a","call":1,"thread":)" + std::to_string(at) + "}\n";
  EXPECT_THROW(parse_history(text, {.seconds = 1e-9}), LimitReached);
  EXPECT_THROW(parse_history(text, {.max_memory = 1}), LimitReached);
  EXPECT_TRUE(parse_history(" \n").operations.empty());
}

constexpr const char* events = R"({:process 0, :type :invoke, :f :write, :value 3}
{:process :nemesis, :type :info, :f :start, :value #{"n1" "n2"}}
{:process 1, :type :invoke, :f :cas, :value [3 4]} ; a comment ]
#jepsen.history.Op{:process 0, :type :ok, :f :write, :value 3, :time 12N, :at #inst "2020", :o #object[a.B 0x1f "x"]}
{:process 2, :type :invoke, :f :read, :value nil} #_{:process 9}
{:process 1, :type :fail, :f :cas, :value [3 4], :error (\a \] 1/2 ##Inf)}
{:process 0, :type :invoke, :f :cas, :value [3 5]}
{:process 0, :type :info, :f :cas, :value :timed-out}
{:process 2, :type :ok, :f :READ, :value 5}
)";

TEST(Jepsen, EveryFormatGivesTheSameHistory) {
  const auto expected = ElementsAre("0: write(3) 1-3", "2: read() -> 5 4-8", "0: cas(3, 5) pending 6");
  EXPECT_THAT(summary(events), expected);
  EXPECT_THAT(summary("; header\n[" + std::string(events) + "]"), expected);
  EXPECT_THAT(summary("(" + std::string(events) + ")"), expected);

  const std::vector<std::array<std::string, 4>> rows = {
      {"0", "invoke", "write", "3"},   {"1", "invoke", "cas", "[3,4]"}, {"0", "ok", "write", "3"},
      {"2", "invoke", "read", "null"}, {"1", "fail", "cas", "[3,4]"},   {"0", "invoke", "cas", "[3,5]"},
      {"0", "info", "cas", "null"},    {"2", "ok", "read", "5"}};
  std::string json;
  std::string log = "[main] starting\n";
  for (const auto& [process, type, function, value] : rows) {
    json.append(R"({"type": ")").append(type).append(R"(", "process": )").append(process);
    json.append(R"(, "f": ")").append(function).append(R"(", "value": )").append(value).append("}\n");
    log.append("INFO  jepsen.util - ")
        .append(process)
        .append("\t:")
        .append(type)
        .append("\t:")
        .append(function);
    log.append("\t").append(value).append("\nINFO  jepsen.util - :nemesis\t:info\t:start\t\"cut\n");
  }
  EXPECT_THAT(summary(json), expected);
  EXPECT_THAT(summary("[" + replaced(json, "}\n{", "},\n{") + "]"), expected);
  EXPECT_THAT(summary(log), expected);
  EXPECT_EQ(refusal(log + "INFO  jepsen.util - 3\t:inv"), "18: the last line is cut off");
}

std::string call(const std::string& function, const std::string& given, const std::string& returned) {
  return "{:process 0 :type :invoke :f " + function + " :value " + given + "}\n{:process 0 :type :ok :f " +
         function + " :value " + returned + "}\n";
}

TEST(Jepsen, OperationsMapToTheSpecs) {
  EXPECT_THAT(
      summary(call(":enqueue", "1", "1") + call(":dequeue", "nil", "1") + call(":acquire", "nil", "nil")),
      ElementsAre("0: enqueue(1) 1-2", "0: dequeue() -> 1 3-4", "0: acquire() 5-6"));
  EXPECT_THAT(summary(call(":read", "nil", "#{2 1}")), ElementsAre("0: read() -> [1,2] 1-2"));
  EXPECT_THAT(summary(call(":read", "nil", "nil"), {.initial = 0}), ElementsAre("0: read() -> 0 1-2"));
  EXPECT_THAT(summary(call(":cas", "[7 [1 2]]", "[7 [1 2]]") + call(":read", "[8 nil]", "[8 3]"),
                      {.independent = true}),
              ElementsAre("0: 7.cas(1, 2) -> true 1-2", "0: 8.read() -> 3 3-4"));
  EXPECT_THAT(summary(call(":put :key :k", "1", "1") + call(":get", "[:k nil]", "[:k 1]"), {.spec = "map"}),
              ElementsAre(R"(0: put("k", 1) 1-2)", R"(0: get("k") -> 1 3-4)"));
  EXPECT_THAT(summary(call(":txn", "[[:r 1 nil]]", "[[:r 1 2]]")),
              ElementsAre(R"(0: txn([["r",1,null]]) -> [["r",1,2]] 1-2)"));
}

TEST(Jepsen, IsRefusedWithTheLineAndTheCause) {
  const std::string invoke = "{:process 0 :type :invoke :f :read}\n";
  EXPECT_THAT(refusal(invoke + invoke), StartsWith("2: process 0 has two open calls"));
  EXPECT_EQ(refusal("{:process 0 :type :ok :f :read}"), "1: process 0 returns before any call");
  EXPECT_THAT(refusal(invoke + "{:process 0 :type :o"), StartsWith("2: the text is cut off"));
  EXPECT_THAT(refusal("[" + invoke), StartsWith("2: the text is cut off"));
  EXPECT_THAT(refusal(invoke, {.independent = true}), StartsWith("1: expected a pair [key value]"));
  EXPECT_THAT(refusal(replaced(std::string(5000, 'x'), "x", "#_")), StartsWith("1: values nest deeper"));
}

TEST(StrayFields, AreRefusedOnlyInPlaceOfAFieldThatIsNeverGiven) {
  const std::string start = R"({"thread": 0, "op": "add", "args": [1], "call": 1, )";
  EXPECT_THAT(refusal(start + R"("end": 2, "result": 0})"),
              StartsWith(R"(1: no operation has a "return", but this one has "end")"));
  EXPECT_THAT(refusal(start + R"("retrun": 2})"), StartsWith(R"(1: no operation has a "return")"));
  EXPECT_THAT(refusal(start + R"("return": 2, "Output": 0})"),
              StartsWith(R"(1: no operation has a "result")"));
  EXPECT_EQ(refusal(start + R"("return": 2, "end": 2, "result": null, "output": ""})"), "accepted");
  EXPECT_EQ(refusal(start + R"("return": 2, "node": "n1"})"), "accepted");
  EXPECT_THAT(refusal(R"({"thread": 0, "op": "read", "call": 1, "return": 2, "saw": 9})"),
              testing::EndsWith("give --field result=saw"));
  EXPECT_THAT(refusal(start + R"("return": 2, "Key": 1})"), testing::EndsWith("give --field key=Key"));
  EXPECT_THAT(refusal(R"({"snag_history": 1, "inital": 3})"), StartsWith(R"(1: the header has "inital")"));
  EXPECT_EQ(refusal(R"({"snag_history": 1, "seed": 3, "initial": 1, "init": "x"})"), "accepted");
}

TEST(Jepsen, RefusesEventsThatContradictTheirIndexOrHideAKey) {
  const std::string events =
      "{:index 1 :process 0 :type :invoke :f :read :value nil}\n{:index 2 :process 0 :type :ok :f :read}";
  EXPECT_EQ(refusal(events), "accepted");
  EXPECT_THAT(refusal(replaced(events, ":index 2", ":index 0")), StartsWith("2: this event's :index is 0"));
  const std::string keyed = "{:process 0 :type :invoke :f :read :value [7 nil]}";
  EXPECT_THAT(refusal(keyed, {.spec = "register"}), testing::EndsWith("give --independent"));
  EXPECT_EQ(refusal(keyed, {.independent = true}), "accepted");
}

TEST(Jepsen, TakesWhatOnlyTheCompletionKnows) {
  const auto pair = [](const std::string& function, const std::string& invoked,
                       const std::string& completed) {
    return summary("{:process 0 :type :invoke :f " + function + " :value " + invoked +
                   "}\n{:process 0 :type :ok :f " + function + " :value " + completed + "}")
        .at(0);
  };
  EXPECT_EQ(pair(":write", "nil", "4"), pair(":write", "4", "4"));
  EXPECT_EQ(pair(":write", "4", "nil"), pair(":write", "4", "4"));
  EXPECT_THAT(pair(":cas", "[1 2]", "false"), testing::HasSubstr("-> false"));
  EXPECT_THAT(pair(":cas", "[1 2]", "[1 2]"), testing::HasSubstr("-> true"));
  EXPECT_EQ(pair(":read", "[[:r 4 nil]]", "[[:r 4 1]]"), pair(":txn", "[[:r 4 nil]]", "[[:r 4 1]]"));
  EXPECT_EQ(pair(":write", R"(#"a\d\"")", "nil"), pair(":write", R"("a\\d\\\"")", "nil"));
}

TEST(Jepsen, SkipsALogsRecap) {
  const std::string log = "INFO jepsen.util - 0 :invoke :write 8\nINFO jepsen.util - 0 :ok :write 8\n";
  EXPECT_EQ(summary(log + "Order tried:\n0 :invoke :write 8\n0 :invoke :write 9\n"), summary(log));
  EXPECT_EQ(summary(replaced(log, "INFO jepsen.util -", "")), summary(log));
}

TEST(Jepsen, BelievesTheCompletionButNotAnotherKey) {
  EXPECT_THAT(summary(call(":write", "3", "4") + call(":write", "3", "true") + call(":cas", "nil", "[1 2]")),
              ElementsAre("0: write(4) 1-2", "0: write(3) 3-4", "0: cas(1, 2) -> true 5-6"));
  EXPECT_EQ(refusal(call(":read", "[7 nil]", "[8 1]"), {.independent = true}),
            "2: this event has another key than its call on line 1");
  EXPECT_THAT(refusal(call(":get", "[7 nil]", "[8 1]"), {.spec = "map"}),
              StartsWith("2: this event has another key"));
  EXPECT_THAT(refusal(call(":acquire", "[7 nil]", "[7 nil]"), {.spec = "mutex"}),
              testing::EndsWith("give --independent"));
  EXPECT_EQ(parse_history(replaced(call(":write", "1", "1"), ":ok", ":fail")).failed_calls, 1);
}

TEST(Jepsen, ReadsTransactionsTransfersAndOwners) {
  const std::string txn = call(":txn", "[[:append 1 2] [:r 1 nil]]", "[[:append 1 2] [:r 1 [2]]]");
  EXPECT_EQ(summary(replaced(txn, ":f :txn", "")), summary(txn));
  EXPECT_EQ(summary(replaced(txn, ":txn", "nil")), summary(txn));
  EXPECT_THAT(refusal(replaced(call(":txn", "1", "1"), ":f :txn", "")), StartsWith("1: process 0 has no :f"));
  EXPECT_THAT(summary(call(":transfer", "{:from 0 :to 1 :amount 5}", "nil")),
              ElementsAre("0: transfer(0, 1, 5) 1-2"));
  EXPECT_THAT(
      summary(call(":acquire", "nil", "9") + call(":release", ":n1", ":n1"), {.spec = "reentrant-mutex"}),
      ElementsAre("0: acquire(0) 1-2", R"(0: release("n1") 3-4)"));
  EXPECT_THAT(summary(call(":draw", "nil", "7")), ElementsAre("0: draw() -> 7 1-2"));
}

TEST(Jepsen, ADrainIsDequeuesUntilTheQueueIsEmpty) {
  EXPECT_THAT(summary(call(":drain", "nil", "[8 7]")),
              ElementsAre("0: dequeue() -> 8 6-7", "0: dequeue() -> 7 8-9", "0: dequeue() 10-11"));
  const auto in_any_order = testing::IsSupersetOf({"0: dequeue() -> 7 4-8", "0.1.1: dequeue() 4-8"});
  EXPECT_THAT(summary(call(":drain", "nil", "#{7}")), in_any_order);
  const std::string other = "{:process 1 :type :invoke :f :enqueue :value 7}";
  EXPECT_THAT(summary(replaced(call(":drain", "nil", "[7]"), "nil}", "nil}" + other)),
              testing::Contains("0.1.1: dequeue() 4-12"));
  const std::string crashed =
      call(":enqueue", "1", "1") + call(":enqueue", "2", "2") + "{:process 1 :type :invoke :f :drain}";
  EXPECT_THAT(summary(crashed), testing::Contains(testing::HasSubstr("dequeue() pending")).Times(2));
}

TEST(Edn, HasEveryLiteral) {
  for (const auto& [edn, json] : std::vector<std::pair<std::string, std::string>>{
           {R"([\a \newline \u00e9 \o101 \" \,])", R"(["a", "\n", "\u00e9", "A", "\"", ","])"},
           {"[+1 -2N 1.50M 1e3 -0x1F 2r101 36rZN]", "[1, -2, 1.5, 1000, -31, 5, 1283]"},
           {"[1/2 10.0.0.1 - -> ##-Inf a.b/c :a/b]",
            R"(["1/2", "10.0.0.1", "-", "->", "-Inf", "a.b/c", "a/b"])"},
           {R"([#inst "2031" #uuid "f" ^:meta x ^{:a 1} [] 'y #'z #_ #_ 1 2])",
            R"(["2031", "f", "x", [], "y", "z"])"},
           {"[#:a{:b 1 :c/d 2} #<Atom@1f: <none>> #error {:at ()}]",
            R"([{"a/b": 1, "c/d": 2}, "Atom@1f: <none>", {"at": []}])"}}) {
    EXPECT_EQ(parse_history(call(":read", "nil", edn)).operations.at(0).result.json(),
              Value::parse(json).json());
  }
}

constexpr const char* table = R"(thread,op,args,key,call,return,result,blocked
0,push,42,,1,4,,
b,pop,[],,2,,,
7,take,,q,3,,,true
)";

TEST(Table, MeansTheSameHoweverItWasSaved) {
  const std::string text = table;
  for (const std::string& variant :
       {text, replaced(text, ",", "\t"), "sep=;\r\n" + replaced(replaced(text, ",", ";"), "\n", "\r\n"),
        "\xEF\xBB\xBFRun 5,,\n\n" + replaced(text, "thread,op", " Thread ,\"OP\"") + ",,,,,,,\n",
        replaced(text, "42", "\"[42.0]\""), replaced(text, "true", "TRUE"), replaced(text, "2,,,", "2,NA"),
        replaced(replaced(text, ",", ";"), "42", "42,0"),
        replaced(replaced(text, "blocked", "blocked,note"), "4,,", "4,,,\"a \"\"b\"\",\nc\"")}) {
    EXPECT_EQ(summary(variant), summary(clean)) << variant;
  }
  EXPECT_THAT(
      summary("process,type,f,value\n0,invoke,cas,[1 2]\nnemesis,info,start,\n0,:ok,:cas,\"[1,2]\"\n"),
      ElementsAre("0: cas(1, 2) -> true 1-2"));
}

TEST(Table, IsRefusedWhereItCouldBeMisread) {
  const std::string text = table;
  EXPECT_THAT(refusal(replaced(text, "42", "\"1,234\"")),
              StartsWith("2: the cell '1,234' could mean several"));
  EXPECT_THAT(refusal(replaced(text, ",4,", ",1.7E+18,")),
              StartsWith("2: the cell '1.7E+18' has been rounded"));
  const std::string pointed = replaced(replaced(text, ",", "\t"), "42", "1.234");
  EXPECT_THAT(refusal(pointed), StartsWith("2: the point in '1.234' may mark thousands"));
  EXPECT_EQ(refusal(replaced(pointed, "\t3\t", "\t3.5\t")), "accepted");
  EXPECT_EQ(summary(replaced(text, "42", "4.2E+01")), summary(clean));
  EXPECT_THAT(refusal(replaced(text, "42", "['a']")), StartsWith("2: the cell '['a']' is not JSON"));
  EXPECT_THAT(refusal(replaced(text, "true", "true,1")), StartsWith("4: the row has more cells"));
  EXPECT_THAT(refusal(replaced(text, "42", "\"42")), StartsWith("2: a quoted cell is never closed"));
  EXPECT_EQ(refusal(text + "8,pop,,,5"), "5: the last row is cut off");
  EXPECT_THAT(refusal(replaced(text, "call", "start")), StartsWith(R"(1: no column is called "call")"));
  EXPECT_THAT(refusal(replaced(text, "return", "end")), testing::EndsWith("give --field return=end"));
  EXPECT_THAT(refusal(replaced(text, "key", "op")), StartsWith("1: two columns"));
}

TEST(Renaming, GivesFieldsAndOperationsTheirUsualNames) {
  const ReadOptions options = {.fields = {{"call", "start"}, {"args", "k"}, {"args", "v"}},
                               .operations = {{"put", "SET"}, {"get", "1"}}};
  const auto expected = ElementsAre(R"(0: put("a", 2) 1-2)", R"(0: get("a") pending 3)");
  EXPECT_THAT(summary("thread,op,v,k,start,return\n0,set,2,a,1,2\n0,1,,a,3,\n", options), expected);
  EXPECT_THAT(summary(R"({"thread": 0, "op": "set", "v": 2, "k": "a", "start": 1, "return": 2, "call": "x"}
                         {"thread": 0, "op": 1, "k": "a", "start": 3})",
                      options),
              expected);
  EXPECT_THAT(summary(replaced(call(":fetch", "nil", "1"), ":process", ":client"),
                      {.fields = {{"process", "client"}}, .operations = {{"read", "fetch"}}}),
              ElementsAre("0: read() -> 1 1-2"));
  EXPECT_THAT(refusal(clean, {.fields = {{"result", "outpt"}}}), testing::EndsWith("which no record has"));
  EXPECT_THAT(refusal(clean, {.fields = {{"start", "call"}}}),
              StartsWith("0: --field takes snag's name first"));
}

TEST(JsonLines, MayBeAnArray) {
  const std::string array = "[" + replaced(clean, "}\n{", "},\n{") + "]";
  EXPECT_EQ(summary(array), summary(clean));
  EXPECT_EQ(parse_history(array).operations.at(1).line, 3);
  EXPECT_EQ(parse_history(array).spec, "queue");
}

TEST(JsonLines, MayHaveDatesForStamps) {
  const auto call = [](const std::string& from, const std::string& to) {
    return R"({"thread": 0, "op": "read", "call": )" + from + R"(, "return": )" + to + "}";
  };
  const auto span_of = [&](const std::string& from, const std::string& to) {
    const Operation operation = parse_history(call('"' + from + '"', '"' + to + '"')).operations.at(0);
    return operation.return_time - operation.call;
  };
  EXPECT_EQ(span_of("2032-02-29T23:30:00.5Z", "2032-03-01 01:00:00,50+01:30"), 0);
  EXPECT_EQ(span_of("2032-01-01T00:00:00+0000", "2031-12-31T19:00:00-05"), 0);
  EXPECT_GT(span_of("1969-12-31T23:59:59.099999999", "1969-12-31T23:59:59.1"), 0);
  EXPECT_THAT(refusal(call(R"("2031-02-29T00:00:00")", "2")), StartsWith("1: an operation needs a number"));
  EXPECT_THAT(refusal(call("1", R"("2031-02-03T00:00:00")")), StartsWith("1: stamps must be all"));
  EXPECT_THAT(refusal(call(R"("2031-02-03T00:00:00")", R"("2031-02-03T00:00:01Z")")),
              StartsWith("1: stamps must be all"));
}

}  // namespace
}  // namespace snag::histories
