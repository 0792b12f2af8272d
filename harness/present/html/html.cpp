#include "harness/present/html/html.hpp"

#include "embedded/base_css.hpp"
#include "embedded/document_html.hpp"
#include "histories/text.hpp"

namespace snag::page {

std::string escape(std::string_view text) {
  std::string html;
  while (!text.empty()) {
    const std::size_t plain = text.find_first_of("&<>\"'\n\t\r");
    html += histories::printable(text.substr(0, plain));
    if (plain == std::string_view::npos) break;
    const char mark = text[plain];
    if (mark == '\n' || mark == '\t') {
      html += mark;
    } else if (mark != '\r') {
      html += "&#" + std::to_string(mark) + ";";
    }
    text.remove_prefix(plain + 1);
  }
  return html;
}

std::string tag(std::string_view name, std::string_view attributes, std::string_view html) {
  std::string out = "<";
  out.append(name).append(attributes.empty() ? "" : " ").append(attributes).append(">");
  return out.append(html).append("</").append(name).append(">");
}

std::string document(std::string_view title, std::string_view extra_css, std::string_view body_html) {
  std::string html;
  std::string_view rest = embedded::document_html;
  const auto fill = [&](std::string_view slot, std::string_view content) {
    const std::size_t at = rest.find(slot);
    html.append(rest.substr(0, at)).append(content);
    rest.remove_prefix(at + slot.size());
  };
  fill("{{title}}", escape(title));
  fill("{{style}}", std::string(embedded::base_css).append(extra_css));
  fill("{{body}}", body_html);
  return html.append(rest);
}

}  // namespace snag::page
