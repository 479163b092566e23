#include "ensemble/ranks.hpp"

#include <sched.h>

#include <algorithm>
#include <numeric>
#include <thread>
#include <vector>

#include "base/errors.hpp"
#include "base/machine.hpp"

#ifdef SPDE_WITH_MPI
#include <mpi.h>
#endif

namespace spde {
namespace {

/// Open MPI's, PMIx's (srun) and Hydra's marks. One task of srun needs no MPI either.
bool is_one_of_several() {
  const auto count = [](const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? std::strtol(value, nullptr, 10) : 0;
  };
  return count("OMPI_COMM_WORLD_SIZE") > 1 || count("PMI_SIZE") > 1 ||
         (std::getenv("PMIX_RANK") != nullptr && count("SLURM_STEP_NUM_TASKS") > 1);
}

}  // namespace

#ifdef SPDE_WITH_MPI

namespace {
// MPI counts in int, so a long message goes in parts, of which only the last is short.
constexpr std::size_t part_bytes = 1U << 28U;
}  // namespace

Ranks::Ranks(bool is_alone) : cores_(usable_cores()), memory_(usable_memory()) {
  if (is_alone || !is_one_of_several()) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  has_started_mpi_ = true;
  if (provided < MPI_THREAD_SERIALIZED) {
    throw std::runtime_error("this MPI library does not support threads");
  }
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  if (size_ == 1) {
    MPI_Finalize();
    throw InputError("spde",
                     "the launcher started several ranks, but each finds itself alone: it belongs "
                     "to another MPI than spde was built with. Use the matching mpirun or srun "
                     "--mpi, or give each rank its own task with --no-mpi");
  }
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int neighbours = 1;
  MPI_Comm_size(machine, &neighbours);
  // The job's cores on this machine are those that any of its ranks may use.
  cpu_set_t job{};
  sched_getaffinity(0, sizeof job, &job);
  MPI_Allreduce(MPI_IN_PLACE, &job, sizeof job, MPI_BYTE, MPI_BOR, machine);
  MPI_Comm_free(&machine);
  const double cores = std::min<double>(CPU_COUNT(&job), GroupLimits().cores);
  cores_ = std::clamp<std::size_t>(static_cast<std::size_t>(cores / neighbours), 1, cores_);
  memory_ /= neighbours;
}

std::vector<std::string> Ranks::gather(const std::string& own) const {
  if (size_ == 1) return {own};
  const auto length = static_cast<int>(own.size());
  std::vector<int> lengths(size_);
  MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_COMM_WORLD);
  std::vector<int> starts(size_);
  std::exclusive_scan(lengths.begin(), lengths.end(), starts.begin(), 0);
  std::string all(starts.back() + lengths.back(), ' ');
  MPI_Allgatherv(own.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(), MPI_CHAR,
                 MPI_COMM_WORLD);
  std::vector<std::string> texts;
  for (int rank = 0; rank < size_; ++rank) texts.push_back(all.substr(starts[rank], lengths[rank]));
  return texts;
}

Ranks::~Ranks() {
  if (has_started_mpi_) MPI_Finalize();
}

void Ranks::send(const Message& message) {
  const std::string& bytes = message.bytes;
  std::vector<MPI_Request> requests;
  std::unique_lock lock(mutex_);
  for (std::size_t at = 0; at <= bytes.size(); at += part_bytes) {
    MPI_Isend(bytes.data() + at, static_cast<int>(std::min(part_bytes, bytes.size() - at)),
              MPI_BYTE, message.rank, message.tag, MPI_COMM_WORLD, &requests.emplace_back());
  }
  // The lock is let go while waiting: the other side may first need this rank to receive.
  for (int is_done = 0; is_done == 0; lock.lock()) {
    MPI_Testall(static_cast<int>(requests.size()), requests.data(), &is_done, MPI_STATUSES_IGNORE);
    lock.unlock();
    if (is_done == 0) std::this_thread::sleep_for(std::chrono::microseconds(20));
  }
}

std::optional<Message> Ranks::poll(int tag) {
  if (size_ == 1) return {};
  const std::lock_guard lock(mutex_);
  int has_arrived = 0;
  MPI_Status status;
  // A probe drives the library only after it has looked, so a second one may see more.
  for (int attempt = 0; attempt < 2 && has_arrived == 0; ++attempt) {
    MPI_Iprobe(MPI_ANY_SOURCE, tag == any_tag ? MPI_ANY_TAG : tag, MPI_COMM_WORLD, &has_arrived,
               &status);
  }
  if (has_arrived == 0) return {};
  Message message{status.MPI_SOURCE, status.MPI_TAG, {}};
  for (int count = part_bytes; count == part_bytes;) {
    MPI_Probe(message.rank, message.tag, MPI_COMM_WORLD, &status);
    MPI_Get_count(&status, MPI_BYTE, &count);
    const std::size_t at = message.bytes.size();
    message.bytes.resize(at + static_cast<std::size_t>(count));
    MPI_Recv(message.bytes.data() + at, count, MPI_BYTE, message.rank, message.tag, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
  }
  return message;
}

void Ranks::abort(int status) const {
  if (size_ > 1) MPI_Abort(MPI_COMM_WORLD, status);
}

#else

Ranks::Ranks(bool is_alone) : cores_(usable_cores()), memory_(usable_memory()) {
  if (!is_alone && is_one_of_several()) {
    throw InputError(
        "spde",
        "started as several MPI ranks, but built without MPI; rebuild it with MPI installed, "
        "or give each rank its own task with --no-mpi");
  }
}
Ranks::~Ranks() = default;
std::vector<std::string> Ranks::gather(const std::string& own) const { return {own}; }
void Ranks::send(const Message& /*message*/) {}
std::optional<Message> Ranks::poll(int /*tag*/) { return {}; }
void Ranks::abort(int /*status*/) const {}

#endif

}  // namespace spde
