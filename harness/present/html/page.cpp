#include "harness/present/html/page.hpp"

#include "embedded/failure_css.hpp"
#include "harness/present/html/views.hpp"

namespace snag::page {

std::string render(const Page& page) {
  std::string body =
      tag("p", "class='faint mono'", escape(page.title)) + tag("h1", "", escape(page.headline));
  if (page.has_index) body = "<p><a href='../index.html'>All results</a></p>" + body;
  for (const std::string& note : page.notes) body += tag("p", "", escape(note));
  if (!page.replay_command.empty()) body += tag("pre", "", escape(page.replay_command));

  const std::set<std::size_t> shown = shown_operations(page);
  body += history_view(page, shown);
  body += steps_view(page, shown);
  if (!page.output.empty()) body += "<h2>Output</h2>" + tag("pre", "", escape(page.output));
  return document(page.title, embedded::failure_css, body);
}

}  // namespace snag::page
