#include "base/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace spde {
namespace {

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  auto above = row;
  auto two_above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    two_above = above;
    above = row;
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string canonical(std::string_view name) {
  std::string result;
  name.remove_prefix(std::min(name.find_first_not_of(" \t"), name.size()));
  name.remove_suffix(name.size() - (name.find_last_not_of(" \t") + 1));
  for (std::size_t i = 0; i < name.size(); ++i) {
    const bool is_dash = name.substr(i).starts_with("\u2013");
    const auto c = static_cast<unsigned char>(name[i]);
    result += is_dash || c == '_' || c == ' ' ? '-' : static_cast<char>(std::tolower(c));
    if (is_dash) i += 2;
  }
  return result;
}

std::vector<std::string> split(const char* text, char separator) {
  std::vector<std::string> parts(1);
  for (const char c : std::string_view(text != nullptr ? text : "")) {
    if (c == separator) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  std::erase(parts, "");
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string result;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    result.append(i == 0 ? "" : separator).append(parts[i]);
  }
  return result;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& choices) {
  const std::string typed = canonical(word.substr(0, 100));
  const std::string* best = nullptr;
  std::size_t lowest = typed.size() / 3 + 1;
  for (const auto& choice : choices) {
    const std::size_t distance = edit_distance(typed, canonical(choice));
    if (distance < lowest && choice != word) {
      lowest = distance;
      best = &choice;
    }
  }
  if (best != nullptr) return "; did you mean \"" + *best + "\"?";
  return choices.empty() ? "; there are none" : "; the choices are " + join(choices, ", ");
}

std::string aligned(const std::vector<std::vector<std::string>>& rows, std::string_view indent) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t c = 0; c < row.size(); ++c) widths[c] = std::max(widths[c], row[c].size());
  }
  std::string text;
  for (const auto& row : rows) {
    text += indent;
    for (std::size_t c = 0; c + 1 < row.size(); ++c) {
      text += fmt::format("{:<{}}  ", row[c], widths[c]);
    }
    text += row.back() + "\n";
  }
  return text;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace spde
