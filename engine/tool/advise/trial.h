// Opens a sample in two ways, and times the same reads on both.

#ifndef SHIFT_TABLE_ENGINE_TOOL_ADVISE_TRIAL_H_
#define SHIFT_TABLE_ENGINE_TOOL_ADVISE_TRIAL_H_

#include <array>
#include <map>
#include <optional>
#include <string>

#include "engine/tool/advise/probes.h"

namespace shift_table {

enum class Operation { kGet, kSeek, kSeek10, kSeek100, kScan, kScanWithoutFill, kEmptyScan };

const char* NameOf(Operation operation);

// One way to open a sample.
struct Side {
  const Sample* sample;
  std::optional<std::string> plugin;  // Its options, or none for stock.
  bool mmap = false;                  // Whatever the saved options say.
};

// Medians, for one operation.
struct Gain {
  Operation operation;
  double before_nanos;
  double after_nanos;
  double speed_up;
};

class Trial {
 public:
  static constexpr size_t kBefore = 0;
  static constexpr size_t kAfter = 1;

  // Each side gets an empty LRU cache of `cache_bytes`.
  static absl::StatusOr<Trial> Open(const std::array<Side, 2>& sides, uint64_t cache_bytes,
                                    bool statistics);

  // Brings both caches to where random reads would leave them.
  absl::Status WarmUp(const Family& family, const Probes& probes);

  // Repeats the operation until the plugin has indexed the files, as it does those that are read
  // often; or until that seems to be out of reach.
  void EarnIndexes(Operation operation, const Probes& probes);

  // Takes about `seconds`. There is no result if `probes` has nothing for the operation.
  std::optional<Gain> Time(Operation operation, const Probes& probes, double seconds);

  // A running service may write between the two openings; that is no disagreement.
  bool answers_agree() const;

  const UserDatabase& side(size_t index) const { return *opened_[index]; }
  // What the side's table readers take outside the cache, scaled up to the whole family.
  uint64_t ReaderBytes(size_t index) const;
  std::map<std::string, uint64_t> Counters(size_t index) const;

 private:
  // Runs the operation for `count` probes from `first` on. Returns the digest of the answers.
  uint64_t Run(size_t index, Operation operation, const Probes& probes, size_t first,
               size_t count) const;

  std::array<const Sample*, 2> samples_{};
  std::array<std::unique_ptr<UserDatabase>, 2> opened_;
  uint64_t cache_bytes_ = 0;
  // The next probe. Reading the same ones again would find their blocks in even a small cache.
  size_t next_ = 0;
  bool digests_agree_ = true;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_ADVISE_TRIAL_H_
