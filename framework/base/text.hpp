// Names, numbers and durations as people write and read them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace spde {

/// Trimmed, in lower case, with "-" for "_", " " and dashes: how names are compared.
std::string canonical(std::string_view name);

/// The non-empty parts between separators. A null text has none.
std::vector<std::string> split(const char* text, char separator);
std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// `; did you mean "x"?` if a choice is close to `word`, and otherwise the list of choices.
std::string suggestion(std::string_view word, const std::vector<std::string>& choices);

/// The rows as lines of text, with their columns aligned.
std::string aligned(const std::vector<std::vector<std::string>>& rows, std::string_view indent);

/// "1 replica", "2 replicas".
std::string counted(std::size_t count, std::string_view noun);
/// "0.3312 +- 0.0021": two digits of the error, and the value to the same place.
std::string with_error(double value, double error);
std::string format_bytes(double bytes);
std::string format_duration(double seconds);
/// Reads "90", "1.5h", "1h30m", "2d" or "01:30:00" as seconds.
double parse_duration(const std::string& text, const std::string& place);
/// `text` as one word of a POSIX shell command.
std::string shell_word(const std::string& text);
/// `text` as a string of JSON or TOML, quotes included.
std::string quoted_string(std::string_view text);
/// A number of JSON, or null if it is not finite.
std::string json_number(double value);

/// Rounds to 15 digits, so that 3 x 0.1 is the double nearest to 0.3.
double tidy(double value);

/// Writes one line to standard error, whole even if threads compete.
void tell(const std::string& line);
inline void warn(const std::string& line) { tell("warning: " + line); }

}  // namespace spde
