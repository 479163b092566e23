// From stored results to scaling exponents. Nothing here knows what value to expect.
#pragma once

#include "analysis/windows.hpp"

namespace spde {

using CaseNumbers = std::vector<std::size_t>;

struct Estimate {
  std::string quantity;
  std::string method;
  Measured result;
  Window window;
  std::string variable;  // of the window: t, r, q or L
  CaseNumbers cases;
  std::optional<double> order{};
  std::optional<PowerLaw> law{};  // the fit, if it is one
  std::string dataset{};
  std::string key{};  // that was swept
  Curve curve{};      // that was extrapolated
};

/// The one number to quote.
struct Best {
  std::string quantity;
  Measured result;
  std::vector<std::string> methods;
  CaseNumbers cases;
  std::string dataset{};
  std::string key{};
};

struct ClassMatch {
  std::string name;
  std::string source;
  double sigmas;  // of the quantity that agrees worst
  CaseNumbers cases;

  bool is_excluded;  // beyond three errors, unless a crossover is under way
};

/// A verdict, or the reason why a method gives no number.
struct Remark {
  std::string topic;
  std::string text;
  CaseNumbers cases;
};

struct Analysis {
  [[nodiscard]] const Estimate* find(const std::string& quantity, const std::string& method,
                                     const CaseNumbers& cases) const;

  std::vector<Best> best;  // what matters most comes first
  std::vector<ClassMatch> classes;
  std::vector<Estimate> estimates;
  std::vector<Remark> verdicts;
  std::vector<Remark> notes;
  std::vector<CaseNumbers> families;  // cases that differ only in size, from the smallest
};

Analysis analyze(const std::vector<StoredCase>& cases, const Windows& windows);

// The parts of `analyze`, in their order.
void analyze_case(const StoredCase& stored, const Windows& windows, Analysis& analysis);
void analyze_series(const StoredCase& stored, const Windows& windows, Analysis& analysis);
void analyze_sizes(const std::vector<StoredCase>& cases, const Windows& windows,
                   Analysis& analysis);
void analyze_sweeps(const std::vector<StoredCase>& cases, const Windows& windows,
                    Analysis& analysis);
void choose_best(const std::vector<StoredCase>& cases, Analysis& analysis);
void compare_classes(const std::vector<StoredCase>& cases, Analysis& analysis);

}  // namespace spde
