#include "sstable_ext/blocks/block_view.h"

#include <array>

#include "util/coding.h"

namespace shift_table {
namespace {

// What stock code found in the footer is in protected members, which a derived class may name.
struct StockBlockFields : rocksdb::BlockIter<rocksdb::Slice> {
  static BlockView ViewOf(const rocksdb::DataBlockIter& iterator) {
    const char* const data = iterator.*&StockBlockFields::data_;
    if (data == nullptr) return {};
    return {data, iterator.*&StockBlockFields::restarts_,
            iterator.*&StockBlockFields::num_restarts_};
  }
};

}  // namespace

BlockView BlockView::Of(const rocksdb::DataBlockIter& iterator) {
  return StockBlockFields::ViewOf(iterator);
}

rocksdb::Status BlockView::Of(rocksdb::Block* block, BlockView* view) {
  rocksdb::DataBlockIter iterator;
  block->NewDataIterator(rocksdb::BytewiseComparator(), rocksdb::kDisableGlobalSequenceNumber,
                         &iterator);
  *view = Of(iterator);
  return iterator.status();
}

rocksdb::Status BlockView::Of(const rocksdb::Slice& bytes, BlockView* view) {
  rocksdb::Block block{rocksdb::BlockContents(bytes)};
  return Of(&block, view);
}

EntryHeader EntryHeader::LongAt(const char* entry, const char* limit) {
  std::array<uint32_t, 3> fields{};
  for (uint32_t& field : fields) {
    if (entry != nullptr) entry = rocksdb::GetVarint32Ptr(entry, limit, &field);
  }
  return {fields[0], fields[1], fields[2], entry};
}

}  // namespace shift_table
