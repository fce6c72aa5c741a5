#include "engine/tool/advise/sample_copy.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "engine/open_db.h"
#include "rocksdb/sst_file_reader.h"
#include "rocksdb/sst_file_writer.h"
#include "rocksdb/utilities/types_util.h"

namespace shift_table {
namespace {

using rocksdb::Status;

// Both ends are in it.
struct KeySpan {
  std::string first;
  std::string last;
};

uint64_t EntriesOf(const SortedRun& run) {
  uint64_t entries = 0;
  for (const SurveyedFile& file : run) entries += file.entries;
  return entries;
}

// Levels differ in their compression, and a file names its own.
std::optional<rocksdb::CompressionType> CompressionNamed(const std::string& name) {
  static constexpr std::pair<const char*, rocksdb::CompressionType> kNames[] = {
      {"NoCompression", rocksdb::kNoCompression},
      {"Snappy", rocksdb::kSnappyCompression},
      {"Zlib", rocksdb::kZlibCompression},
      {"BZip2", rocksdb::kBZip2Compression},
      {"LZ4", rocksdb::kLZ4Compression},
      {"LZ4HC", rocksdb::kLZ4HCCompression},
      {"ZSTD", rocksdb::kZSTD}};
  for (const auto& [known, type] : kNames) {
    if (name == known) return type;
  }
  // From format 7: a scheme's name, a semicolon, and two hex digits for each type that was used.
  const std::vector<std::string> parts = absl::StrSplit(name, ';');
  if (parts.size() < 2) return std::nullopt;
  int type = 0;
  if (!parts[1].empty() && !absl::SimpleHexAtoi(parts[1].substr(0, 2), &type)) return std::nullopt;
  return static_cast<rocksdb::CompressionType>(type);
}

class Copier {
 public:
  Copier(const Family& family, rocksdb::Options options, std::string path,
         absl::FunctionRef<void()> on_progress)
      : family_(family),
        options_(std::move(options)),
        path_(std::move(path)),
        on_progress_(on_progress) {}

  Status Copy(double share) {
    std::unique_ptr<rocksdb::DB> db;
    Status status = SHIFT_TABLE_OPEN(&db, Open, options_, path_);
    if (status.ok()) status = ChooseSpans(share);
    rocksdb::IngestExternalFileOptions ingestion;
    ingestion.move_files = true;
    // Each run lands above the older ones that it overlaps.
    for (const SortedRun& run : family_.runs) {
      written_.clear();
      for (const SurveyedFile& file : run) {
        if (status.ok()) status = CopyFile(file);
      }
      if (status.ok() && !written_.empty()) status = db->IngestExternalFile(written_, ingestion);
    }
    return status;
  }

  uint64_t entries() const { return entries_; }

 private:
  int Compare(const rocksdb::Slice& a, const rocksdb::Slice& b) const {
    return options_.comparator->Compare(a, b);
  }

  rocksdb::Options ReaderOptions() const {
    rocksdb::Options options;
    options.comparator = options_.comparator;
    return options;
  }

  // Takes evenly spaced files of the largest run, as few as will do, so that the copy's files are
  // about as large as the real ones.
  Status ChooseSpans(double share) {
    if (share >= 1) return Status::OK();
    const SortedRun& run = *std::max_element(
        family_.runs.begin(), family_.runs.end(),
        [](const SortedRun& a, const SortedRun& b) { return EntriesOf(a) < EntriesOf(b); });
    const double wanted = share * static_cast<double>(run.size());
    const auto chosen = static_cast<size_t>(std::ceil(wanted));
    for (size_t i = 0; i < chosen; ++i) {
      const SurveyedFile& file = run[(2 * i + 1) * run.size() / (2 * chosen)];
      rocksdb::SstFileReader reader(ReaderOptions());
      Status status = reader.Open(file.held.path());
      if (!status.ok()) return status;
      const std::unique_ptr<rocksdb::Iterator> entry = reader.NewTableIterator();
      entry->SeekToFirst();
      const auto entries = static_cast<double>(reader.GetTableProperties()->num_entries);
      auto left = static_cast<uint64_t>(entries * wanted / static_cast<double>(chosen));
      for (; entry->Valid() && left > 0; --left) entry->Next();
      rocksdb::ParsedEntryInfo last;
      last.user_key = file.largest_key;
      status =
          entry->Valid() ? ParseEntry(entry->key(), options_.comparator, &last) : entry->status();
      if (!status.ok()) return status;
      spans_.push_back({file.smallest_key, last.user_key.ToString()});
    }
    return Status::OK();
  }

  Status CopyFile(const SurveyedFile& file) {
    std::vector<KeySpan> spans;
    if (spans_.empty()) spans.push_back({file.smallest_key, file.largest_key});
    std::copy_if(spans_.begin(), spans_.end(), std::back_inserter(spans), [&](const KeySpan& span) {
      return Compare(span.first, file.largest_key) <= 0 &&
             Compare(file.smallest_key, span.last) <= 0;
    });
    if (spans.empty()) return Status::OK();

    rocksdb::SstFileReader reader(ReaderOptions());
    Status status = reader.Open(file.held.path());
    if (!status.ok()) return status;
    rocksdb::Options options = options_;
    if (const auto type = CompressionNamed(reader.GetTableProperties()->compression_name)) {
      options.compression = *type;
      options.compression_per_level.clear();
      options.bottommost_compression = rocksdb::kDisableCompressionOption;
    }
    rocksdb::SstFileWriter writer(rocksdb::EnvOptions(), options, nullptr,
                                  /*invalidate_page_cache=*/false);
    const std::string path = absl::StrCat(path_, "/copy_", files_++);
    const uint64_t entries_before = entries_;
    const std::unique_ptr<rocksdb::Iterator> entry = reader.NewTableIterator();
    status = writer.Open(path);
    for (const KeySpan& span : spans) {
      if (status.ok()) status = CopySpan(span, entry.get(), &writer);
    }
    if (!status.ok() || entries_ == entries_before) return status;
    written_.push_back(path);
    return writer.Finish();
  }

  Status CopySpan(const KeySpan& span, rocksdb::Iterator* entry, rocksdb::SstFileWriter* writer) {
    std::string start;
    Status status = GetInternalKeyForSeek(span.first, options_.comparator, &start);
    for (entry->Seek(start); status.ok() && entry->Valid(); entry->Next()) {
      rocksdb::ParsedEntryInfo parsed;
      status = ParseEntry(entry->key(), options_.comparator, &parsed);
      if (!status.ok() || Compare(parsed.user_key, span.last) > 0) break;
      // A written file holds only the newest version of a key.
      if (last_file_ == files_ && Compare(parsed.user_key, last_key_) <= 0) continue;
      last_file_ = files_;
      last_key_.assign(parsed.user_key.data(), parsed.user_key.size());
      status = CopyEntry(parsed, entry->value(), writer);
      if (++entries_ % 4096 == 0) on_progress_();
    }
    return status.ok() ? entry->status() : status;
  }

  static Status CopyEntry(const rocksdb::ParsedEntryInfo& entry, const rocksdb::Slice& value,
                          rocksdb::SstFileWriter* writer) {
    switch (entry.type) {
      case rocksdb::kEntryPut:
        return writer->Put(entry.user_key, value);
      case rocksdb::kEntryMerge:
        return writer->Merge(entry.user_key, value);
      case rocksdb::kEntryDelete:
      case rocksdb::kEntrySingleDelete:
        return writer->Delete(entry.user_key);
      default:
        return Status::NotSupported("it has wide columns or timed puts");
    }
  }

  const Family& family_;
  const rocksdb::Options options_;
  const std::string path_;
  const absl::FunctionRef<void()> on_progress_;
  std::vector<KeySpan> spans_;        // In order. None stands for all keys.
  std::vector<std::string> written_;  // The files of the run in hand.
  uint64_t files_ = 0;
  uint64_t entries_ = 0;
  uint64_t last_file_ = 0;
  std::string last_key_;
};

}  // namespace

absl::StatusOr<Sample> CopySample(const Family& family, double share, const std::string& plugin,
                                  const std::string& path, absl::FunctionRef<void()> on_progress) {
  if (family.has_blob_files) return absl::UnimplementedError("it has blob files");
  if (family.options().comparator->timestamp_size() > 0) {
    return absl::UnimplementedError("its keys have timestamps");
  }
  auto factory = FactoryFor(*family.location.table_options(), plugin);
  if (!factory.ok()) return factory.status();

  // Only what bears on reads is carried over: nothing may point at the user's directories.
  const rocksdb::DBOptions& real = family.location.options;
  rocksdb::Options options({}, family.options());
  options.info_log = real.info_log;
  options.use_direct_reads = real.use_direct_reads;
  options.allow_mmap_reads = real.allow_mmap_reads;
  options.create_if_missing = true;
  options.table_factory = *std::move(factory);
  options.cf_paths.clear();
  options.disable_auto_compactions = true;
  options.allow_concurrent_memtable_write = false;  // Not every memtable takes it.
  options.compaction_style = rocksdb::kCompactionStyleLevel;
  options.num_levels = std::max(options.num_levels, 2);

  Copier copier(family, options, path, on_progress);
  const Status status = copier.Copy(share);
  if (!status.ok()) return absl::UnavailableError(status.ToString());
  if (copier.entries() == 0) return absl::UnavailableError("it has only range deletions");
  options.create_if_missing = false;
  return Sample{{path, options, {{rocksdb::kDefaultColumnFamilyName, options}}},
                static_cast<double>(copier.entries()) / static_cast<double>(family.entries),
                /*is_copy=*/true};
}

}  // namespace shift_table
