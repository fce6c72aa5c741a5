#include "sstable_ext/model/model_format.h"

#include "index/base/envelope.h"

namespace shift_table {
namespace {

constexpr Envelope kFormat1{"SHFT", 1};
constexpr Envelope kFormat2{"SHFT", 2};

}  // namespace

//   file number: u64 | entries: u64 | restart interval: u32 | timestamp size: u32 | reverse: u8 |
//   session id: sized bytes
void ModelHeader::AppendTo(std::string* out) const {
  Append(file_number, out);
  Append(entries, out);
  Append(restart_interval, out);
  Append(timestamp_size, out);
  Append<uint8_t>(reverse ? 1 : 0, out);
  AppendSized(db_session_id, out);
}

std::optional<ModelHeader> ModelHeader::Parse(ByteReader* in) {
  ModelHeader header;
  header.file_number = in->Read<uint64_t>();
  header.entries = in->Read<uint64_t>();
  header.restart_interval = in->Read<uint32_t>();
  header.timestamp_size = in->Read<uint32_t>();
  const auto reverse = in->Read<uint8_t>();
  header.reverse = reverse == 1;
  header.db_session_id = in->TakeSized();
  if (!in->ok() || header.restart_interval == 0 || reverse > 1) return std::nullopt;
  return header;
}

bool ModelHeader::Describes(const rocksdb::TableProperties& file) const {
  return db_session_id == file.db_session_id && file_number == file.orig_file_number &&
         entries == file.num_entries - file.num_range_deletions;
}

// Inside the envelope:
//
//   ModelHeader | StringTable | width: u8 | count: u64 | CompactTables
//
// Format 1 lacks the width, which is then 1.
std::string EncodeModel(const ModelHeader& header, std::string_view file_table,
                        const CompactTables& block_tables) {
  constexpr size_t kFixedFields = 64;
  const bool wide = block_tables.width() > 1;
  std::string out = (wide ? kFormat2 : kFormat1).Begin();
  out.reserve(kFixedFields + header.db_session_id.size() + file_table.size() +
              block_tables.bytes().size());
  header.AppendTo(&out);
  out.append(file_table);
  if (wide) Append<uint8_t>(block_tables.width(), &out);
  Append<uint64_t>(block_tables.size(), &out);
  out.append(block_tables.bytes());
  Envelope::Seal(&out);
  return out;
}

absl::StatusOr<FileModel> DecodeModel(std::string_view property) {
  const absl::StatusOr<std::string_view> payload = kFormat2.Open(property);
  if (!payload.ok()) return payload.status();
  ByteReader in(*payload);
  const std::optional<ModelHeader> header = ModelHeader::Parse(&in);
  if (!header) return absl::DataLossError("its header is invalid");
  const std::optional<StringTable> file_table = StringTable::Parse(&in);
  if (!file_table) return absl::DataLossError("its file table is invalid");
  const auto version = Load<uint32_t>(property.data() + kFormat2.magic.size());
  const size_t width = version == kFormat1.version ? 1 : in.Read<uint8_t>();
  if (width == 0 || width > CompactTable::kMaxWidth) {
    return absl::DataLossError("the width of its block tables is invalid");
  }
  const CompactTables block_tables(in.Take(in.Read<uint64_t>(), CompactTable::SizeOf(width)),
                                   width);
  if (!in.AtEnd() ||
      (block_tables.size() != 0 && block_tables.size() != file_table->nested().key_count())) {
    return absl::DataLossError("its block tables are invalid");
  }
  return FileModel{*header, *file_table, block_tables};
}

absl::StatusOr<FileModel> ModelOf(const rocksdb::TableProperties& properties) {
  const auto found = properties.user_collected_properties.find(kModelProperty);
  if (found == properties.user_collected_properties.end()) {
    return absl::NotFoundError("the file has no shift_table.model property");
  }
  absl::StatusOr<FileModel> model = DecodeModel(found->second);
  if (model.ok() && !model->header.Describes(properties)) {
    return absl::DataLossError("it belongs to another file");
  }
  return model;
}

}  // namespace shift_table
