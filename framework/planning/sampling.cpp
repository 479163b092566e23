#include "planning/sampling.hpp"

#include "base/errors.hpp"
#include "base/quantities.hpp"
#include "config/limits.hpp"
#include "config/section.hpp"

namespace spde {
namespace {

std::vector<double> read_listed_times(Section& section, double end) {
  std::vector<double> times;
  for (const char* key : {"spacing", "count", "start"}) {
    if (section.find(key) != nullptr) {
      throw InputError(section.place(key),
                       "sampling.{} cannot be used together with sampling.times; remove one", key);
    }
  }
  const auto list = as_list(*section.find("times"));
  if (list.empty() || list.size() > limits::samples) {
    throw InputError(section.place("times"),
                     "sampling.times must list at least 1 time, and the limit is {}",
                     limits::samples);
  }
  for (const auto& value : list) {
    const double t = as_real(value, "sampling.times", not_negative);
    if (t > end) {
      throw InputError(
          value.place,
          "sampling.times lists {}, which is after time.end = {}; remove it, or run longer", t,
          end);
    }
    if (!times.empty() && t <= times.back()) {
      throw InputError(value.place,
                       "sampling.times must increase, but {} follows {}; sort them (decimals "
                       "take a point, not a comma)",
                       t, times.back());
    }
    times.push_back(t);
  }
  section.record("times", to_value(times));
  return times;
}

}  // namespace

Sampling read_sampling(const Value& config, double end, Value& resolved) {
  Section table(config, {"sampling"},
                {"times", "spacing", "count", "start", "stationary_after", "stationary_every"},
                resolved);
  Sampling s;
  if (table.find("times") != nullptr) {
    s.times = read_listed_times(table, end);
  } else {
    s.is_logarithmic = table.choice("spacing", "log", {"log", "linear"}) == "log";
    if (!s.is_logarithmic || table.find("count") != nullptr) {
      s.count = static_cast<std::size_t>(table.integer("count", 50, {1, limits::samples}));
    }
    s.start =
        table.real("start", tidy(end / (s.is_logarithmic ? 1e4 : static_cast<double>(s.count))),
                   {0, end, s.is_logarithmic});
  }
  if (table.find("stationary_after") != nullptr) {
    s.stationary_after = table.real("stationary_after", {}, {0, end, false, true});
    s.stationary_every =
        table.real("stationary_every", tidy((end - *s.stationary_after) / 200), positive);
  } else if (table.find("stationary_every") != nullptr) {
    throw InputError(table.place("stationary_every"),
                     "sampling.stationary_every needs sampling.stationary_after; add it");
  }
  return s;
}

}  // namespace spde
