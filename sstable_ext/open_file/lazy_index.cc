#include "sstable_ext/open_file/lazy_index.h"

#include "sstable_ext/base/file_call.h"
#include "table/meta_blocks.h"

namespace shift_table {
namespace {

using rocksdb::BlockBasedTableOptions;

// Where the user keeps or charges indexes in the block cache, ours may take this part of it.
constexpr size_t kCacheShareDivisor = 8;
// Copying so many blocks' index entries takes as long as the index saves on one read.
constexpr uint64_t kBlocksPerRead = 64;
// An index that must be read from the file waits for this many times its reads and bytes.
constexpr uint64_t kIoPayback = 20;
constexpr uint64_t kReadsToLoad = 3;
// An index that is lost costs twice as much the next time, up to this factor.
constexpr uint64_t kGreatestMarkUp = 16;
constexpr uint64_t kNever = UINT64_MAX;

bool IndexIsCached(const rocksdb::BlockBasedTable::Rep& rep) {
  return rep.table_options.block_cache != nullptr &&
         (rep.table_options.cache_index_and_filter_blocks ||
          rep.index_type == BlockBasedTableOptions::kTwoLevelIndexSearch);
}

// A factory that has lost its cache may still charge the one that it had.
bool ReaderIsCharged(const rocksdb::BlockBasedTable::Rep& rep) {
  return rep.table_options.block_cache != nullptr && rep.table_reader_cache_res_handle != nullptr;
}

// Only what bounds and labels I/O applies, whichever read it is that builds the index.
rocksdb::ReadOptions LoadingOptions(const rocksdb::ReadOptions& read) {
  rocksdb::ReadOptions options(read.io_activity);
  options.deadline = read.deadline;
  options.io_timeout = read.io_timeout;
  compat::CopyRequestId(read, &options);
  options.rate_limiter_priority = read.rate_limiter_priority;
  return options;
}

// The properties, the list of meta blocks and the footer end the file, so one read does for all.
// A memory map takes no buffer.
rocksdb::Status ReadProperties(const rocksdb::BlockBasedTable::Rep& rep, size_t model_bytes,
                               const rocksdb::ReadOptions& options,
                               std::unique_ptr<rocksdb::TableProperties>* properties) {
  constexpr uint64_t kNameBytes = 1024;  // Of the built-in properties.
  const uint64_t size = model_bytes + rep.table_properties->ApproximateMemoryUsage() + kNameBytes;
  const uint64_t end = std::min(rep.footer.metaindex_handle().offset(), rep.file_size);
  const uint64_t start = end - std::min(end, size);
  rocksdb::FilePrefetchBuffer tail({}, /*enable=*/!rep.ioptions.allow_mmap_reads);
  compat::FileCall call(*rep.file);
  rocksdb::Status status = call.Prepare(options);
  if (status.ok()) status = tail.Prefetch(call.io(), rep.file.get(), start, rep.file_size - start);
  // The buffer says "corruption" of a file system that answers with memory of its own.
  if (!status.ok() && !status.IsCorruption()) return status;
  return ReadTableProperties(rep.file.get(), rep.file_size, rep.footer.table_magic_number(),
                             rep.ioptions, options, properties, /*memory_allocator=*/nullptr,
                             status.ok() ? &tail : nullptr);
}

}  // namespace

struct LazyIndex::Leased final : Evictable {
  std::shared_ptr<const IndexedFile> file;
  std::shared_ptr<IndexLease> lease;
};

std::shared_ptr<const IndexedFile> LazyIndex::Use::Share() const {
  return slot_ == nullptr ? nullptr : static_cast<Leased*>(slot_->entry)->file;
}

std::shared_ptr<const rocksdb::TableProperties> ExtractModel(
    const rocksdb::BlockBasedTable::Rep& rep) {
  auto& properties = const_cast<rocksdb::TableProperties&>(*rep.table_properties);
  auto model = properties.user_collected_properties.extract(kModelProperty);
  auto holder = std::make_shared<rocksdb::TableProperties>(properties);
  holder->user_collected_properties.insert(std::move(model));
  return holder;
}

LazyIndex::LazyIndex(rocksdb::BlockBasedTable* table, const KeyOrder& order, bool has_model,
                     const Settings& settings, FactoryState* factory, bool wanted)
    : table_(*table),
      rep_(*table->get_rep()),
      account_(rep_.table_options.block_cache == nullptr
                   ? nullptr
                   : CacheAccount::For(rep_.table_options.block_cache)),
      factory_(*factory),
      order_(order),
      direct_pointers_(settings.pinned_share > 0),
      rules_(settings.rules),
      max_bytes_(settings.max_index_bytes),
      has_model_(has_model),
      model_(rep_.table_properties) {
  if (!wanted) {
    price_ = kNever;
    if (has_model && Limit() != kNever) ExtractModel(rep_);
    return;
  }
  const BlockBasedTableOptions& options = rep_.table_options;
  const bool bounded_by_cache = IndexIsCached(rep_) && max_bytes_ == 0;
  if (bounded_by_cache) {
    budget_ = account_->index_budget;
    charge_ = {options.block_cache, rocksdb::CacheEntryRole::kIndexBlock,
               MetadataPriority(options)};
  } else if (ReaderIsCharged(rep_)) {
    budget_ = max_bytes_ == 0 ? account_->index_budget : factory->index_budget;
    charge_ = {options.block_cache, rocksdb::CacheEntryRole::kBlockBasedTableReader,
               rocksdb::Cache::Priority::HIGH};
  } else if (Limit() != kNever) {
    budget_ = factory->index_budget;
  } else if (rep_.index_type == BlockBasedTableOptions::kBinarySearch && !IndexIsCached(rep_)) {
    auto& reader = table->get_rep()->index_reader;
    adapter_ = new StockIndexAdapter(std::move(reader));
    reader.reset(adapter_);
  }
  if (budget_ != nullptr) {
    leased_ = SlotTable::New<Leased>(1);
    slot_ = leased_->slots();
    if (charge_.cache != nullptr) clock_ = account_->clock.get();
    reads_since_ = budget_->now();
  }
  // Stock code has charged for the properties, if the user asked it to.
  if (has_model && Limit() != kNever && !ReaderIsCharged(rep_)) TakeModel();

  // The properties are only a guess at the index, and a block takes at least 16 bytes of the file.
  const uint64_t blocks = std::min(rep_.table_properties->num_data_blocks, rep_.file_size / 16);
  bytes_ = model_bytes_ + std::min(rep_.table_properties->index_size, rep_.file_size) +
           OtherBytes(blocks);
  needs_io_ = IndexIsCached(rep_) || model_bytes_ > 0 ||
              rep_.index_type == BlockBasedTableOptions::kTwoLevelIndexSearch;
  // A memory map is read without a buffer, and so one partition at a time.
  const uint64_t reads =
      kReadsToLoad + (rep_.ioptions.allow_mmap_reads
                          ? std::min(rep_.table_properties->index_partitions, blocks)
                          : 0);
  first_price_ =
      needs_io_ ? kIoPayback * std::max(reads, bytes_ / std::max<size_t>(options.block_size, 1))
                : blocks / kBlocksPerRead;
  price_ = first_price_;
}

LazyIndex::~LazyIndex() { ReturnLease(); }

// Where memory is limited, a model too needs a lease. It gets one only if nothing must make way,
// and is otherwise read again when it is wanted.
void LazyIndex::TakeModel() {
  const Properties model = ExtractModel(rep_);
  model_ = model;
  model_bytes_ = model->user_collected_properties.at(kModelProperty).size();
  rocksdb::Cache* const cache = charge_.cache.get();
  if (cache != nullptr && cache->GetUsage() + model_bytes_ > cache->GetCapacity() / 8 * 7) return;
  IndexLease::Charge idle = charge_;
  idle.priority = rocksdb::Cache::Priority::BOTTOM;
  if (IndexBudget::Reservation room(budget_); room.Resize(model_bytes_, Limit())) {
    model_lease_ = lease_ = budget_->Lease(model_bytes_, std::move(room).For(model), idle);
  }
}

// What an index takes besides its model, its list of blocks and its way to the Bloom filter.
size_t LazyIndex::OtherBytes(size_t blocks) const {
  return sizeof(IndexedFile) + (direct_pointers_ ? SlotTable::MemoryUsage(blocks) : 0) +
         RangeFilterReader::MemoryUsageFor(rep_, IndexIsCached(rep_));
}

uint64_t LazyIndex::Limit() const {
  if (max_bytes_ != 0) return max_bytes_;
  if (!IndexIsCached(rep_) && !ReaderIsCharged(rep_)) return kNever;
  return rep_.table_options.block_cache->GetCapacity() / kCacheShareDivisor;
}

LazyIndex::Use LazyIndex::AcquireSlowly(const rocksdb::ReadOptions& options, size_t reads) {
  if (!EnterLease()) {
    const uint64_t price = price_.load(std::memory_order_relaxed);
    if (price == kNever) return {};
    const bool earned = reads_.fetch_add(reads, std::memory_order_relaxed) + reads > price &&
                        !(needs_io_ && options.read_tier == rocksdb::kBlockCacheTier);
    if (!earned && !may_recover_.load(std::memory_order_relaxed)) return {};
    std::shared_ptr<Leased> leased;
    // No read waits for another to build.
    if (const std::unique_lock lock(mutex_, std::try_to_lock); lock.owns_lock()) {
      leased = Recover();
      if (leased == nullptr && earned) leased = Build(LoadingOptions(options));
    }
    if (!EnterLease()) return {permanent_.load(std::memory_order_acquire), nullptr, nullptr};
  }
  CountLeasedRead();
  return {file_.load(std::memory_order_relaxed), leased_.get(), slot_};
}

void LazyIndex::CountLeasedRead() {
  const auto lease = [&] { return static_cast<Leased*>(slot_->entry)->lease.get(); };
  if (IndexLease::IsSampled()) lease()->CountSampledRead();
  if (clock_ == nullptr) return;
  clock_->CountRead(charge_.cache.get());
  const CacheClock::Epoch epoch = clock_->epoch();
  if (slot_->stamp.load(std::memory_order_relaxed) != epoch &&
      slot_->stamp.exchange(epoch) != epoch) {
    budget_->ShrinkTo(Limit());  // The cache may have shrunk.
    lease()->Renew();
  }
}

void LazyIndex::BuildNow() {
  const std::lock_guard lock(mutex_);
  Build({});
}

std::shared_ptr<LazyIndex::Leased> LazyIndex::Recover() {
  if (!may_recover_ || !leased_->IsVacant(0)) return nullptr;
  may_recover_ = false;
  std::shared_ptr<const IndexedFile> file = std::exchange(last_leased_, {}).lock();
  if (file == nullptr || !budget_->IsWithin(Limit())) return nullptr;
  ReturnLease();
  return Lease(std::move(file));
}

std::shared_ptr<LazyIndex::Leased> LazyIndex::Build(const rocksdb::ReadOptions& options) {
  if (owned_ != nullptr || price_ == kNever || (leased_ != nullptr && !leased_->IsVacant(0))) {
    return nullptr;
  }
  const uint64_t reads = reads_.exchange(0, std::memory_order_relaxed);
  Properties model = model_.lock();
  std::optional<IndexBudget::Reservation> reservation;
  if (budget_ != nullptr) {
    ReturnLease();
    reservation.emplace(budget_);
    if (!budget_->MakeRoom({bytes_, rules_.lease_ranking ? reads : 0, &reads_since_}, Limit()) ||
        !reservation->Resize(bytes_, Limit())) {
      ReportOverBudget();
      return nullptr;
    }
  }
  price_ =
      std::clamp<uint64_t>(2 * price_, kIoPayback, kGreatestMarkUp * first_price_ + kIoPayback);
  // The guess may be too low. If the rest does not fit, the next try makes room for it.
  const auto room = [&](size_t bytes) {
    bytes_ = std::max(bytes_, bytes + model_bytes_);
    if (!reservation || reservation->Resize(bytes_, Limit())) return true;
    ReportOverBudget();
    return false;
  };
  std::shared_ptr<const IndexedFile> file = NewIndex(std::move(model), options, room);
  if (file == nullptr || !room(file->MemoryUsage())) return nullptr;
  bytes_ = file->MemoryUsage() + model_bytes_;
  if (reservation) {
    reservation->Resize(bytes_, Limit());
    return Lease(std::move(*reservation).For(std::move(file)));
  }
  owned_ = std::move(file);
  if (adapter_ != nullptr) adapter_->SwitchTo(&owned_->index);
  permanent_.store(owned_.get(), std::memory_order_release);
  return nullptr;
}

// Null if it cannot be had, for now or for good.
std::shared_ptr<IndexedFile> LazyIndex::NewIndex(Properties model,
                                                 const rocksdb::ReadOptions& options,
                                                 BlockList::Room room) {
  rocksdb::Status status;
  if (has_model_ && model == nullptr) {
    std::unique_ptr<rocksdb::TableProperties> read;
    status = ReadProperties(rep_, model_bytes_, options, &read);
    model = std::move(read);
  }
  BlockFinder finder(order_, rules_);
  if (status.ok()) status = finder.mutable_list()->Read(table_, options, room);
  if (status.ok() && !has_model_) status = finder.BuildFileTable();
  if (status.IsCorruption() || status.IsNotSupported()) {
    GiveUp({Counter::kFilesUnsupported, status.ToString()});
  }
  if (!status.ok()) return nullptr;

  if (has_model_) {
    const absl::StatusOr<FileModel> decoded = ModelOf(*model);
    if (!decoded.ok() || decoded->file_table.nested().key_count() != finder.block_count()) {
      GiveUp({Counter::kFilesDamagedModel,
              decoded.ok()
                  ? "its model does not match its index"
                  : "its model cannot be used: " + std::string(decoded.status().message())});
      return nullptr;
    }
    model_ = model;
    finder.UseModel(*decoded, std::move(model));
  }
  auto range_filter = RangeFilterReader::New(rep_, order_, finder.block_count(),
                                             IndexIsCached(rep_), rules_, &factory_);
  const size_t bytes = finder.MemoryUsage() + OtherBytes(finder.block_count());
  if (!room(bytes)) return nullptr;
  const auto room_for_filter = [&](size_t more) { return room(bytes + more); };
  return std::make_shared<IndexedFile>(
      &table_, std::move(finder),
      direct_pointers_ ? FilterBits(table_, order_, account_, options, room_for_filter)
                       : FilterBits(),
      std::move(range_filter), account_, direct_pointers_, rules_, &factory_.counters);
}

std::shared_ptr<LazyIndex::Leased> LazyIndex::Lease(std::shared_ptr<const IndexedFile> file) {
  // The lease stands in for the cache as the owner. This pointer keeps it from evicting too soon.
  std::shared_ptr<Leased> leased(new Leased, [](Leased* ended) { ended->Evict<Leased>(); });
  leased->file = std::move(file);
  leased->lease = lease_ = budget_->Lease(bytes_, leased, charge_);
  last_leased_ = leased->file;
  may_recover_ = rules_.lease_recovery;
  file_.store(leased->file.get(), std::memory_order_relaxed);
  leased_->Attach(0, leased.get());
  return leased;
}

void LazyIndex::ReturnLease() {
  may_recover_ = false;
  if (lease_ != nullptr) budget_->Return(std::exchange(lease_, nullptr));
}

void LazyIndex::ReportOverBudget() {
  // Asking takes a look at every lease.
  price_ = std::max<uint64_t>(price_, kIoPayback * kReadsToLoad);
  if (std::exchange(was_over_budget_, true)) return;
  factory_.Report(rep_, {Counter::kFilesOverBudget, "the index memory budget is used up"});
}

void LazyIndex::GiveUp(const Refusal& refusal) {
  price_ = kNever;
  factory_.Report(rep_, refusal);
}

// It takes no lock, as a listener may ask during a read that builds the index.
size_t LazyIndex::MemoryUsage() const {
  if (permanent_.load(std::memory_order_acquire) != nullptr) return bytes_;
  if (!EnterLease()) return model_lease_ == nullptr ? 0 : model_lease_->bytes();
  const Use use(nullptr, leased_.get(), slot_);
  return static_cast<Leased*>(slot_->entry)->lease->bytes();
}

}  // namespace shift_table
