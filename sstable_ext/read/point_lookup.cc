#include "sstable_ext/read/point_lookup.h"

#include "absl/container/fixed_array.h"
#include "sstable_ext/read/key_filters.h"
#include "table/get_context.h"

namespace shift_table {
namespace {

using rocksdb::Slice;
using rocksdb::Status;

// A value in a pinned block is copied up to this size. That is quicker than the reference to the
// cache entry that it would need to outlive the file.
constexpr size_t kMaxCopiedValue = 1024;

// The steps of one key's lookup, each of which starts loading what the next one needs.
class PointLookup {
 public:
  PointLookup(const IndexedFile& table, const Slice& key, const ReadContext& context)
      : table_(table), key_(key), context_(context), probe_(table.StartLookup(key)) {}

  void ChooseBlock() { block_ = table_.FinishLookup(probe_, key_); }

  // False if the tables prove that the file does not have the key.
  bool ChooseEntry() {
    const BlockFinder& index = table_.index;
    if (block_ == index.block_count()) return false;
    // If this block lacks the modelled key then so do later ones, as the versions of a key are
    // adjacent and the block before the first of them ends before the target.
    const auto hint = table_.HintFor(index.block_table(block_), index.order().Modelled(key_), true);
    if (!hint) {
      table_.counters.Add(Counter::kSkippedBlockReads);
      return false;
    }
    hint_ = *hint;
    return true;
  }

  // False if the block is not in memory.
  bool FindBlock() {
    if (!table_.blocks.Find(block_, context_, &ref_)) return false;
    hint_.Prefetch(ref_.view());
    return true;
  }

  Status ReadBlock() {
    Status status = table_.blocks.Read(block_, context_, &ref_);
    if (status.IsIncomplete() && context_.options.read_tier == rocksdb::kBlockCacheTier) {
      context_.get_context->MarkKeyMayExist();
    }
    return status;
  }

  // Hands the key's entries to the GetContext, for as long as it wants more.
  Status Collect(bool filtered) {
    BlockCursor cursor(table_.index.order(), table_.global_seqno);
    cursor.Reset(ref_.view());
    cursor.Seek(key_, hint_);
    Status status;
    while (cursor.Valid() ? Save(&cursor, &status) : NextBlock(&cursor, &status)) {
    }
    if (matched_ && filtered) RecordFilterTruePositive(table_);
    return status;
  }

 private:
  // These two return whether to go on.
  bool Save(BlockCursor* cursor, Status* status) {
    const Slice stored = cursor->key();
    const uint64_t trailer = KeyOrder::Trailer(stored);
    rocksdb::ParsedInternalKey entry(KeyOrder::UserKey(stored), trailer >> 8,
                                     static_cast<rocksdb::ValueType>(trailer & 0xff));
    if (!rocksdb::IsExtendedValueType(entry.type)) {
      *status = rocksdb::ParseInternalKey(stored, &entry, /*log_err_key=*/false);
      return false;
    }
    const Slice value = cursor->value();
    rocksdb::Cleanable* pinner = nullptr;
    if (ref_.is_shareable() && (!ref_.is_pinned() || value.size() > kMaxCopiedValue)) {
      pinner = table_.blocks.Detach(&ref_);
    }
    if (!context_.get_context->SaveValue(entry, value, &matched_, status, pinner) ||
        !status->ok()) {
      return false;
    }
    cursor->Next();
    return true;
  }

  bool NextBlock(BlockCursor* cursor, Status* status) {
    if (cursor->corrupt()) *status = BadBlockEntry();
    const BlockFinder& index = table_.index;
    if (cursor->corrupt() || block_ + 1 == index.block_count() ||
        index.directory().modelled_separator(block_) != index.order().Modelled(key_)) {
      return false;
    }
    ++block_;
    ref_.Reset();
    if (!table_.blocks.Find(block_, context_, &ref_)) *status = ReadBlock();
    cursor->Reset(ref_.view());
    cursor->Seek(key_, SeekHint());
    return status->ok();
  }

  const IndexedFile& table_;
  const Slice key_;
  const ReadContext context_;
  const StringTable::Probe probe_;
  size_t block_ = 0;
  SeekHint hint_;
  BlockRef ref_;
  bool matched_ = false;
};

}  // namespace

Status GetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options, const Slice& key,
                    rocksdb::GetContext* get_context,
                    const rocksdb::SliceTransform* prefix_extractor, bool skip_filters) {
  table.counters.Add(Counter::kGets);
  const ReadContext context{options, rocksdb::TableReaderCaller::kUserGet, get_context};
  const bool filtered = !skip_filters && table.has_filter;
  if ((options.timestamp != nullptr && !TimestampMayMatch(table, options)) ||
      (filtered && !FilterMayMatch(table, key, context, prefix_extractor))) {
    return Status::OK();
  }
  PointLookup lookup(table, key, context);
  lookup.ChooseBlock();
  if (!lookup.ChooseEntry()) return Status::OK();
  if (!lookup.FindBlock()) {
    Status status = lookup.ReadBlock();
    if (!status.ok()) return status;
  }
  return lookup.Collect(filtered);
}

void MultiGetFromTable(const IndexedFile& table, const rocksdb::ReadOptions& options,
                       const rocksdb::MultiGetContext::Range& keys,
                       const rocksdb::SliceTransform* prefix_extractor, bool skip_filters) {
  rocksdb::MultiGetContext::Range left(keys, keys.begin(), keys.end());
  table.counters.Add(Counter::kGets, left.KeysLeft());
  const bool filtered = !skip_filters && table.has_filter;
  if (filtered) table.stock.MultiGetFilter(options, prefix_extractor, &left).PermitUncheckedError();

  constexpr size_t kBatch = rocksdb::MultiGetContext::MAX_BATCH_SIZE;
  absl::FixedArray<std::optional<PointLookup>, kBatch> lookups(left.KeysLeft());
  size_t i = 0;
  for (const rocksdb::KeyContext& key : left) {
    lookups[i++].emplace(
        table, key.ikey,
        ReadContext{options, rocksdb::TableReaderCaller::kUserMultiGet, key.get_context});
  }

  for (std::optional<PointLookup>& lookup : lookups) lookup->ChooseBlock();

  // Stock code reads a memory-mapped file block by block too, and we pin only what we read.
  const bool coalesce = !table.rep.ioptions.allow_mmap_reads;
  rocksdb::MultiGetContext::Range uncached = left;
  i = 0;
  for (auto key = left.begin(); key != left.end(); ++key, ++i) {
    bool ready = lookups[i]->ChooseEntry();
    if (ready && !lookups[i]->FindBlock()) {
      if (coalesce) {
        lookups[i].reset();
        continue;
      }
      *key->s = lookups[i]->ReadBlock();
      ready = key->s->ok();
    }
    if (!ready) lookups[i].reset();
    uncached.SkipKey(key);
  }

  i = 0;
  for (rocksdb::KeyContext& key : left) {
    if (lookups[i]) *key.s = lookups[i]->Collect(filtered);
    lookups[i++].reset();
  }

  if (uncached.empty()) return;
  table.counters.Add(Counter::kUnpinnedBlockReads, uncached.KeysLeft());
  table.blocks.CheckCache();
  table.stock.MultiGet(options, &uncached, prefix_extractor, /*skip_filters=*/true);
  if (!filtered) return;
  for (const rocksdb::KeyContext& key : uncached) {
    if (key.get_context->State() != rocksdb::GetContext::kNotFound) RecordFilterTruePositive(table);
  }
}

}  // namespace shift_table
