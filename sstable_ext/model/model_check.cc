#include "sstable_ext/model/model_check.h"

#include "absl/strings/str_cat.h"
#include "sstable_ext/base/key_list.h"
#include "sstable_ext/model/block_list.h"
#include "sstable_ext/model/range_filter_format.h"
#include "sstable_ext/model/stock_table.h"

namespace shift_table {
namespace {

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

// A file's whole range filter, or none.
class LoadedRangeFilter {
 public:
  rocksdb::Status Load(const rocksdb::BlockBasedTable::Rep& rep, const KeyOrder& order,
                       size_t blocks) {
    const auto damaged = [](std::string_view cause) {
      return rocksdb::Status::Corruption("its range filter cannot be used", cause);
    };
    directory_ = RangeFilterDirectory::Of(*rep.table_properties);
    absl::Status usable = directory_.status();
    if (absl::IsNotFound(usable)) return rocksdb::Status::OK();
    if (absl::IsUnimplemented(usable)) {
      return rocksdb::Status::NotSupported("its range filter is of a newer format");
    }
    const Window room{rep.index_handle.offset() + rep.index_handle.size(), rep.file_size};
    if (usable.ok()) usable = directory_->CheckFits(order, blocks, room);
    if (!usable.ok()) return damaged(std::string(usable.message()));

    buffer_.resize(directory_->size());
    rocksdb::Status status =
        rep.file->Read({}, directory_->offset(), buffer_.size(), &bytes_, buffer_.data(), nullptr);
    if (!status.ok()) return status;
    if (bytes_.size() != buffer_.size()) return damaged("it is truncated");
    for (size_t part = 0; part < directory_->part_count(); ++part) {
      if (!directory_->IsIntact(part, BytesOf(part))) {
        return damaged(absl::StrCat("part ", part, " is damaged"));
      }
    }
    return status;
  }

  bool Admits(const KeyList& keys, size_t block) const {
    if (!directory_.ok()) return true;
    const size_t part = directory_->PartOf(block);
    const std::optional<RangeFilterPart> filter = RangeFilterPart::Parse(BytesOf(part));
    for (size_t i = 0; i < keys.size(); ++i) {
      if (!filter ||
          !filter->MayContain(block - directory_->BlocksOf(part).begin, {keys[i]}, {keys[i]})) {
        return false;
      }
    }
    return true;
  }

 private:
  std::string_view BytesOf(size_t part) const {
    const Window bytes = directory_->BytesOf(part);
    return bytes_.ToStringView().substr(bytes.begin, bytes.size());
  }

  absl::StatusOr<RangeFilterDirectory> directory_;
  std::string buffer_;
  rocksdb::Slice bytes_;
};

}  // namespace

rocksdb::Status CheckModelAgainstKeys(const std::string& path, const FileModel& model) {
  const rocksdb::Comparator* const comparator = ComparatorFor(model.header);
  if (comparator == nullptr) return rocksdb::Status::NotSupported("its timestamps are not 8 bytes");
  StockTable file(comparator);
  rocksdb::Status status = file.Open(path);
  if (!status.ok()) return status;

  const KeyOrder order = *KeyOrder::For(comparator, {});
  BlockList list(order);
  status = list.Read(file.table(), {}, [](size_t) { return true; });
  if (status.ok() && list.size() != model.file_table.nested().key_count()) {
    return rocksdb::Status::Corruption("the model and the index have different numbers of blocks");
  }
  LoadedRangeFilter range_filter;
  if (status.ok()) status = range_filter.Load(*file.table().get_rep(), order, list.size());
  KeyList keys;
  for (size_t block = 0; status.ok() && block < list.size(); ++block) {
    status = ReadModelledKeys(file.table(), list.handle(block), order, &keys);
    if (status.ok() && !TablesFind(keys, block, model, order)) {
      return rocksdb::Status::Corruption(absl::StrCat("the model misses a key of block ", block));
    }
    if (status.ok() && !range_filter.Admits(keys, block)) {
      return rocksdb::Status::Corruption(
          absl::StrCat("the range filter denies a key of block ", block));
    }
  }
  return status;
}

}  // namespace shift_table
