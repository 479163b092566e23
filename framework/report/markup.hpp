// Puts text and bytes into HTML, SVG and XML.
#pragma once

#include <string>

namespace spde {

std::string escaped(std::string_view text);

/// A data: address that holds the bytes.
std::string data_address(std::string_view type, std::string_view bytes);

}  // namespace spde
