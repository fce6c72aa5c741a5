#include "sstable_ext/model/model_check.h"

#include "absl/strings/str_cat.h"
#include "rocksdb/sst_file_reader.h"
#include "sstable_ext/base/key_list.h"
#include "sstable_ext/model/block_list.h"
#include "table/block_based/block_based_table_factory.h"

namespace shift_table {
namespace {

// SstFileReader knows how to open a file in every version, but keeps the table to itself.
class CapturingFactory final : public rocksdb::BlockBasedTableFactory {
 public:
  using BlockBasedTableFactory::NewTableReader;
  rocksdb::Status NewTableReader(const rocksdb::ReadOptions& read_options,
                                 const rocksdb::TableReaderOptions& options,
                                 std::unique_ptr<rocksdb::RandomAccessFileReader>&& file,
                                 uint64_t size, std::unique_ptr<rocksdb::TableReader>* reader,
                                 bool prefetch) const override {
    rocksdb::Status status = BlockBasedTableFactory::NewTableReader(
        read_options, options, std::move(file), size, reader, prefetch);
    table = static_cast<rocksdb::BlockBasedTable*>(reader->get());
    return status;
  }

  mutable const rocksdb::BlockBasedTable* table = nullptr;
};

// The order of a declared comparator is that of one of RocksDB's own.
const rocksdb::Comparator* ComparatorFor(const ModelHeader& header) {
  if (header.timestamp_size == 0) {
    return header.reverse ? rocksdb::ReverseBytewiseComparator() : rocksdb::BytewiseComparator();
  }
  if (header.timestamp_size != sizeof(uint64_t)) return nullptr;
  return header.reverse ? rocksdb::ReverseBytewiseComparatorWithU64Ts()
                        : rocksdb::BytewiseComparatorWithU64Ts();
}

rocksdb::Status ReadModelledKeys(const rocksdb::BlockBasedTable& table, rocksdb::BlockHandle handle,
                                 const KeyOrder& order, KeyList* keys) {
  rocksdb::ReadOptions options;
  options.fill_cache = false;
  rocksdb::DataBlockIter entries;
  rocksdb::Status status;
  table.NewDataBlockIterator(options, handle, &entries, rocksdb::BlockType::kData, nullptr, nullptr,
                             nullptr, false, false, status, /*use_block_cache_for_lookup=*/true);
  keys->Clear();
  for (entries.SeekToFirst(); entries.Valid(); entries.Next()) {
    if (entries.key().size() < order.suffix_size()) return rocksdb::Status::Corruption("short key");
    keys->Add(order.Modelled(entries.key()));
  }
  return entries.status();
}

// Whether the tables lead a lookup of each key to its block, and to its place there.
bool TablesFind(const KeyList& keys, size_t block, const FileModel& model, const KeyOrder& order) {
  const size_t blocks = model.file_table.nested().key_count();
  const CompactTable table =
      block < model.block_tables.size() ? model.block_tables[block] : CompactTable();
  if (!table.empty() && table.key_count() != keys.size()) return false;
  for (size_t i = 0; i < keys.size(); ++i) {
    // The block's last key is in the file table, and must be within its window. Any other key
    // may fall just before the window's end.
    const Window candidates = order.InFileOrder(model.file_table.Find(keys[i]), blocks);
    if (block < candidates.begin || block + (i + 1 == keys.size() ? 1 : 0) > candidates.end) {
      return false;
    }
    if (table.empty()) continue;
    const Window entries = order.InFileOrder(table.Find(keys[i]), keys.size());
    if (i < entries.begin || i >= entries.end) return false;
  }
  return true;
}

}  // namespace

rocksdb::Status CheckModelAgainstKeys(const std::string& path, const FileModel& model) {
  const auto factory = std::make_shared<CapturingFactory>();
  rocksdb::Options options;
  options.table_factory = factory;
  options.comparator = ComparatorFor(model.header);
  if (options.comparator == nullptr) {
    return rocksdb::Status::NotSupported("its timestamps are not 8 bytes");
  }
  rocksdb::SstFileReader reader(options);
  rocksdb::Status status = reader.Open(path);
  if (!status.ok()) return status;

  const KeyOrder order = *KeyOrder::For(options.comparator, {});
  BlockList list(order);
  status = list.Read(*factory->table, {});
  if (status.ok() && list.size() != model.file_table.nested().key_count()) {
    return rocksdb::Status::Corruption("the model and the index have different numbers of blocks");
  }
  KeyList keys;
  for (size_t block = 0; status.ok() && block < list.size(); ++block) {
    status = ReadModelledKeys(*factory->table, list.handle(block), order, &keys);
    if (status.ok() && !TablesFind(keys, block, model, order)) {
      return rocksdb::Status::Corruption(absl::StrCat("the model misses a key of block ", block));
    }
  }
  return status;
}

}  // namespace shift_table
