#pragma once

#include <string>
#include <string_view>

namespace snag::page {

// Safe between tags and inside quoted attributes. Control characters and stray bytes are spelt out.
std::string escape(std::string_view text);

// `<name attributes>html</name>`. Both `attributes` and `html` are trusted.
std::string tag(std::string_view name, std::string_view attributes, std::string_view html);

// A whole page in the house style (base.css, light and dark), which can load nothing and run no script.
// `title` is plain text.
std::string document(std::string_view title, std::string_view extra_css, std::string_view body_html);

}  // namespace snag::page
