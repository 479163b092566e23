#include "base/quantities.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/errors.hpp"
#include "base/text.hpp"

namespace spde {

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

double tidy(double value) { return std::strtod(fmt::format("{:.15g}", value).c_str(), nullptr); }

}  // namespace spde
