#include "sstable_ext/table_opener.h"

#include "absl/strings/str_cat.h"
#include "rocksdb/env.h"
#include "sstable_ext/model/stock_index_adapter.h"

namespace shift_table {
namespace {

using rocksdb::BlockBasedTableOptions;

// Where the user keeps indexes in the block cache, ours may take this part of it.
constexpr size_t kCacheShareDivisor = 8;
// The cache is charged in steps of this size.
constexpr size_t kChargeStep = size_t{256} << 10;

// Why a file is left to stock code.
struct Refusal {
  Counter counter;
  std::string reason;
};

class TableOpener {
 public:
  TableOpener(TableReader::Parts parts, const rocksdb::TableReaderOptions& reader_options,
              const Settings& settings)
      : parts_(std::move(parts)),
        rep_(*parts_.stock->get_rep()),
        options_(rep_.table_options),
        settings_(settings),
        tracer_(reader_options.block_cache_tracer),
        // Stock's block iterator is what checks protection bytes and measures read amplification.
        own_reads_(settings.own_read_path && reader_options.block_protection_bytes_per_key == 0 &&
                   options_.read_amp_bytes_per_bit == 0),
        index_is_cached_(options_.block_cache != nullptr &&
                         (options_.cache_index_and_filter_blocks ||
                          rep_.index_type == BlockBasedTableOptions::kTwoLevelIndexSearch)) {}

  std::unique_ptr<rocksdb::TableReader> Open(const rocksdb::ReadOptions& read_options) {
    parts_.account = CacheAccount::For(options_.block_cache);
    std::optional<Refusal> refusal = CheckFile();
    if (!refusal) refusal = BuildIndex(read_options);
    if (!refusal) refusal = ChargeCache();
    if (refusal) return Refuse(*refusal);

    // Other kinds of index hold more than we copy, or cost no memory outside the cache.
    if (rep_.index_type == BlockBasedTableOptions::kBinarySearch && !index_is_cached_) {
      rep_.index_reader = NewStockIndexAdapter(parts_.index.get());
    }
    parts_.factory->counters.AddFile(model_ ? Counter::kFilesWithModel
                                            : Counter::kFilesIndexedAtOpen);
    return std::make_unique<TableReader>(std::move(parts_), std::move(pins_), tracer_, own_reads_);
  }

 private:
  std::optional<Refusal> CheckFile() {
    const rocksdb::Comparator* const comparator = rep_.internal_comparator.user_comparator();
    order_ = KeyOrder::For(comparator, settings_);
    if (!order_) {
      return Refusal{Counter::kFilesUnknownComparator,
                     absl::StrCat("the order of comparator ", comparator->Name(), " is unknown")};
    }
    const char* feature = compat::StockOnlyFeature(rep_);
    if (rep_.table_properties == nullptr) feature = "it has no properties";
    if (order_->timestamp_size() > 0 && !rep_.user_defined_timestamps_persisted) {
      feature = "its timestamps are not persisted";
    }
    if (feature != nullptr) return Refusal{Counter::kFilesUnsupported, feature};
    return CheckModel();
  }

  std::optional<Refusal> CheckModel() {
    const absl::StatusOr<FileModel> model = ModelOf(*rep_.table_properties);
    if (absl::IsNotFound(model.status())) {
      // A model is the proof that the keys were checked; an index alone cannot show their order.
      if (!order_->declared()) return std::nullopt;
      return Refusal{Counter::kFilesUnknownComparator,
                     "it has no model to show that its keys are in the declared order"};
    }
    if (!model.ok()) {
      return Refusal{absl::IsUnimplemented(model.status()) ? Counter::kFilesNewerFormat
                                                           : Counter::kFilesDamagedModel,
                     absl::StrCat("its model cannot be used: ", model.status().message())};
    }
    if (model->header.reverse != order_->reverse() ||
        model->header.timestamp_size != order_->timestamp_size()) {
      return Refusal{Counter::kFilesUnknownComparator, "its model is for another order"};
    }
    model_ = *model;
    return std::nullopt;
  }

  // Takes the most that the budget allows: everything, or only a file table.
  std::optional<Refusal> BuildIndex(const rocksdb::ReadOptions& read_options) {
    const bool automatic = settings_.max_index_bytes == 0;
    MemoryBudget& budget = automatic && index_is_cached_ ? parts_.account->index_budget()
                                                         : parts_.factory->index_budget;
    const uint64_t limit = automatic ? AutomaticLimit() : settings_.max_index_bytes;
    const Refusal over_budget{Counter::kFilesOverBudget, "the index memory budget is used up"};
    constexpr uint64_t kLeastBytesPerBlock = 12;
    if (!budget.HasRoom(kOverhead + rep_.table_properties->num_data_blocks * kLeastBytesPerBlock,
                        limit)) {
      return over_budget;
    }

    parts_.index = std::make_unique<BlockFinder>(*order_);
    BlockFinder& index = *parts_.index;
    rocksdb::Status status = index.ReadDirectory(*parts_.stock, read_options);
    if (!status.ok()) return Refusal{Counter::kFilesUnsupported, status.ToString()};
    const size_t blocks = index.block_count();
    if (model_ && model_->file_table.nested().key_count() != blocks) {
      return Refusal{Counter::kFilesDamagedModel, "its model does not match its index"};
    }

    const size_t pin_bytes = WantsPins() ? PinTable::MemoryUsage(blocks) : 0;
    const auto take = [&](size_t extra) {
      parts_.lease = budget.Take(kOverhead + index.MemoryUsage() + extra, limit);
      return parts_.lease != nullptr;
    };
    if (model_ && (settings_.block_tables || model_->block_tables.size() == 0) &&
        take(pin_bytes +
             rep_.table_properties->user_collected_properties.at(kModelProperty).size())) {
      index.UseModel(*model_, rep_.table_properties);
    } else {
      DropModel();
      status = index.BuildFileTable();
      if (!status.ok()) return Refusal{Counter::kFilesUnsupported, status.ToString()};
      if (!take(pin_bytes)) return take(0) ? std::nullopt : std::optional(over_budget);
    }
    // Index and filter blocks in the cache need the room that pins would take.
    const double share = settings_.pinned_share / (index_is_cached_ ? 2 : 1);
    if (pin_bytes > 0) pins_ = PinTable::New(blocks, share);
    return std::nullopt;
  }

  uint64_t AutomaticLimit() const {
    if (!index_is_cached_) return std::numeric_limits<int64_t>::max();
    // Under a strict limit our charge could fail reads that stock would serve.
    if (options_.block_cache->HasStrictCapacityLimit()) return 0;
    return options_.block_cache->GetCapacity() / kCacheShareDivisor / kChargeStep * kChargeStep;
  }

  bool WantsPins() const {
    return own_reads_ && settings_.pinned_share > 0 && settings_.Validate().ok() &&
           (options_.block_cache != nullptr || rep_.ioptions.allow_mmap_reads);
  }

  // Stock code has charged for its own reader if the user asked. We charge for ours then too, and
  // wherever ours stands in for an index that would be in the cache.
  std::optional<Refusal> ChargeCache() {
    const bool asked = rep_.table_reader_cache_res_handle != nullptr;
    if (!asked && !(index_is_cached_ && settings_.max_index_bytes == 0)) return std::nullopt;
    size_t bytes = kOverhead + parts_.stock->ApproximateMemoryUsage() + parts_.index->MemoryUsage();
    if (pins_ != nullptr) bytes += PinTable::MemoryUsage(parts_.index->block_count());
    if (rep_.index_type == BlockBasedTableOptions::kBinarySearch && !index_is_cached_) {
      bytes -= rep_.index_reader->ApproximateMemoryUsage();
    }
    if (Recharge(bytes)) return std::nullopt;
    return Refusal{Counter::kFilesOverBudget, "the block cache has no room for its index"};
  }

  bool Recharge(size_t bytes) {
    decltype(rep_.table_reader_cache_res_handle) reservation;
    if (!parts_.account->Charge(bytes, &reservation).ok()) return false;
    rep_.table_reader_cache_res_handle = std::move(reservation);
    return true;
  }

  // Frees the property. Nothing else has seen the properties yet.
  void DropModel() {
    model_.reset();
    const_cast<rocksdb::TableProperties&>(*rep_.table_properties)
        .user_collected_properties.erase(kModelProperty);
  }

  std::unique_ptr<rocksdb::TableReader> Refuse(const Refusal& refusal) {
    parts_.factory->counters.AddFile(refusal.counter);
    rocksdb::Warn(rep_.ioptions.logger, "[shift_table] %s is read the stock way: %s",
                  rep_.file->file_name().c_str(), refusal.reason.c_str());
    if (refusal.counter == Counter::kFilesOverBudget) {
      DropModel();
      if (rep_.table_reader_cache_res_handle != nullptr) {
        Recharge(parts_.stock->ApproximateMemoryUsage());
      }
    }
    return std::move(parts_.stock);
  }

  static constexpr size_t kOverhead = sizeof(TableReader) + sizeof(BlockFinder);

  TableReader::Parts parts_;
  rocksdb::BlockBasedTable::Rep& rep_;
  const BlockBasedTableOptions& options_;
  const Settings& settings_;
  rocksdb::BlockCacheTracer* const tracer_;
  const bool own_reads_;
  const bool index_is_cached_;
  std::optional<KeyOrder> order_;
  std::optional<FileModel> model_;
  std::unique_ptr<PinTable> pins_;
};

}  // namespace

std::unique_ptr<rocksdb::TableReader> UpgradeReader(
    std::unique_ptr<rocksdb::BlockBasedTable> stock, const rocksdb::ReadOptions& read_options,
    const rocksdb::TableReaderOptions& reader_options, const Settings& settings,
    std::shared_ptr<FactoryState> factory) {
  TableReader::Parts parts;
  parts.factory = std::move(factory);
  parts.stock = std::move(stock);
  // Only what bounds and labels I/O applies to opening, whichever read it is that opens the file.
  rocksdb::ReadOptions options(read_options.io_activity);
  options.deadline = read_options.deadline;
  options.io_timeout = read_options.io_timeout;
  options.rate_limiter_priority = read_options.rate_limiter_priority;
  return TableOpener(std::move(parts), reader_options, settings).Open(options);
}

}  // namespace shift_table
