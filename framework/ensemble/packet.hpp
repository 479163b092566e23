// The bytes of a message between ranks, which all run the same binary.
#pragma once

#include <cstring>

#include "integration/replica.hpp"

namespace spde {

class Packet {
 public:
  Packet() = default;
  explicit Packet(std::string bytes) : bytes_(std::move(bytes)) {}
  [[nodiscard]] std::string release() { return std::move(bytes_); }

  template <class... Values>
  Packet& put(const Values&... values) {
    (put_one(values), ...);
    return *this;
  }
  template <class... Values>
  void get(Values&... values) {
    (get_one(values), ...);
  }

 private:
  template <class T>
  void put_one(const T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else if constexpr (std::is_same_v<T, Replica>) {
      put(value.index, value.step, value.state, value.offsets, value.record, value.memory,
          value.kept, value.unresolved, value.clipped, value.fault);
    } else if constexpr (std::is_trivially_copyable_v<typename T::value_type>) {
      put(value.size());
      if (!value.empty()) {
        bytes_.append(reinterpret_cast<const char*>(value.data()), value.size() * sizeof value[0]);
      }
    } else {
      put(value.size());
      for (const auto& element : value) put(element);
    }
  }

  template <class T>
  void get_one(T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      read(&value, sizeof value);
    } else if constexpr (std::is_same_v<T, Replica>) {
      get(value.index, value.step, value.state, value.offsets, value.record, value.memory,
          value.kept, value.unresolved, value.clipped, value.fault);
    } else {
      std::size_t size = 0;
      get(size);
      value.resize(size);
      if constexpr (std::is_trivially_copyable_v<typename T::value_type>) {
        if (size > 0) read(value.data(), size * sizeof value[0]);
      } else {
        for (auto& element : value) get(element);
      }
    }
  }

  void read(void* to, std::size_t count) {
    if (count > bytes_.size() - at_) {
      throw std::runtime_error("a message is cut short; do all ranks run the same spde?");
    }
    std::memcpy(to, &bytes_[at_], count);
    at_ += count;
  }

  std::string bytes_;
  std::size_t at_ = 0;
};

}  // namespace spde
