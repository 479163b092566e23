// Puts text and numbers into another language, where text must stay text.
#pragma once

#include <string>
#include <string_view>

namespace spde {

/// `text` as one word of a POSIX shell command.
std::string shell_word(const std::string& text);
/// `text` as a string of JSON or TOML, quotes included.
std::string quoted_string(std::string_view text);
/// A number of JSON, or null if it is not finite.
std::string json_number(double value);

}  // namespace spde
