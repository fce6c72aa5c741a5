#include "sstable_ext/table_factory.h"

#include "rocksdb/convenience.h"
#include "sstable_ext/base/build_check.h"
#include "sstable_ext/base/copyable_factory.h"
#include "sstable_ext/table_opener.h"
#include "sstable_ext/write/table_builder.h"

namespace shift_table {
namespace {

using rocksdb::BlockBasedTableOptions;
using rocksdb::Status;

class ShiftTableFactory final : public compat::CopyableFactory {
 public:
  // It shares what stock's clones share, such as the readers' reservation in the cache; and with
  // one of ours, the counters and the memory budget.
  explicit ShiftTableFactory(const rocksdb::BlockBasedTableFactory& other)
      : compat::CopyableFactory(other) {
    if (IsClassOf(other)) state_ = static_cast<const ShiftTableFactory&>(other).state_;
    // For names such as table_factory.pinned_share, which reach only registered options.
    if (BlockBasedTableFactory::GetOptionsPtr(kSettings) == nullptr)
      RegisterOptions(kSettings, &carrier_, &SettingsCarrier::SettingNames());
    SyncCarrier();
    class_.store(ClassOf(*this), std::memory_order_relaxed);
  }

  static bool IsClassOf(const rocksdb::TableFactory& factory) {
    return ClassOf(factory) == class_.load(std::memory_order_relaxed);
  }
  static Counters* CountersOf(const rocksdb::TableFactory& factory) {
    const auto* ours = IsClassOf(factory) ? static_cast<const ShiftTableFactory*>(&factory)
                                          : factory.GetOptions<ShiftTableFactory>(kSelf);
    return ours == nullptr || ours->carrier_ == nullptr ? nullptr : &ours->state_->counters;
  }

  void Wake(const Settings& with) {
    flush_policy() = std::make_shared<SettingsCarrier>(with, flush_policy());
    SyncCarrier();
  }

  std::unique_ptr<rocksdb::TableFactory> Clone() const override { return CopyOfFactory(*this); }

  using BlockBasedTableFactory::NewTableReader;
  Status NewTableReader(const rocksdb::ReadOptions& read_options,
                        const rocksdb::TableReaderOptions& reader_options,
                        std::unique_ptr<rocksdb::RandomAccessFileReader>&& file, uint64_t file_size,
                        std::unique_ptr<rocksdb::TableReader>* reader,
                        bool prefetch_index_and_filter) const override {
    Status status =
        BlockBasedTableFactory::NewTableReader(read_options, reader_options, std::move(file),
                                               file_size, reader, prefetch_index_and_filter);
    if (!status.ok() || carrier_ == nullptr) return status;
    std::unique_ptr<rocksdb::BlockBasedTable> stock(
        static_cast<rocksdb::BlockBasedTable*>(reader->release()));
    *reader = UpgradeReader(std::move(stock), reader_options, settings(), state_);
    return status;
  }

  rocksdb::TableBuilder* NewTableBuilder(const rocksdb::TableBuilderOptions& options,
                                         rocksdb::WritableFileWriter* file) const override {
    if (carrier_ == nullptr) return BlockBasedTableFactory::NewTableBuilder(options, file);
    return NewModellingBuilder(*GetOptions<BlockBasedTableOptions>(), options, file, settings(),
                               {state_, &state_->counters});
  }

  Status ValidateOptions(const rocksdb::DBOptions& db_options,
                         const rocksdb::ColumnFamilyOptions& cf_options) const override {
    Status status = carrier_ == nullptr ? Status::OK() : settings().Validate();
    return status.ok() ? BlockBasedTableFactory::ValidateOptions(db_options, cf_options) : status;
  }

  std::string GetPrintableOptions() const override {
    std::string text = BlockBasedTableFactory::GetPrintableOptions();
    if (carrier_ == nullptr) return text;
    return text + "  [shift_table] The plugin is on\n  shift_table: " +
           carrier_->ToString(rocksdb::ConfigOptions()) + "\n";
  }

 protected:
  // It finds us inside a wrapper, or from another copy of the plugin.
  const void* GetOptionsPtr(const std::string& name) const override {
    return name == kSelf ? this : BlockBasedTableFactory::GetOptionsPtr(name);
  }

  // Lets an option string give our settings beside the block-based ones.
  Status ConfigureOptions(const rocksdb::ConfigOptions& config, const OptionMap& options,
                          OptionMap* unused) override {
    if (carrier_ == nullptr) {
      return BlockBasedTableFactory::ConfigureOptions(config, options, unused);
    }
    OptionMap ours;
    OptionMap stock;
    for (const auto& option : options) {
      (SettingsCarrier::IsSettingName(option.first) ? ours : stock).insert(option);
    }
    // RocksDB 9.7's SetOptions changes the factory in place, while other threads read it.
    if (config.mutable_options_only && !ours.empty())
      return Status::InvalidArgument("Option not changeable", ours.begin()->first);
    Status status = BlockBasedTableFactory::ConfigureOptions(config, stock, unused);
    // RocksDB would report NotFound as "table_factory" being unknown, and lose the name.
    if (status.IsNotFound()) return Status::InvalidArgument(status.getState());
    return !status.ok() || ours.empty() ? status : ChangeSettings(config, ours);
  }

  // SetOptions first tries a dotted name on the factory that is in use, with mutable_options_only.
  // Other threads are reading it, so then nothing here may be written.
  Status ParseOption(const rocksdb::ConfigOptions& config, const rocksdb::OptionTypeInfo& info,
                     const std::string& name, const std::string& value, void* address) override {
    if (config.mutable_options_only) {
      return BlockBasedTableFactory::ParseOption(config, info, name, value, address);
    }
    if (address == &carrier_) return ChangeSettings(config, {{name, value}});
    const auto policy_before = flush_policy();
    Status status = BlockBasedTableFactory::ParseOption(config, info, name, value, address);
    // Stock code forgives a flush policy that fails to parse, but keeps it.
    const SettingsCarrier* const parsed = SettingsCarrier::From(flush_policy().get());
    if (status.ok() && parsed != nullptr && flush_policy() != policy_before) {
      status = parsed->settings().Validate();
    }
    if (!status.ok()) flush_policy() = policy_before;
    SyncCarrier();
    return status;
  }

 private:
  // A carrier is shared with the clones that files are being read by, so it is never changed.
  Status ChangeSettings(const rocksdb::ConfigOptions& config, const OptionMap& changes) {
    if (carrier_ == nullptr)
      return Status::NotFound("Could not find option", changes.begin()->first);
    auto changed = std::make_shared<SettingsCarrier>(settings(), carrier_);
    Status status = changed->ConfigureFromMap(config, changes);
    if (status.ok()) carrier_ = flush_policy() = std::move(changed);
    return status;
  }

  const Settings& settings() const { return SettingsCarrier::From(carrier_.get())->settings(); }

  std::shared_ptr<rocksdb::FlushBlockPolicyFactory>& flush_policy() {
    return GetOptions<BlockBasedTableOptions>()->flush_block_policy_factory;
  }

  // Adopts a carrier that has been set, and keeps our settings if a plain policy has been.
  void SyncCarrier() {
    if (SettingsCarrier::From(flush_policy().get()) == nullptr) {
      if (carrier_ == nullptr) return;
      flush_policy() = std::make_shared<SettingsCarrier>(settings(), flush_policy());
    }
    carrier_ = flush_policy();
    if (state_ == nullptr) state_ = std::make_shared<FactoryState>();
  }

  static constexpr char kSettings[] = "ShiftTableSettings";
  static constexpr char kSelf[] = "ShiftTableFactory";
  static inline std::atomic<const void*> class_{nullptr};
  std::shared_ptr<rocksdb::FlushBlockPolicyFactory> carrier_;
  std::shared_ptr<FactoryState> state_;
};

}  // namespace

std::unique_ptr<rocksdb::TableFactory> NewFactory(const BlockBasedTableOptions& options,
                                                  const Settings& settings) {
  AbortIfBuildsDiffer();
  return NewFactoryLike(rocksdb::BlockBasedTableFactory(options), settings);
}

std::unique_ptr<rocksdb::TableFactory> NewFactoryLike(const rocksdb::TableFactory& stock,
                                                      const Settings& settings) {
  auto ours = std::make_unique<ShiftTableFactory>(
      static_cast<const rocksdb::BlockBasedTableFactory&>(stock));
  ours->Wake(settings);
  return ours;
}

std::unique_ptr<rocksdb::TableFactory> CopyOfFactory(const rocksdb::TableFactory& ours) {
  return std::make_unique<ShiftTableFactory>(
      static_cast<const rocksdb::BlockBasedTableFactory&>(ours));
}

std::unique_ptr<rocksdb::TableFactory> NewDormantFactory() {
  AbortIfBuildsDiffer();
  return std::make_unique<ShiftTableFactory>(rocksdb::BlockBasedTableFactory());
}

bool IsStockFactory(const rocksdb::TableFactory& factory) {
  AbortIfBuildsDiffer();
  // Not from NewBlockBasedTableFactory, which engine/everywhere replaces.
  static const void* const stock = ClassOf(rocksdb::BlockBasedTableFactory());
  return ClassOf(factory) == stock ||
         (ShiftTableFactory::IsClassOf(factory) && CountersOf(factory) == nullptr);
}

Counters* CountersOf(const rocksdb::TableFactory& factory) {
  return ShiftTableFactory::CountersOf(factory);
}

}  // namespace shift_table
