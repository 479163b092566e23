#include "files/array_file.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <sstream>

#include "base/errors.hpp"
#include "base/quoting.hpp"
#include "base/text.hpp"

namespace spde {
namespace {

/// A cause; read_array adds the place and the file's name.
using Unusable = std::runtime_error;

std::string shape_text(const Dimensions& shape) {
  std::vector<std::string> parts;
  for (const auto n : shape) parts.push_back(std::to_string(n));
  return "(" + join(parts, ", ") + ")";
}

void require_shape(const Dimensions& shape, const Dimensions& wanted) {
  auto squeezed = shape;
  std::erase(squeezed, 1);
  if (squeezed == wanted) return;
  const bool is_transposed =
      std::equal(squeezed.rbegin(), squeezed.rend(), wanted.begin(), wanted.end());
  throw Unusable(fmt::format(
      "it has shape {}, but the grid is {}; {}", shape_text(shape), shape_text(wanted),
      is_transposed ? "the axes are x, y, z, so transpose it" : "change grid.points or the file"));
}

/// The text of a .npy header between the first `open` after `key` and the next `close`.
std::string header_entry(const std::string& header, const std::string& key, char open, char close) {
  const auto colon = header.find(':', header.find(key));
  const auto begin = colon == std::string::npos ? colon : header.find(open, colon);
  const auto end = begin == std::string::npos ? begin : header.find(close, begin + 1);
  if (end == std::string::npos) throw Unusable("its header is damaged");
  return header.substr(begin + 1, end - begin - 1);
}

std::uint64_t read_bits(const char* bytes, std::size_t width, bool big_endian) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < width; ++i) {
    bits = bits << 8U | static_cast<unsigned char>(bytes[big_endian ? i : width - 1 - i]);
  }
  return bits;
}

double to_number(std::uint64_t bits, char kind, std::size_t width) {
  const std::size_t unused = 64 - 8 * width;
  if (kind == 'i') return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
  if (kind != 'f') return static_cast<double>(bits);
  return width == 8 ? std::bit_cast<double>(bits)
                    : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
}

std::vector<double> read_npy(const Path& path, const Dimensions& wanted) {
  const std::string preamble = read_file(path, 12);
  if (preamble.size() < 12) throw Unusable("it is cut short");
  const std::size_t length_width = preamble[6] == 1 ? 2 : 4;
  const std::size_t start = 8 + length_width + read_bits(&preamble[8], length_width, false);
  const std::string header =
      read_file(path, std::min<std::size_t>(start, 65536)).substr(8 + length_width);

  const std::string type = header_entry(header, "descr", '\'', '\'');
  const std::vector<std::string> types{"f4", "f8", "i1", "i2", "i4", "i8",
                                       "u1", "u2", "u4", "u8", "b1"};
  if (type.empty() || std::find(types.begin(), types.end(), type.substr(1)) == types.end()) {
    throw Unusable("its type is " + quoted_string(type) +
                   "; save it as float64, float32 or integers");
  }
  Dimensions shape;
  for (const auto& part : split(header_entry(header, "shape", '(', ')').c_str(), ',')) {
    if (std::size_t n = 0; std::istringstream(part) >> n) shape.push_back(n);
  }
  require_shape(shape, wanted);

  std::size_t count = 1;
  for (const auto n : wanted) count *= n;
  const auto width = static_cast<std::size_t>(type[2] - '0');
  const std::string content = read_file(path, start + count * width);
  if (content.size() < start + count * width) throw Unusable("it is cut short");
  const bool is_fortran =
      header_entry(header, "fortran_order", ':', 'e').find("Tru") != std::string::npos;
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i) {
    std::size_t index = is_fortran ? 0 : i;
    for (std::size_t axis = 0, rest = i; is_fortran && axis < wanted.size();
         rest /= wanted[axis++]) {
      index = index * wanted[axis] + rest % wanted[axis];
    }
    values[index] =
        to_number(read_bits(&content[start + i * width], width, type[0] == '>'), type[1], width);
  }
  return values;
}

std::vector<double> read_hdf5(const Path& path, std::string dataset, const Dimensions& wanted) {
  const Hdf5 file = [&] {
    try {
      return Hdf5::open(path);
    } catch (const Hdf5Error& error) {
      throw Unusable(
          fmt::format("it is neither a .npy nor a whole HDF5 file ({}); write it with numpy.save",
                      error.what()));
    }
  }();
  const auto names = file.children();
  if (dataset.empty() && names.size() == 1) dataset = names[0];
  if (dataset.empty() || !file.has(dataset) || !file[dataset].is_dataset()) {
    throw Unusable(
        (dataset.empty() ? "set initial.dataset" : "it has no dataset " + quoted_string(dataset)) +
        suggestion(dataset, names));
  }
  require_shape(file[dataset].dimensions(), wanted);
  return file[dataset].values();
}

}  // namespace

std::vector<double> read_array(const Path& path, const std::string& dataset,
                               const Dimensions& wanted, const std::string& place) {
  require_readable(path, place);
  try {
    auto values = read_file(path, 6) == "\x93NUMPY" ? read_npy(path, wanted)
                                                    : read_hdf5(path, dataset, wanted);
    const auto bad =
        std::find_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); });
    if (bad != values.end()) {
      throw Unusable(fmt::format("its element {} is not finite", bad - values.begin()));
    }
    return values;
  } catch (const Unusable& error) {
    throw InputError(place, "cannot start from \"{}\": {}", path.string(), error.what());
  }
}

}  // namespace spde
