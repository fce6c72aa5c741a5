// Looks one key up in one file.

#ifndef SHIFT_TABLE_SSTABLE_EXT_READ_POINT_LOOKUP_H_
#define SHIFT_TABLE_SSTABLE_EXT_READ_POINT_LOOKUP_H_

#include "sstable_ext/read/key_filters.h"
#include "table/get_context.h"

namespace shift_table {

// The steps of one key's lookup, each of which starts loading what the next one needs.
class PointLookup {
 public:
  PointLookup(const IndexedFile& table, const rocksdb::Slice& key, const ReadContext& context)
      : table_(table), key_(key), context_(context), probe_(table.StartLookup(key)) {}
  // As after ChooseBlock.
  PointLookup(const IndexedFile& table, const rocksdb::Slice& key, const ReadContext& context,
              size_t block)
      : table_(table), key_(key), context_(context), probe_{}, block_(block) {}

  size_t block() const { return block_; }
  const ReadContext& context() const { return context_; }
  std::string_view modelled_key() const { return table_.index.order().Modelled(key_); }

  void ChooseBlock() { block_ = table_.FinishLookup(probe_, key_); }

  // False if the tables prove that the file does not have the key.
  bool ChooseEntry() {
    const BlockFinder& index = table_.index;
    if (block_ == index.block_count()) return false;
    // If this block lacks the modelled key then so do later ones, as the versions of a key are
    // adjacent and the block before the first of them ends before the target.
    const CompactTable table = index.block_table(block_);
    if (table.empty()) return true;
    const Window entries = index.EntriesFor(table, modelled_key());
    if (entries.empty()) {
      table_.counters.Add(Counter::kSkippedBlockReads);
      return false;
    }
    hint_ = SeekHint(entries, table.key_count(), index.restart_interval());
    entry_count_ = table.key_count();
    return true;
  }

  // False if the block is not in memory.
  bool FindBlock(BlockRef* ref) const {
    return table_.blocks.Find(block_, context_, ref,
                              [&](const BlockView& view) { hint_.Prefetch(view); });
  }

  // These two are worth asking only of a block that is not in memory.
  bool IsBeforeBlock() const { return table_.index.list().StartsAfter(block_, modelled_key()); }
  bool NeedsRead() const {
    return !IsBeforeBlock() &&
           RangeFilterMayMatch(table_, block_, {modelled_key()}, context_.options);
  }

  // Whether stock's MultiGet would look for the key in `block`. It skips first keys with filters.
  bool StockReads(size_t block, bool skip_filters) const {
    const BlockFinder& index = table_.index;
    return block_ - block <= 1 && block < index.block_count() &&
           index.StockBlock(block_, key_) == block &&
           (skip_filters || !index.list().StartsAfter(block, modelled_key()));
  }

  rocksdb::Status ReadBlock(BlockRef* ref) const {
    rocksdb::Status status = table_.blocks.Read(block_, context_, entry_count_, ref);
    if (status.IsIncomplete() && context_.options.read_tier == rocksdb::kBlockCacheTier) {
      context_.get_context->MarkKeyMayExist();
    }
    return status;
  }

  // All the steps after ChooseBlock.
  rocksdb::Status Finish(bool filtered) {
    if (!ChooseEntry()) return rocksdb::Status::OK();
    BlockRef ref;
    if (!FindBlock(&ref)) {
      if (!NeedsRead()) return rocksdb::Status::OK();
      if (rocksdb::Status status = ReadBlock(&ref); !status.ok()) return status;
    }
    return Collect(ref, filtered);
  }

  // Hands the key's entries to the GetContext, for as long as it wants more.
  rocksdb::Status Collect(const BlockRef& first, bool filtered) {
    BlockCursor cursor(table_.index.order(), table_.global_seqno);
    cursor.Reset(first.view(), first.partial());
    cursor.Seek(key_, hint_);
    const BlockRef* ref = &first;
    BlockRef later;
    rocksdb::Status status;
    for (;;) {
      if (cursor.Valid()) {
        if (!Save(*ref, &cursor, &status)) break;
      } else {
        if (!NextBlock(&later, &cursor, &status)) break;
        ref = &later;
      }
    }
    if (matched_ && filtered) RecordFilterTruePositive(table_);
    return status;
  }

 private:
  // A value is copied up to this size. That is quicker than the reference to the cache entry that
  // it would need to outlive the lookup.
  static constexpr size_t kMaxCopiedValue = 8192;

  // These two return whether to go on.
  bool Save(const BlockRef& ref, BlockCursor* cursor, rocksdb::Status* status) {
    const rocksdb::Slice stored = cursor->key();
    const uint64_t trailer = KeyOrder::Trailer(stored);
    rocksdb::ParsedInternalKey entry(KeyOrder::UserKey(stored), trailer >> 8,
                                     static_cast<rocksdb::ValueType>(trailer & 0xff));
    if (!rocksdb::IsExtendedValueType(entry.type)) {
      *status = rocksdb::ParseInternalKey(stored, &entry, /*log_err_key=*/false);
      return false;
    }
    const rocksdb::Slice value = cursor->value();
    const auto save = [&](rocksdb::Cleanable* pinner) {
      return context_.get_context->SaveValue(entry, value, &matched_, status, pinner) &&
             status->ok();
    };
    if (value.size() > kMaxCopiedValue) {
      rocksdb::Cleanable pinner;
      if (!save(table_.blocks.Pin(block_, ref, &pinner) ? &pinner : nullptr)) return false;
    } else if (!save(nullptr)) {
      return false;
    }
    cursor->Next();
    return true;
  }

  bool NextBlock(BlockRef* ref, BlockCursor* cursor, rocksdb::Status* status) {
    if (cursor->corrupt()) *status = BadBlockEntry();
    const BlockFinder& index = table_.index;
    const std::string_view key = modelled_key();
    if (cursor->corrupt() || block_ + 1 == index.block_count() ||
        index.list().CompareTo(block_, key) != 0 || index.list().StartsAfter(block_ + 1, key)) {
      return false;
    }
    ++block_;
    entry_count_ = 0;
    ref->Reset();
    if (!table_.blocks.Find(block_, context_, ref)) *status = ReadBlock(ref);
    if (!status->ok()) return false;
    cursor->Reset(ref->view());
    cursor->Seek(key_, SeekHint());
    return true;
  }

  const IndexedFile& table_;
  const rocksdb::Slice key_;
  const ReadContext context_;
  const BlockFinder::Probe probe_;
  size_t block_ = 0;
  size_t entry_count_ = 0;  // Of the block, or 0 if it has no table.
  SeekHint hint_;
  bool matched_ = false;
};

// The arguments are those of rocksdb::TableReader::Get.
rocksdb::Status GetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options,
                             const rocksdb::Slice& key, rocksdb::GetContext* get_context,
                             const rocksdb::SliceTransform* prefix_extractor, bool skip_filters);

}  // namespace shift_table

#endif  // SHIFT_TABLE_SSTABLE_EXT_READ_POINT_LOOKUP_H_
