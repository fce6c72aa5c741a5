// The table property that holds a file's model. docs/format.md is its specification.

#ifndef SHIFT_TABLE_SSTABLE_EXT_MODEL_MODEL_FORMAT_H_
#define SHIFT_TABLE_SSTABLE_EXT_MODEL_MODEL_FORMAT_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "index/tables/compact_table.h"
#include "index/tables/string_table.h"
#include "rocksdb/table_properties.h"

namespace shift_table {

inline constexpr char kModelProperty[] = "shift_table.model";

// Ties a model or a range filter to the one file, and the one order, that it was built for.
struct ModelHeader {
  std::string_view db_session_id;
  uint64_t file_number = 0;
  uint64_t entries = 0;  // Without range tombstones.
  uint32_t restart_interval = 1;
  uint32_t timestamp_size = 0;
  bool reverse = false;

  void AppendTo(std::string* out) const;
  static std::optional<ModelHeader> Parse(ByteReader* in);
  bool Describes(const rocksdb::TableProperties& file) const;
};

// Views the bytes that it was decoded from.
struct FileModel {
  ModelHeader header;
  StringTable file_table;      // Over one key a block, ascending.
  CompactTables block_tables;  // One a block in file order, or none.
};

// `file_table` is the output of StringTable::Build. The result is in the oldest format that can
// hold it, so that earlier releases keep their speed on it.
std::string EncodeModel(const ModelHeader& header, std::string_view file_table,
                        const CompactTables& block_tables);

// Allocates nothing. Returns Unimplemented for a newer format, and DataLoss for damage.
absl::StatusOr<FileModel> DecodeModel(std::string_view property);

// Decodes a file's property and checks that it belongs to the file. NotFound if it has none.
// The caller checks the number of blocks against the index, as some versions of RocksDB miscount
// them in the properties.
absl::StatusOr<FileModel> ModelOf(const rocksdb::TableProperties& properties);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_MODEL_MODEL_FORMAT_H_
