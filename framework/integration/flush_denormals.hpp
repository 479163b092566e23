// Keeps denormal numbers out of the arithmetic: decayed modes would otherwise crawl.
#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace spde {

/// While it lives, the thread rounds denormals to zero.
class FlushDenormals {
 public:
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;
#ifdef __SSE2__
  FlushDenormals() { _mm_setcsr(saved_ | flush_results_and_operands); }
  ~FlushDenormals() { _mm_setcsr(saved_); }

 private:
  static constexpr unsigned flush_results_and_operands = 0x8040;
  unsigned saved_ = _mm_getcsr();
#else
  FlushDenormals() = default;
  ~FlushDenormals() = default;
#endif
};

}  // namespace spde
