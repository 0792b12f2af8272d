#include <algorithm>

#include "harness/present/html/views.hpp"
#include "harness/present/outline.hpp"
#include "histories/text.hpp"

namespace snag::page {
namespace {

using std::to_string;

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

// Each thread's turn is a tree of calls, which are open where they hold a step that leads to the failure.
class StepTree {
 public:
  StepTree(const Page& page, const std::set<std::size_t>& shown, Listings& listings)
      : page_(page),
        steps_(page.steps),
        shown_(shown),
        listings_(listings),
        openers_(report::openers_of(steps_)),
        is_cause_(steps_.size()) {
    constexpr std::size_t most_open = 24, short_execution = 40;
    const std::vector<std::size_t> nearest = report::steps_by_distance(steps_);
    for (std::size_t i = 0; i < nearest.size() && i < most_open; ++i) is_cause_[nearest[i]] = true;
    is_short_ = steps_.size() <= short_execution;
    paths_.reserve(steps_.size());
    for (const Step& step : steps_) paths_.push_back(report::path_to(step, page.calls));
  }

  std::string html() {
    std::string html;
    for (std::size_t begin = 0, end = 0; begin < steps_.size(); begin = end) {
      // Many turns in a row that have no part in the failure fold into one line.
      std::size_t turns = 0;
      for (end = begin; end < steps_.size() && !is_open(end, end_of_turn(end)); end = end_of_turn(end))
        ++turns;
      if (turns == 0) end = end_of_turn(begin);
      std::string rows;
      for (std::size_t at = begin; at < end; at = end_of_turn(at)) rows += turn(at, end_of_turn(at));
      constexpr std::size_t few_turns = 3;
      html += turns <= few_turns
                  ? rows
                  : fold(false, "", 0, escape(report::summary_of(steps_, begin, end, page_.calls)), "", rows);
    }
    return tag("div", "class='steps mono'", html);
  }

 private:
  template <class Same>
  static std::size_t end_of_run(std::size_t begin, std::size_t limit, Same same) {
    std::size_t end = begin + 1;
    while (end < limit && same(end)) ++end;
    return end;
  }

  // A turn also ends with each of the scenario's calls.
  [[nodiscard]] std::size_t end_of_turn(std::size_t begin) const {
    return end_of_run(begin, steps_.size(), [&](std::size_t i) {
      return steps_[i].thread == steps_[begin].thread && openers_[i] == openers_[begin];
    });
  }

  [[nodiscard]] bool is_open(std::size_t begin, std::size_t end) const {
    while (begin < end && !is_cause_[begin]) ++begin;
    return is_short_ || begin < end;
  }

  static std::string cells(const std::string& number, const std::string& thread, int depth,
                           const std::string& what, const std::string& where) {
    return tag("span", "class='number'", number) + tag("span", "", escape(histories::shortened(thread, 32))) +
           tag("span", "class='what' style='--depth:" + to_string(depth) + "'", what) +
           tag("span", "", where);
  }

  static std::string fold(bool open, const std::string& thread, int depth, const std::string& what,
                          const std::string& where, const std::string& inside) {
    return tag("details", open ? "open" : "",
               tag("summary", "class='row'", cells("", thread, depth, what, where)) + "\n" + inside);
  }

  static std::string size_of(std::size_t begin, std::size_t end) {
    return " " +
           tag("span", "class='faint'", to_string(end - begin) + (end - begin == 1 ? " step" : " steps"));
  }

  std::string turn(std::size_t begin, std::size_t end) {
    const Step& first = steps_[begin];
    const bool switches = begin > 0 && steps_[begin - 1].thread != first.thread;
    std::string html;
    if (const int opener = openers_[begin]; opener >= 0) {
      const bool is_known = page_.history != nullptr && first.operation >= 0 &&
                            first.operation < std::ssize(page_.history->operations);
      const std::string name = is_known
                                   ? operation_link(page_, shown_, first.operation)
                                   : escape(steps_[opener].text.substr(steps_[opener].text.find(' ') + 1));
      html = fold(is_open(begin, end), first.thread, 0,
                  name + (report::is_call(first) ? "" : ", continued") + size_of(begin, end), "",
                  calls(begin, end, 0, 1));
    } else {
      html = calls(begin, end, 0, 0);
    }
    return tag("div", switches ? "class='switch'" : "", html);
  }

  // Steps that have the first `level` calls of their paths in common.
  std::string calls(std::size_t begin, std::size_t limit, std::size_t level, int depth) {
    std::string html;
    for (std::size_t end = 0; begin < limit; begin = end) {
      const std::vector<int>& path = paths_[begin];
      const auto shares = [&](std::size_t step, std::size_t at) {
        return at < path.size() && at < paths_[step].size() && paths_[step][at] == path[at];
      };
      end = end_of_run(begin, limit, [&](std::size_t step) { return shares(step, level); });
      if (end - begin == 1) {
        html += row(begin, depth);
        continue;
      }
      // A call whose steps are all in one callee shares its line.
      std::size_t inner = level + 1;
      while (inner < path.size() &&
             end_of_run(begin, end, [&](std::size_t step) { return shares(step, inner); }) == end)
        ++inner;
      std::string names;
      for (std::size_t i = level; i < inner; ++i) {
        const std::string& function = page_.calls[path[i]].function;
        names += (i == level ? "" : " &rsaquo; ") +
                 tag("span", "title='" + escape(function) + "'", escape(report::short_function(function)));
      }
      const ExplainedCall& call = page_.calls[path[level]];
      html += fold(is_open(begin, end), steps_[begin].thread, depth, names + size_of(begin, end),
                   listings_.link(call.file, call.line, false), calls(begin, end, inner, depth + 1));
    }
    return html;
  }

  std::string row(std::size_t index, int depth) {
    const Step& step = steps_[index];
    const std::string note = step.note.empty() ? "" : tag("span", "class='note'", escape(step.note));
    const char* kind = step.failing ? " failing" : is_cause_[index] && !is_short_ ? " cause" : "";
    return tag("div", "id='step" + to_string(index + 1) + "' class='row" + kind + "'",
               cells(to_string(index + 1), step.thread, depth, escape(step.text) + note,
                     listings_.link(step.file, step.line, step.failing) + " " +
                         tag("span", "class='faint'", escape(step.source)))) +
           "\n";
  }

  const Page& page_;
  const std::vector<Step>& steps_;
  const std::set<std::size_t>& shown_;
  Listings& listings_;
  std::vector<int> openers_;
  std::vector<bool> is_cause_;
  bool is_short_ = false;
  std::vector<std::vector<int>> paths_;
};

std::string steps_section(const Page& page, const std::set<std::size_t>& shown, Listings& listings) {
  if (page.steps.empty()) return {};
  return "<h2>Interleaving</h2>" +
         caption(
             "Click a call to fold or open it. A rule marks a change of thread. In a long execution, a bar "
             "marks the steps that lead to the failure.") +
         StepTree(page, shown, listings).html();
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
