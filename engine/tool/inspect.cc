#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "engine/tool/commands.h"
#include "engine/tool/output.h"
#include "engine/tool/sst_files.h"
#include "sstable_ext/model/range_filter_format.h"

namespace shift_table {
namespace {

struct ModelSummary {
  double bytes_per_key = 0;
  size_t greatest_depth = 1;
  double mean_depth = 0;
  // The number of blocks in windows of 1, 2, 3 to 4, 5 to 8 and so on.
  std::vector<uint64_t> windows;
};

ModelSummary Summarize(const SstFile& file) {
  ModelSummary summary;
  const auto bytes =
      static_cast<double>(file.properties->user_collected_properties.at(kModelProperty).size());
  const uint64_t keys = file.model->header.entries;
  summary.bytes_per_key = keys == 0 ? 0 : bytes / static_cast<double>(keys);
  const auto& table = file.model->file_table.nested();
  table.ForEachPartition([&](Window window, size_t depth) {
    if (window.empty()) return;
    const size_t bucket = absl::bit_width(window.size() - 1);
    summary.windows.resize(std::max(summary.windows.size(), bucket + 1));
    summary.windows[bucket] += window.size();
    summary.greatest_depth = std::max(summary.greatest_depth, depth);
    summary.mean_depth +=
        static_cast<double>(depth * window.size()) / static_cast<double>(table.key_count());
  });
  return summary;
}

std::string NameOfBucket(size_t bucket) {
  const size_t most = size_t{1} << bucket;
  return bucket < 2 ? absl::StrCat(most) : absl::StrCat(most / 2 + 1, "-", most);
}

double BitsPerKey(const RangeFilterDirectory& filter, const FileModel& model) {
  const uint64_t bytes = filter.size() + filter.part_count() * RangeFilterDirectory::kBytesPerPart;
  return 8.0 * static_cast<double>(bytes) /
         static_cast<double>(std::max<uint64_t>(model.header.entries, 1));
}

void AddRangeFilter(const SstFile& file, JsonObject* json) {
  const auto filter = RangeFilterDirectory::Of(*file.properties);
  json->Flag("has_range_filter", filter.ok());
  if (filter.ok()) {
    json->Number("range_filter_bits_per_key", BitsPerKey(*filter, *file.model))
        .Count("range_filter_parts", filter->part_count());
  } else if (!absl::IsNotFound(filter.status())) {
    json->Text("range_filter_problem", std::string(filter.status().message()));
  }
}

std::string RangeFilterLine(const SstFile& file) {
  const auto filter = RangeFilterDirectory::Of(*file.properties);
  if (absl::IsNotFound(filter.status())) return "";
  if (!filter.ok()) {
    return absl::StrCat("  its range filter cannot be used: ", filter.status().message(), "\n");
  }
  return absl::StrFormat("  range filter: %.1f bits a key, in %d part%s\n",
                         BitsPerKey(*filter, *file.model), filter->part_count(),
                         filter->part_count() == 1 ? "" : "s");
}

JsonObject AsJson(const SstFile& file) {
  JsonObject json;
  json.Text("path", file.path).Flag("has_model", file.model.ok());
  if (!file.model.ok()) return json.Text("reason", std::string(file.model.status().message()));
  const ModelSummary summary = Summarize(file);
  JsonObject windows;
  for (size_t i = 0; i < summary.windows.size(); ++i) {
    windows.Count(NameOfBucket(i), summary.windows[i]);
  }
  json.Count("keys", file.model->header.entries)
      .Count("blocks", file.model->file_table.nested().key_count())
      .Number("bytes_per_key", summary.bytes_per_key)
      .Flag("has_block_tables", file.model->block_tables.size() > 0)
      .Count("block_table_slots",
             file.model->block_tables.size() > 0
                 ? CompactTable::kSlotsPerWidth * file.model->block_tables.width()
                 : 0)
      .Number("mean_depth", summary.mean_depth)
      .Count("greatest_depth", summary.greatest_depth)
      .Object("blocks_by_window", windows);
  AddRangeFilter(file, &json);
  return json;
}

std::string AsText(const SstFile& file) {
  if (!file.model.ok()) {
    return absl::StrFormat("%s: no model: %s\n", file.path, file.model.status().message());
  }
  if (file.model->header.entries == 0) {
    return absl::StrFormat("%s: only range deletions, so its model is empty\n", file.path);
  }
  const ModelSummary summary = Summarize(file);
  std::string text = absl::StrFormat(
      "%s: %d keys in %d blocks, %.2f bytes a key, %s block tables, depth %.1f (at most %d)\n"
      "  blocks by size of window:",
      file.path, file.model->header.entries, file.model->file_table.nested().key_count(),
      summary.bytes_per_key, file.model->block_tables.size() > 0 ? "with" : "no",
      summary.mean_depth, summary.greatest_depth);
  for (size_t i = 0; i < summary.windows.size(); ++i) {
    absl::StrAppend(&text, "  ", NameOfBucket(i), ": ", summary.windows[i]);
  }
  return text + "\n" + RangeFilterLine(file);
}

}  // namespace

absl::StatusOr<bool> Inspect(const Invocation& invocation) {
  std::vector<JsonObject> files;
  size_t count = 0;
  size_t modelled = 0;
  const absl::Status status = ForEachSstFile(invocation.path, [&](const SstFile& file) {
    modelled += file.model.ok() ? 1 : 0;
    ++count;
    if (invocation.json) {
      files.push_back(AsJson(file));
    } else {
      absl::PrintF("%s", AsText(file));
    }
  });
  if (!status.ok()) return status;
  if (invocation.json) {
    absl::PrintF("%s\n", JsonObject().Array("files", files).ToString());
  } else {
    absl::PrintF("%d of %d files have a model\n", modelled, count);
  }
  return true;
}

}  // namespace shift_table
