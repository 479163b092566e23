// The discretizations against brute force and their formulas, and fast paths against plain ones.
#include <fmt/core.h>

#include <numbers>

#include "catch.hpp"
#include "fixture.hpp"

using namespace spde;

namespace {

using Index = std::array<std::int64_t, 3>;
using Spectrum = std::map<Index, std::complex<double>>;

std::string setup(const std::string& equation, const std::string& discretization,
                  const std::string& grid, const std::string& time = "end = 1e-6\nstep = 1e-6") {
  return fmt::format("[equation]\n{}\n[discretization]\n{}\n[grid]\n{}\n[time]\n{}\n", equation,
                     discretization, grid, time);
}

Index site_of(const Grid& grid, std::size_t site) {
  Index x{};
  for (std::size_t axis = 3; axis-- > 0; site /= grid.points[axis]) {
    x[axis] = static_cast<std::int64_t>(site % grid.points[axis]);
  }
  return x;
}

std::complex<double> wave(const Grid& grid, const Index& k, std::size_t site) {
  const Index x = site_of(grid, site);
  double turns = 0;
  for (std::size_t a = 0; a < 3; ++a) {
    turns += static_cast<double>(k[a] * x[a] % static_cast<std::int64_t>(grid.points[a])) /
             static_cast<double>(grid.points[a]);
  }
  return std::polar(1.0, 2 * std::numbers::pi * turns);
}

/// The coefficients of the modes up to floor((N - 1) / 2), by the defining sum.
Spectrum kept_modes(const Grid& grid, const Field& field) {
  Spectrum spectrum;
  for (std::size_t mode = 0; mode < grid.sites(); ++mode) {
    Index k = site_of(grid, mode);
    bool is_nyquist = false;
    for (std::size_t a = 0; a < 3; ++a) {
      k[a] -= static_cast<std::int64_t>(grid.points[a] / 2);
      is_nyquist = is_nyquist || -2 * k[a] == static_cast<std::int64_t>(grid.points[a]);
    }
    for (std::size_t site = 0; !is_nyquist && site < field.size(); ++site) {
      spectrum[k] +=
          field[site] * std::conj(wave(grid, k, site)) / static_cast<double>(field.size());
    }
  }
  return spectrum;
}

Spectrum convolve(const Spectrum& a, const Spectrum& b,
                  const std::function<double(const Index&, const Index&)>& weight) {
  Spectrum product;
  for (const auto& [k, x] : a) {
    for (const auto& [p, y] : b) {
      product[{k[0] + p[0], k[1] + p[1], k[2] + p[2]}] += weight(k, p) * x * y;
    }
  }
  return product;
}

Field truncate(const Grid& grid, const Spectrum& spectrum, const Spectrum& kept) {
  Field field(grid.sites());
  for (std::size_t site = 0; site < field.size(); ++site) {
    for (const auto& entry : kept) {
      field[site] += (spectrum.at(entry.first) * wave(grid, entry.first, site)).real();
    }
  }
  return field;
}

double dot(const Grid& grid, const Index& k, const Index& p) {
  double sum = 0;
  for (std::size_t a = 0; a < 3; ++a) sum += grid.wavenumber(a, k[a]) * grid.wavenumber(a, p[a]);
  return sum;
}

/// Sums formula(forward slope, backward slope, spacing) over the axes.
Field by_formula(const Grid& grid, const Field& h,
                 const std::function<double(double, double, double)>& formula) {
  Field result(h.size());
  for (std::size_t site = 0; site < h.size(); ++site) {
    for (std::size_t a = 0; a < grid.dimensions; ++a) {
      const auto at = [&](std::int64_t shift) {
        Index x = site_of(grid, site);
        const auto n = static_cast<std::int64_t>(grid.points[a]);
        x[a] = (x[a] + shift + n) % n;
        return h[(static_cast<std::size_t>(x[0]) * grid.points[1] +
                  static_cast<std::size_t>(x[1])) *
                     grid.points[2] +
                 static_cast<std::size_t>(x[2])];
      };
      result[site] += formula((at(1) - at(0)) / grid.spacing(a), (at(0) - at(-1)) / grid.spacing(a),
                              grid.spacing(a));
    }
  }
  return result;
}

const char* any_grid() {
  return GENERATE("points = 16\nlength = 11", "points = 37", "points = 3", "points = [8, 8]",
                  "points = [9, 12]\nlength = [5, 17]", "points = [6, 19]",
                  "points = [6, 4, 8]\nlength = [4, 5, 6]", "points = [5, 7, 3]");
}

std::string random_grid(std::mt19937& random, std::size_t dimensions) {
  constexpr std::array<std::uint32_t, 3> largest{3000, 90, 22};
  std::string points;
  std::string lengths;
  for (std::size_t axis = 0; axis < dimensions; ++axis) {
    const auto n = 3 + random() % (1 + random() % largest.at(dimensions - 1));
    points += fmt::format("{},", n);
    lengths += fmt::format(
        "{},", static_cast<double>(n) * (0.8 + static_cast<double>(random() % 100) / 100));
  }
  return fmt::format("points = [{}]\nlength = [{}]", points, lengths);
}

}  // namespace

TEST_CASE("the spectral squared slope is the brute-force convolution") {
  const std::string grid = any_grid();
  const std::string transforms = GENERATE("pruned", "plain");
  CAPTURE(grid, transforms);
  const auto s =
      simulate(setup("name = 'kpz'\nlambda = 3", "transforms = '" + transforms + "'", grid));
  const Grid& g = s->spec.grid;
  std::mt19937 random(1);
  const Field h = random_field(g.sites(), random);
  const Spectrum modes = kept_modes(g, h);
  const Field exact = truncate(
      g, convolve(modes, modes, [&](auto k, auto p) { return -3.0 / 2 * dot(g, k, p); }), modes);
  on_each_instruction_set([&] { CHECK(relative_distance(drift_of(*s, {h})[0], exact) < 1e-12); });
}

TEST_CASE("the padding follows the degree: a cubic term is exact too") {
  const std::string grid = any_grid();
  CAPTURE(grid);
  const auto s = simulate(setup("name = 'cahn-hilliard-cook'\nu = 2", "", grid));
  const Grid& g = s->spec.grid;
  std::mt19937 random(2);
  const Field phi = random_field(g.sites(), random);
  const Spectrum modes = kept_modes(g, phi);
  const Spectrum cube = convolve(
      convolve(modes, modes, [](auto, auto) { return 1; }), modes,
      [&](auto k, auto p) { return -2 * (dot(g, k, k) + 2 * dot(g, k, p) + dot(g, p, p)); });
  CHECK(relative_distance(drift_of(*s, {phi})[0], truncate(g, cube, modes)) < 1e-12);
}

TEST_CASE("the stencils equal their formulas") {
  const std::string grid = any_grid();
  const std::string scheme = GENERATE("standard", "lam-shin");
  const bool fused = GENERATE(true, false);
  CAPTURE(grid, scheme, fused);
  const std::string discretization = fmt::format("name = '{}'\nfused = {}", scheme, fused);
  const auto kpz = simulate(setup("name = 'kpz'\nnu = 0.7\nlambda = 3", discretization, grid));
  const auto ks =
      simulate(setup("name = 'ks'\nnu = 0.7\nkappa = 1.3\nlambda = 3", discretization, grid));
  const Grid& g = kpz->spec.grid;
  std::mt19937 random(3);
  const Field h = random_field(g.sites(), random);
  const auto second = [](double f, double b, double dx) { return (f - b) / dx; };
  const Field lap = by_formula(g, h, second);
  const Field lap_lap = by_formula(g, lap, second);
  const Field slope = by_formula(g, h, [&](double f, double b, double) {
    return scheme == "standard" ? (f + b) * (f + b) / 4 : (f * f + b * b + f * b) / 3;
  });
  Field kpz_rate(h.size());
  Field ks_rate(h.size());
  for (std::size_t i = 0; i < h.size(); ++i) {
    kpz_rate[i] = 0.7 * lap[i] + 1.5 * slope[i];
    ks_rate[i] = -0.7 * lap[i] - 1.3 * lap_lap[i] + 1.5 * slope[i];
  }
  on_each_instruction_set([&] {
    CHECK(relative_distance(drift_of(*kpz, {h})[0], kpz_rate) < 1e-13);
    CHECK(relative_distance(drift_of(*ks, {h})[0], ks_rate) < 1e-13);
  });
}

TEST_CASE("on random grids, every fast path equals the plain one on each instruction set") {
  const std::vector<std::string> equations{
      "name = 'kpz'",         "name = 'anisotropic-kpz'", "name = 'conserved-kpz'",
      "name = 'coupled-kpz'", "name = 'stochastic-heat'",
      R"(name = 'expression'
         rhs.u = 'lap(u) + 2 + dx(u*v) - u^3 + grad2(lap(v))/50 + eta'
         rhs.v = 'dx(u) + u*dx(dx(dx(v))) + div(u*eta2)')"};
  std::mt19937 random(4);
  for (std::size_t trial = 0; trial < 54; ++trial) {
    const std::string grid = random_grid(random, 1 + trial % 3);
    const std::string& equation = equations[trial / 3 % equations.size()];
    const bool is_spectral = trial < 36;
    const std::string time =
        fmt::format("end = 3e-{0}\nstep = 1e-{0}\nstepper = 'euler'\n[initial]\namplitude = 0.1",
                    is_spectral ? 4 : 3);
    const auto toml = [&](const std::string& keys) {
      return setup(equation, (is_spectral ? "" : "name = 'ls'\n") + keys, grid, time);
    };
    CAPTURE(grid, equation);
    const Field plain = final_field(toml(is_spectral ? "transforms = 'plain'" : "fused = false"));
    on_each_instruction_set([&] {
      // Without fused multiply-adds, the noise differs by a float's rounding.
      CHECK(relative_distance(final_field(toml("")), plain) < 1e-6);
      CHECK(relative_distance(final_field(toml("precision = 'single'")), plain) < 1e-5);
    });
    CHECK(relative_distance(final_field(toml("")), plain) < 1e-13);
  }
}

TEST_CASE("the pruned transforms equal FFTW's at every radix and size") {
  std::mt19937 random(5);
  for (std::size_t trial = 0; trial < 90; ++trial) {
    const std::string grid = random_grid(random, 1 + trial % 3);
    CAPTURE(grid);
    const auto plain = simulate(setup("name = 'coupled-kpz'", "transforms = 'plain'", grid));
    const auto pruned = simulate(setup("name = 'coupled-kpz'", "", grid));
    const auto single = simulate(setup("name = 'coupled-kpz'", "precision = 'single'", grid));
    const std::vector<Field> fields{random_field(plain->spec.grid.sites(), random),
                                    random_field(plain->spec.grid.sites(), random)};
    const auto exact = drift_of(*plain, fields);
    on_each_instruction_set([&] {
      CHECK(relative_distance(drift_of(*pruned, fields)[0], exact[0]) < 1e-13);
      CHECK(relative_distance(drift_of(*pruned, fields)[1], exact[1]) < 1e-13);
      CHECK(relative_distance(drift_of(*single, fields)[1], exact[1]) < 1e-5);
    });
  }
}

TEST_CASE("a team of threads gives the same bits") {
  const std::string grid =
      GENERATE("points = 70001", "points = [250, 231]", "points = [40, 37, 42]");
  const std::string scheme = GENERATE("ps", "ls");
  const std::string equation = GENERATE("kpz", "cahn-hilliard-cook", "stochastic-heat");
  CAPTURE(grid, scheme, equation);
  const std::string toml =
      setup("name = '" + equation + "'", "name = '" + scheme + "'", grid,
            "end = 0.003\nstep = 0.001\nstepper = 'euler'\n[sampling]\ntimes = [0.003]");
  CHECK((final_field(toml, {}, 3) == final_field(toml, {}, 1)));
}
