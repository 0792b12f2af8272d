#include <algorithm>

#include "harness/present/html/views.hpp"
#include "histories/text.hpp"

namespace snag::page {
namespace {

using std::to_string;

constexpr std::size_t max_steps_shown = 2000;
constexpr int context_lines = 8;

// Links to source lines, and then lists those lines with some context.
class Listings {
 public:
  explicit Listings(const Page& page) {
    for (const auto& [path, text] : page.sources) {
      File& file = files_[path];
      file.number = files_.size();
      for (std::string_view rest = text; !rest.empty();) {
        file.lines.push_back(rest.substr(0, rest.find('\n')));
        rest.remove_prefix(std::min(rest.size(), file.lines.back().size() + 1));
      }
    }
  }

  std::string link(const std::string& path, int line, bool failing) {
    if (path.empty()) return {};
    std::string text = escape(path.substr(path.rfind('/') + 1)) + (line > 0 ? ":" + to_string(line) : "");
    const std::string title = "title='" + escape(path) + "'";
    const auto file = files_.find(path);
    if (file == files_.end() || line < 1 || line > std::ssize(file->second.lines))
      return tag("span", title, text);
    file->second.failing_by_line[line] |= failing;
    return tag("a", title + " href='#" + anchor(file->second, line) + "'", text);
  }

  std::string html() const {
    std::string html;
    for (const auto& [path, file] : files_) {
      if (!file.failing_by_line.empty()) html += tag("h3", "", escape(path)) + listing(file);
    }
    return html.empty() ? "" : "<h2>Source</h2>" + html;
  }

 private:
  struct File {
    std::size_t number = 0;
    std::vector<std::string_view> lines;
    std::map<int, bool> failing_by_line;  // The lines that are linked to.
  };

  static std::string anchor(const File& file, int line) {
    return "file" + to_string(file.number) + "-" + to_string(line);
  }

  static std::string listing(const File& file) {
    std::string rows;
    int previous = 0;
    for (int line = 1; line <= std::ssize(file.lines); ++line) {
      const auto near = file.failing_by_line.lower_bound(line - context_lines);
      if (near == file.failing_by_line.end() || near->first > line + context_lines) continue;
      if (previous != 0 && previous != line - 1) rows += "<tr><td class='number'>...</td><td></td></tr>";
      previous = line;
      std::string attributes;
      if (const auto linked = file.failing_by_line.find(line); linked != file.failing_by_line.end()) {
        attributes = "id='" + anchor(file, line) +
                     (linked->second ? "' class='touched failing'" : "' class='touched'");
      }
      rows += tag("tr", attributes,
                  number_cell(line) + tag("td", "", escape(histories::shortened(file.lines[line - 1], 400))));
      rows += "\n";
    }
    return tag("table", "class='listing mono'", rows);
  }

  std::map<std::string, File> files_;
};

std::string step_row(const Page& page, const std::set<std::size_t>& shown, std::size_t index,
                     Listings& listings) {
  const Step& step = page.steps[index];
  const Step* before = index == 0 ? nullptr : &page.steps[index - 1];
  const bool switched = before != nullptr && before->thread != step.thread;
  const bool names_operation = page.history != nullptr && step.operation >= 0 &&
                               step.operation < std::ssize(page.history->operations) &&
                               (before == nullptr || before->operation != step.operation);
  const std::string note = step.note.empty() ? "" : tag("div", "class='note'", escape(step.note));
  return tag("tr",
             "id='step" + to_string(index + 1) + "' class='" + (step.failing ? "failing" : "") +
                 (switched ? " switch'" : "'"),
             number_cell(index + 1) +
                 tag("td", "class='thread'", escape(histories::shortened(step.thread, 32))) +
                 tag("td", "class='mono operation'",
                     names_operation ? operation_link(page, shown, step.operation) : "") +
                 tag("td", "class='mono'", escape(step.text) + note) +
                 tag("td", "class='mono'",
                     listings.link(step.file, step.line, step.failing) + " " +
                         tag("span", "class='faint'", escape(step.source))));
}

std::string steps_section(const Page& page, const std::set<std::size_t>& shown, Listings& listings) {
  const std::vector<Step>& steps = page.steps;
  if (steps.empty()) return {};
  const auto failing =
      std::find_if(steps.rbegin(), steps.rend(), [](const Step& step) { return step.failing; });
  const std::size_t anchor = failing == steps.rend() ? steps.size() : steps.rend() - failing;
  const std::size_t end = std::min(steps.size(), std::max(anchor + max_steps_shown / 10, max_steps_shown));
  const std::size_t first = end - std::min(end, max_steps_shown);
  std::string rows;
  for (std::size_t index = first; index < end; ++index) rows += step_row(page, shown, index, listings) + "\n";
  std::string text = "A heavier rule marks a change of thread.";
  if (end - first < steps.size()) {
    text += " Showing steps " + to_string(first + 1) + " to " + to_string(end) + " of " +
            to_string(steps.size()) + ".";
  }
  return "<h2>Interleaving</h2>" + caption(text) + table({"", "thread", "in", "step", "source"}, rows);
}

std::string stacks_section(const Page& page, Listings& listings) {
  std::string html = page.stacks.empty() ? "" : "<h2>Stacks</h2>";
  for (const Stack& stack : page.stacks) {
    std::string rows;
    for (std::size_t depth = 0; const Frame& frame : stack.frames) {
      rows += tag("tr", "",
                  number_cell(depth++) + tag("td", "class='mono'", escape(frame.function)) +
                      tag("td", "class='mono thread'", listings.link(frame.file, frame.line, false)));
    }
    html += tag("h3", "", escape(stack.title)) + tag("table", "", rows);
  }
  return html;
}

}  // namespace

std::string steps_view(const Page& page, const std::set<std::size_t>& shown) {
  Listings listings(page);
  std::string html = steps_section(page, shown, listings);
  html += stacks_section(page, listings);
  return html + listings.html();
}

}  // namespace snag::page
