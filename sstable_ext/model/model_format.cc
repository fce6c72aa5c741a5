#include "sstable_ext/model/model_format.h"

#include "index/base/envelope.h"

namespace shift_table {
namespace {

constexpr Envelope kModelEnvelope{"SHFT", 1};

}  // namespace

// Inside the envelope:
//
//   file number: u64 | entries: u64 | restart interval: u32 | timestamp size: u32 | reverse: u8 |
//   session id: sized bytes | StringTable | RecordArray<CompactTable>
std::string EncodeModel(const ModelHeader& header, std::string_view file_table,
                        absl::Span<const CompactTable> block_tables) {
  constexpr size_t kFixedFields = 64;
  std::string out = kModelEnvelope.Begin();
  out.reserve(kFixedFields + header.db_session_id.size() + file_table.size() +
              block_tables.size() * sizeof(CompactTable));
  Append(header.file_number, &out);
  Append(header.entries, &out);
  Append(header.restart_interval, &out);
  Append(header.timestamp_size, &out);
  Append<uint8_t>(header.reverse ? 1 : 0, &out);
  AppendSized(header.db_session_id, &out);
  out.append(file_table);
  RecordArray<CompactTable>::Write(block_tables.data(), block_tables.size(), &out);
  Envelope::Seal(&out);
  return out;
}

absl::StatusOr<FileModel> DecodeModel(std::string_view property) {
  const absl::StatusOr<std::string_view> payload = kModelEnvelope.Open(property);
  if (!payload.ok()) return payload.status();
  ByteReader in(*payload);
  ModelHeader header;
  header.file_number = in.Read<uint64_t>();
  header.entries = in.Read<uint64_t>();
  header.restart_interval = in.Read<uint32_t>();
  header.timestamp_size = in.Read<uint32_t>();
  const auto reverse = in.Read<uint8_t>();
  header.reverse = reverse == 1;
  header.db_session_id = in.TakeSized();
  if (!in.ok() || header.restart_interval == 0 || reverse > 1) {
    return absl::DataLossError("its header is invalid");
  }
  const std::optional<StringTable> file_table = StringTable::Parse(&in);
  if (!file_table) return absl::DataLossError("its file table is invalid");
  const auto block_tables = RecordArray<CompactTable>::Parse(&in);
  if (!in.AtEnd() ||
      (block_tables.size() != 0 && block_tables.size() != file_table->nested().key_count())) {
    return absl::DataLossError("its block tables are invalid");
  }
  return FileModel{header, *file_table, block_tables};
}

absl::StatusOr<FileModel> ModelOf(const rocksdb::TableProperties& properties) {
  const auto found = properties.user_collected_properties.find(kModelProperty);
  if (found == properties.user_collected_properties.end()) {
    return absl::NotFoundError("the file has no shift_table.model property");
  }
  absl::StatusOr<FileModel> model = DecodeModel(found->second);
  if (model.ok() &&
      (model->header.db_session_id != properties.db_session_id ||
       model->header.file_number != properties.orig_file_number ||
       model->header.entries != properties.num_entries - properties.num_range_deletions)) {
    return absl::DataLossError("it belongs to another file");
  }
  return model;
}

}  // namespace shift_table
