// Properties of the schedule, the jackknife and the config's round trip, on seeded random input.
#include <fmt/core.h>

#include <numeric>

#include "base/errors.hpp"
#include "base/jackknife.hpp"
#include "base/quantities.hpp"
#include "catch.hpp"
#include "fixture.hpp"

using namespace spde;

TEST_CASE("a schedule reaches exactly the listed times, with no step longer than dt") {
  std::mt19937 random(7);
  for (int trial = 0; trial < 100; ++trial) {
    const double dt = static_cast<double>(1 + random() % 40) / 100;
    std::vector<double> times{static_cast<double>(random() % 3) / 10};
    for (int i = 0; i < 8; ++i) {
      times.push_back(tidy(times.back() + static_cast<double>(1 + random() % 90) / 100));
    }
    constexpr const char* config = R"(
        equation.name = 'ew'
        grid.points = 4
        time = {{end = {}, step = {}}}
        sampling = {{stationary_after = 0.1, times = {}}})";
    const auto s =
        simulate(fmt::format(config, times.back() + 0.45, dt, to_inline_toml(to_value(times))));
    CHECK(s->schedule.times == times);
    double now = 0;
    std::uint64_t step = 0;
    std::vector<double> sampled;
    for (const Leg& leg : s->schedule.legs) {
      now += static_cast<double>(leg.end_step - std::exchange(step, leg.end_step)) * leg.dt;
      CHECK((leg.dt <= dt && leg.dt > 0.005 && std::abs(now - leg.end_time) < 1e-12));
      if (leg.sample >= 0) sampled.push_back(leg.end_time);
    }
    CHECK(sampled == times);
    CHECK(std::abs(now - s->spec.end) < 1e-12);
  }
}

TEST_CASE("for equal blocks, the jackknife error of a mean is the textbook one") {
  std::mt19937 random(8);
  const Field x = random_field(20, random);
  const double mean = std::accumulate(x.begin(), x.end(), 0.0) / 20;
  Field shifts;
  double variance = 0;
  for (const double value : x) {
    shifts.push_back((20 * mean - value) / 19 - mean);
    variance += (value - mean) * (value - mean) / (20 * 19);
  }
  to_error_shares(shifts, Field(20, 3));
  CHECK(std::abs(std::inner_product(shifts.begin(), shifts.end(), shifts.begin(), 0.0) / variance -
                 1) < 1e-12);
}

TEST_CASE("for unequal blocks, the jackknife variance of a mean is unbiased") {
  // The variance is a quadratic form, so its expectation is a sum over unit values of each replica.
  const Field sizes{1, 2, 5, 9};
  constexpr double total = 17;
  double expectation = 0;
  for (std::size_t block = 0; block < sizes.size(); ++block) {
    Field shifts;
    for (std::size_t j = 0; j < sizes.size(); ++j) {
      shifts.push_back((j == block ? 0 : 1 / (total - sizes[j])) - 1 / total);
    }
    to_error_shares(shifts, sizes);
    expectation +=
        sizes[block] * std::inner_product(shifts.begin(), shifts.end(), shifts.begin(), 0.0);
  }
  CHECK(std::abs(expectation * total - 1) < 1e-12);
}

TEST_CASE("any number and any text survive being written as TOML") {
  std::mt19937_64 random(9);
  for (int trial = 0; trial < 300; ++trial) {
    std::string text;
    while (text.size() < 12) text += static_cast<char>(1 + random() % 127);
    const double number =
        std::ldexp(static_cast<double>(random()), static_cast<int>(random() % 400) - 260);
    Value table;
    table.set({"b", text}, {number});
    table.set({"a", "text"}, {text});
    const Value back = parse_config(to_toml(table), "test");
    CHECK(back.entries().at(0).key == "b");
    CHECK(*back.find_path({"b", text})->as<double>() == number);
    CHECK(*back.find_path({"a", "text"})->as<std::string>() == text);
  }
}

TEST_CASE("a damaged config is read or refused, and nothing else") {
  const std::string good = R"([equation]
name = 'expression'
rhs = {h = "lap(h) + grad2(h)^2 + sin(h)*eta"}
[grid]
points = [8, 6]
[time]
end = 1.5
step = 1e-2 # c
[initial]
expression = 'cos(x)'
[observables.height-correlation]
orders = [1, 2.5]
)";
  const std::string alphabet = "[]{}=,.\"'#\\\n\r -+*/^()0e_h\xff\xc3";
  std::mt19937 random(10);
  int refused = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    std::string text = good;
    for (auto edits = 1 + random() % 3; edits > 0; --edits) {
      text.replace(random() % text.size(), random() % 2, random() % 2,
                   alphabet[random() % alphabet.size()]);
    }
    try {
      Profiles profiles;
      static const Registry registry({});
      read_case(parse_config(text, "test"), registry, profiles);
    } catch (const InputError& error) {
      refused += std::string_view(error.what()).starts_with("test") ? 1 : -10000;
    }
  }
  CHECK(refused > 700);
}

TEST_CASE("durations are read as people and schedulers write them") {
  CHECK(parse_duration("90", "") == 90);
  CHECK(parse_duration("1h30m", "") == 5400);
  CHECK(parse_duration("1.5 h", "") == 5400);
  CHECK(parse_duration("01:30:00", "") == 5400);
  for (const char* bad : {"", "0", "-1s", "1,5h", "10:00", "2 weeks", "1h30", "inf"}) {
    CHECK_THROWS_AS(parse_duration(bad, ""), InputError);
  }
}
