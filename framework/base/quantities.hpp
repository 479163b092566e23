// Numbers, sizes and durations as people write and read them.
#pragma once

#include <string>

namespace spde {

/// "0.3312 +- 0.0021": two digits of the error, and the value to the same place.
std::string with_error(double value, double error);
std::string format_bytes(double bytes);
std::string format_duration(double seconds);
/// Reads "90", "1.5h", "1h30m", "2d" or "01:30:00" as seconds.
double parse_duration(const std::string& text, const std::string& place);
/// Rounds to 15 digits, so that 3 x 0.1 is the double nearest to 0.3.
double tidy(double value);

}  // namespace spde
