// Names and lists as people write and read them.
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
}  // namespace spde
