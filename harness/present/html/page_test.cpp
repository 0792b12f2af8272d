// SNAG_SCREENSHOTS names a folder that keeps the pictures.
#include "harness/present/html/page.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include <gmock/gmock.h>

#include "checkers/testing/workloads.hpp"
#include "harness/present/html/html.hpp"

namespace snag::page {
namespace {

namespace fs = std::filesystem;
using checkers::builtin_spec;
using checkers::History;
using checkers::Result;
using testing::HasSubstr;
using testing::Not;

constexpr const char* markup = "'\"></style></title><marquee id=injected>&amp;<!--";

std::size_t count(const std::string& text, std::string_view part) {
  std::size_t found = 0;
  for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; ++at) ++found;
  return found;
}

History overtaking(const histories::Value& first) {
  History history;
  history.add(0, "push", {first}, {}, 1, 2);
  history.add(0, "push", {2}, {}, 2, 6);
  history.add(1, "pop", {}, 2, 4, 7);
  history.add(2, "push", {3}, {}, 5, 9);
  history.add(1, "pop", {}, first, 8, 10);
  history.add_pending(0, "pop", {}, 9);
  return history;
}

// Every part of a page, with `text` wherever a user's words can be.
Page full_page(const History& history, const Result& result, const std::string& text) {
  const std::string file = "src/" + text + ".hpp";
  return {.title = text,
          .headline = result.explanation,
          .notes = {text},
          .replay_command = "snag replay " + text,
          .history = &history,
          .result = &result,
          .thread_names = {{1, text}},
          .steps = {{"thread 0", "store relaxed tail_ = node#2", "", file, 2, "tail_ = node;", 1},
                    {text, "load relaxed " + text, "stale: " + text, file, 3, text, 2, true}},
          .stacks = {{text, {{text, file, 1}, {"main", "absent.cpp", 9}}}},
          .sources = {{file, "void push() {\n  tail_ = node;\n  " + text + "\n}\n"}},
          .output = text};
}

TEST(Escape, LeavesOnlyText) {
  EXPECT_EQ(escape("<a b='&'>\"\n\33"), "&#60;a b=&#39;&#38;&#39;&#62;&#34;\n\\u001b");
}

TEST(Page, MayBeEmpty) { EXPECT_THAT(render({}), Not(HasSubstr("<h2>"))); }

TEST(Page, HighlightsTheCoreAndEveryLinkHasATarget) {
  const History history = overtaking(1);
  const Result result = check(history, builtin_spec("queue"));
  const std::string html = render(full_page(history, result, "queue"));
  EXPECT_EQ(count(html, "class='op core"), result.core.size());
  EXPECT_EQ(count(html, "class='lane'"), 3);
  EXPECT_THAT(html, HasSubstr("[1, 2, 3]"));
  EXPECT_THAT(html, HasSubstr("href='#file1-3'"));
  for (std::size_t at = 0; (at = html.find("href='#", at)) != std::string::npos;) {
    at += std::string_view("href='#").size();
    const std::string anchor = html.substr(at, html.find('\'', at) - at);
    EXPECT_EQ(count(html, "id='" + anchor + "'"), 1) << anchor;
  }
}

TEST(Page, ShowsOnlyTheRegionRoundTheCoreOfALongHistory) {
  History history = checkers::testing::long_history("queue", 100'000, 8, 1);
  checkers::testing::spoil(history);
  const Result result = check(history, builtin_spec("queue"));
  const std::string html = render({.history = &history, .result = &result});
  EXPECT_EQ(count(html, "class='op core"), result.core.size());
  EXPECT_GT(count(html, "class='op'"), 0);
  EXPECT_THAT(html, HasSubstr("of 100000 operations"));
  EXPECT_LT(html.size(), 30'000);
}

class Browser : public testing::Test {
 protected:
  void SetUp() override {
    if (std::system("command -v chromium >/dev/null") != 0) GTEST_SKIP() << "chromium is not on the PATH";
    ASSERT_NE(mkdtemp(folder_.data()), nullptr);
  }
  void TearDown() override { fs::remove_all(folder_); }

  struct View {
    std::string dom;
    std::string picture;
  };

  View open(const std::string& name, const std::string& html, bool dark) const {
    std::ofstream(folder_ + "/page.html") << html;
    const std::string command =
        "cd " + folder_ + " && timeout 200 chromium --headless --disable-gpu --disable-quic --no-first-run" +
        " --disable-background-networking --disable-component-update --disable-sync --user-data-dir=profile" +
        (geteuid() == 0 ? " --no-sandbox" : "") +
        " --blink-settings=preferredColorScheme=" + (dark ? "0" : "1") +
        " --window-size=1200,1300 --screenshot=page.png --dump-dom file://$PWD/page.html >dom 2>log";
    EXPECT_EQ(std::system(command.c_str()), 0) << contents("log");
    if (const char* keep = std::getenv("SNAG_SCREENSHOTS")) {
      fs::copy(folder_ + "/page.png", fs::path(keep) / (name + ".png"), fs::copy_options::overwrite_existing);
    }
    return {contents("dom"), contents("page.png")};
  }

 private:
  std::string contents(const std::string& file) const {
    std::ostringstream text;
    text << std::ifstream(folder_ + "/" + file, std::ios::binary).rdbuf();
    return text.str();
  }

  std::string folder_ = "/tmp/snag-page-XXXXXX";
};

TEST_F(Browser, KeepsMarkupAsText) {
  const History history = overtaking(markup);
  const Result result = check(history, builtin_spec("queue"));
  const std::string html = render(full_page(history, result, markup));
  EXPECT_THAT(html, Not(HasSubstr("<marquee")));
  const std::string dom = open("markup", html, false).dom;
  EXPECT_THAT(dom, Not(HasSubstr("</marquee>")));
  EXPECT_THAT(
      dom,
      HasSubstr(
          "<h2>Output</h2><pre>'\"&gt;&lt;/style&gt;&lt;/title&gt;&lt;marquee id=injected&gt;&amp;amp;"));
}

TEST_F(Browser, DrawsAReadWindowInLightAndDark) {
  History history = checkers::testing::long_history("clock", 200, 4, 1);
  checkers::testing::spoil(history);
  const Result result = check(history, builtin_spec("clock"));
  const std::string html =
      render({.title = "clock", .headline = result.explanation, .history = &history, .result = &result});
  const View light = open("window-light", html, false);
  EXPECT_THAT(light.dom, HasSubstr("class=\"band\""));
  EXPECT_THAT(light.picture, testing::StartsWith("\x89PNG"));
  EXPECT_TRUE(light.picture != open("window-dark", html, true).picture);
}

}  // namespace
}  // namespace snag::page
