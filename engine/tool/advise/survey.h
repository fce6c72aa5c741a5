// What a database holds, and how its program runs it.

#ifndef SHIFT_TABLE_ENGINE_TOOL_ADVISE_SURVEY_H_
#define SHIFT_TABLE_ENGINE_TOOL_ADVISE_SURVEY_H_

#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/tool/advise/user_database.h"

namespace shift_table {

// Keeps a file readable, though the service that owns it may delete it.
class HeldFile {
 public:
  explicit HeldFile(std::string path);

  const std::string& path() const { return path_; }

 private:
  std::string path_;
  std::shared_ptr<std::FILE> file_;
};

struct SurveyedFile {
  HeldFile held;
  std::string smallest_key;
  std::string largest_key;
  uint64_t entries = 0;
};

// Files whose ranges do not overlap, in order: a level, or one file of level 0.
using SortedRun = std::vector<SurveyedFile>;

struct Family {
  Location location;            // It is the last family there.
  std::vector<SortedRun> runs;  // The oldest is first.
  uint64_t files = 0;
  uint64_t entries = 0;
  uint64_t file_bytes = 0;
  uint64_t cached_bytes = 0;  // About what its data blocks would take in a cache.
  uint64_t raw_bytes = 0;     // Of its keys and values.
  bool has_blob_files = false;
  // Its block cache, as the LOG has it: an OPTIONS file leaves that out.
  std::optional<uint64_t> cache_bytes;
  std::string cache_address;  // Families that share a cache have the same, as do all without a LOG.

  const std::string& name() const { return location.families.back().name; }
  const rocksdb::ColumnFamilyOptions& options() const { return location.families.back().options; }
};

// Those that cannot be measured: each one's name, and why not.
using SkippedFamilies = std::vector<std::pair<std::string, absl::Status>>;

struct Survey {
  std::vector<Family> families;  // Those with SST files; the largest is first.
  SkippedFamilies skipped;
  bool statistics = false;  // Whether the LOG says that they are on.

  // The cached_bytes of all families that share a cache with `family`.
  uint64_t BytesCompetingWith(const Family& family) const;

  // Of the named family, or of all. It is an error if there is nothing to measure.
  static absl::StatusOr<Survey> Of(const std::string& path, const std::optional<std::string>& name);
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_ENGINE_TOOL_ADVISE_SURVEY_H_
