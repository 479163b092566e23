#include "report/markup.hpp"

#include <fmt/core.h>

#include <cstdint>

namespace spde {

std::string escaped(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (static_cast<unsigned char>(c) < 0x20 && c != '\n') {
      result += ' ';  // XML allows no other control characters.
    } else {
      result += std::string_view("<>&\"'").find(c) == std::string_view::npos
                    ? std::string(1, c)
                    : fmt::format("&#{};", static_cast<int>(c));
    }
  }
  return result;
}

std::string data_address(std::string_view type, std::string_view bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string result = fmt::format("data:{};base64,", type);
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    std::uint32_t bits = 0;
    for (std::size_t k = i; k < i + 3; ++k) {
      bits = bits << 8U | (k < bytes.size() ? static_cast<unsigned char>(bytes[k]) : 0U);
    }
    for (std::size_t k = 0; k < 4; ++k) {
      result += i + k <= bytes.size() ? digits[bits >> (18 - 6 * k) & 63U] : '=';
    }
  }
  return result;
}

}  // namespace spde
