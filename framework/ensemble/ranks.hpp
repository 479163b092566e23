// Messages between the processes of an MPI launch. Without a launcher there is one rank, and MPI
// is never started.
#pragma once

#include <mutex>
#include <optional>
#include <string>

namespace spde {

struct Message {
  int rank;
  int tag;
  std::string bytes;
};

/// Safe to call from any thread.
class Ranks {
 public:
  static constexpr int any_tag = -1;

  /// Unless `is_alone`, joins the other ranks of the launcher. Throws InputError if it cannot.
  explicit Ranks(bool is_alone);
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks();

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  /// The cores that this rank can use without crowding the others of its machine.
  [[nodiscard]] std::size_t cores() const { return cores_; }
  [[nodiscard]] double memory() const { return memory_; }

  /// Every rank's text, by rank. All ranks must call it together.
  [[nodiscard]] std::vector<std::string> gather(const std::string& own) const;
  void send(const Message& message);
  std::optional<Message> poll(int tag);
  /// Ends every rank at once. Does nothing if this is the only one.
  void abort(int status) const;

 private:
  int rank_ = 0;
  int size_ = 1;
  std::size_t cores_;
  double memory_;
  [[maybe_unused]] bool has_started_mpi_ = false;
  std::mutex mutex_;
};

}  // namespace spde
