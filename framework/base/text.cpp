#include "base/text.hpp"

#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

#include "base/errors.hpp"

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
  for (std::size_t i = 0; i < parts.size(); ++i)
    result.append(i == 0 ? "" : separator).append(parts[i]);
  return result;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& choices) {
  const std::string typed = canonical(word.substr(0, 100));
  const std::string* best = nullptr;
  std::size_t lowest = typed.size() / 3 + 1;
  for (const auto& choice : choices) {
    const std::size_t distance = edit_distance(typed, canonical(choice));
    if (distance < lowest) {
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
    for (std::size_t c = 0; c + 1 < row.size(); ++c)
      text += fmt::format("{:<{}}  ", row[c], widths[c]);
    text += row.back() + "\n";
  }
  return text;
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string with_error(double value, double error) {
  if (!std::isfinite(value) || !std::isfinite(error)) return fmt::format("{:.6g}", value);
  if (error < 1e-7 || error < 1e-9 * std::abs(value) || std::abs(value) > 1e7) {
    return fmt::format("{:.6g} +- {:.2g}", value, error);
  }
  const int places = std::max(0, 1 - static_cast<int>(std::floor(std::log10(error))));
  return fmt::format("{:.{}f} +- {:.{}f}", value, places, error, places);
}

std::string format_bytes(double bytes) {
  for (const char* unit : {"B", "kB", "MB", "GB", "TB"}) {
    if (bytes < 999.5) return fmt::format("{:.3g} {}", bytes, unit);
    bytes /= 1000;
  }
  return fmt::format("{:.3g} PB", bytes);
}

std::string format_duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 1 : 0);
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 172800) return fmt::format("{:.1f} h", seconds / 3600);
  return fmt::format("{:.1f} days", seconds / 86400);
}

double parse_duration(const std::string& text, const std::string& place) {
  const auto refuse = [&] {
    return InputError(place, "\"{}\" is no duration; write 90s, 10m, 1h30m, 2d or 01:30:00", text);
  };
  const auto colons = std::count(text.begin(), text.end(), ':');
  if (colons != 0 && colons != 2) throw refuse();
  double seconds = 0;
  for (std::string_view rest = text; !rest.empty();) {
    double number = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
    if (error != std::errc{} || number < 0) throw refuse();
    rest.remove_prefix(static_cast<std::size_t>(end - rest.data()));
    const std::string unit(rest.substr(0, rest.find_first_of("0123456789.")));
    rest.remove_prefix(unit.size());
    const std::string name = canonical(unit);
    if (colons == 2 && (unit == ":" || unit.empty())) {
      seconds = 60 * seconds + number;
    } else if (name == "s" || (name.empty() && seconds == 0)) {
      seconds += number;
    } else if (name == "ms") {
      seconds += number / 1000;
    } else if (name == "m" || name == "min") {
      seconds += 60 * number;
    } else if (name == "h" || name == "d") {
      seconds += (name == "h" ? 3600 : 86400) * number;
    } else {
      throw refuse();
    }
  }
  if (!(seconds > 0) || !std::isfinite(seconds)) throw refuse();
  return seconds;
}

std::string shell_word(const std::string& text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("+,-./:=@_").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!text.empty() && std::all_of(text.begin(), text.end(), is_plain)) return text;
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

std::string quoted_string(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') result += '\\';
    const bool is_control = static_cast<unsigned char>(c) < 0x20 || c == 0x7f;
    result += is_control ? fmt::format("\\u{:04x}", static_cast<int>(c)) : std::string(1, c);
  }
  return result + '"';
}

std::string json_number(double value) {
  return std::isfinite(value) ? fmt::format("{}", value) : "null";
}

double tidy(double value) { return std::strtod(fmt::format("{:.15g}", value).c_str(), nullptr); }

void tell(const std::string& line) {
  // On a terminal, the line first wipes any progress bar.
  std::fputs(((isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "") + line + "\n").c_str(), stderr);
}

}  // namespace spde
