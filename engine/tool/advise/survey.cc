#include "engine/tool/advise/survey.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"

namespace shift_table {
namespace {

// RocksDB prints its options as it opens, so they are near the top.
constexpr int kLogLinesToRead = 5000;
constexpr size_t kFamiliesInLog = 10;

void ReadLog(const Location& all, Survey* survey) {
  constexpr std::string_view kHeading = "Options for column family [";
  std::ifstream log(all.path + "/LOG");
  std::string name;
  size_t sections = 0;
  std::string address;
  uint64_t capacity = 0;
  const auto assign_cache = [&](Family* to) {
    to->cache_address = address;
    to->cache_bytes = capacity;
  };
  std::string line;
  Family* family = nullptr;  // The one whose options these are.
  for (int i = 0; i < kLogLinesToRead && std::getline(log, line); ++i) {
    survey->statistics |= absl::StrContains(line, "Options.statistics: 0x");
    // Above INFO the LOG leaves out the names, but families come in the order of the OPTIONS file.
    if (const size_t at = line.find(kHeading); at != std::string::npos) {
      name = line.substr(at + kHeading.size(), line.rfind(']') - at - kHeading.size());
    } else if (absl::StrContains(line, "Options.comparator: ")) {
      if (name.empty() && sections < all.families.size()) name = all.families[sections].name;
      family = nullptr;
      for (Family& each : survey->families) {
        if (each.name() == name) family = &each;
      }
      name.clear();
      ++sections;
    }
    absl::string_view text = absl::StripAsciiWhitespace(line);
    if (absl::ConsumePrefix(&text, "block_cache: ")) {
      address = std::string(text);
    } else if (absl::ConsumePrefix(&text, "capacity : ") && absl::SimpleAtoi(text, &capacity) &&
               family != nullptr) {
      assign_cache(std::exchange(family, nullptr));
    }
  }
  // It prints the options of ten families. The rest are most likely set up as the last of those.
  if (sections < kFamiliesInLog || capacity == 0) return;
  for (Family& each : survey->families) {
    if (!each.cache_bytes) assign_cache(&each);
  }
}

uint64_t CachedBytes(const rocksdb::TableProperties& file, uint64_t block_size) {
  // A block ends at about its set size, unless its values alone are larger.
  const uint64_t raw = file.raw_key_size + file.raw_value_size;
  return std::max(
      {file.data_size, file.raw_value_size, std::min(raw, file.num_data_blocks * block_size)});
}

absl::Status NoFiles(const std::string& path) {
  return absl::FailedPreconditionError(path + ": it has no keys in SST files yet");
}

absl::StatusOr<Family> Describe(const Location& location, rocksdb::DB* db,
                                rocksdb::ColumnFamilyHandle* handle) {
  rocksdb::ColumnFamilyMetaData tree;
  db->GetColumnFamilyMetaData(handle, &tree);
  Family family;
  family.location = location;
  family.files = tree.file_count;
  family.file_bytes = tree.size;
  family.has_blob_files = tree.blob_file_count > 0;
  if (family.files > 0 && location.table_options() == nullptr) {
    return absl::UnimplementedError(location.path + ": it does not use block-based tables");
  }

  uint64_t keys = 0;
  if (family.files == 0 && db->GetIntProperty(handle, "rocksdb.estimate-num-keys", &keys) &&
      keys > 0) {
    return NoFiles(location.path);
  }

  rocksdb::TablePropertiesCollection properties;
  const rocksdb::Status status = db->GetPropertiesOfAllTables(handle, &properties);
  if (!status.ok()) return absl::DataLossError(location.path + ": " + status.ToString());
  for (const auto& [path, file] : properties) {
    family.entries += file->num_entries;
    family.raw_bytes += file->raw_key_size + file->raw_value_size;
    family.cached_bytes += CachedBytes(*file, location.table_options()->block_size);
  }
  for (const rocksdb::LevelMetaData& level : tree.levels) {
    for (const rocksdb::SstFileMetaData& file : level.files) {
      if (level.level == 0 || &file == &level.files.front()) family.runs.emplace_back();
      family.runs.back().push_back({HeldFile(file.directory + "/" + file.relative_filename),
                                    file.smallestkey, file.largestkey, file.num_entries});
    }
  }
  std::reverse(family.runs.begin(), family.runs.end());
  return family;
}

// `whole` is null, or has every family of `all` open.
absl::StatusOr<Family> DescribeAt(const Location& all, size_t index, const UserDatabase* whole) {
  const Location only = all.Only(index);
  if (whole != nullptr) return Describe(only, whole->db(), whole->family(index));
  const auto opened = UserDatabase::Open(only);
  if (!opened.ok()) return opened.status();
  return Describe(only, (*opened)->db(), (*opened)->family());
}

}  // namespace

HeldFile::HeldFile(std::string path) : path_(std::move(path)) {
  std::FILE* const file = std::fopen(path_.c_str(), "rb");
  if (file == nullptr) return;  // Whoever reads it will say why.
  file_.reset(file, [](std::FILE* open) { std::fclose(open); });
  const std::string alias = "/proc/self/fd/" + std::to_string(fileno(file));
  if (access(alias.c_str(), R_OK) == 0) path_ = alias;
}

uint64_t Survey::BytesCompetingWith(const Family& family) const {
  uint64_t bytes = 0;
  for (const Family& other : families) {
    if (other.cache_address == family.cache_address) bytes += other.cached_bytes;
  }
  return bytes;
}

absl::StatusOr<Survey> Survey::Of(const std::string& path, const std::optional<std::string>& name) {
  const absl::StatusOr<Location> all = Location::Load(path);
  if (!all.ok()) return all.status();
  // Each opening replays the WAL, so once is best. If that fails, they go one by one.
  std::unique_ptr<UserDatabase> whole;
  if (!name) whole = UserDatabase::Open(*all).value_or(nullptr);

  Survey survey;
  bool found = false;
  for (size_t index = 0; index < all->families.size(); ++index) {
    if (name && *name != all->families[index].name) continue;
    found = true;
    absl::StatusOr<Family> family = DescribeAt(*all, index, whole.get());
    if (!family.ok()) {
      survey.skipped.emplace_back(all->families[index].name, family.status());
    } else if (family->entries > 0) {
      survey.families.push_back(*std::move(family));
    }
  }
  if (!found) {
    return absl::NotFoundError(path + ": it has no column family named " + name.value_or(""));
  }
  if (survey.families.empty()) {
    if (!survey.skipped.empty()) return survey.skipped.front().second;
    return NoFiles(path);
  }
  std::stable_sort(survey.families.begin(), survey.families.end(),
                   [](const Family& a, const Family& b) { return a.file_bytes > b.file_bytes; });
  ReadLog(*all, &survey);
  return survey;
}

}  // namespace shift_table
