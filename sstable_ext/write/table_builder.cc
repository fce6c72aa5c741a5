#include "sstable_ext/write/table_builder.h"

#include <cinttypes>
#include <functional>

#include "absl/strings/str_cat.h"
#include "db/table_properties_collector.h"
#include "rocksdb/env.h"
#include "sstable_ext/write/extensible_builder.h"
#include "sstable_ext/write/model_builder.h"

namespace shift_table {
namespace {

using rocksdb::Slice;
using rocksdb::Status;

// The flush policy is the one hook that sees exact block boundaries. A collector's BlockAdd is
// delayed by dictionary buffering, and is called from other threads by parallel compression.
class ObservingPolicy final : public rocksdb::FlushBlockPolicy {
 public:
  ObservingPolicy(rocksdb::FlushBlockPolicy* policy, std::shared_ptr<ModelBuilder> builder)
      : policy_(policy), builder_(std::move(builder)) {}

  bool Update(const Slice& key, const Slice& value) override {
    const bool starts_block = policy_->Update(key, value);
    builder_->Add(key, starts_block);
    return starts_block;
  }

 private:
  const std::unique_ptr<rocksdb::FlushBlockPolicy> policy_;
  const std::shared_ptr<ModelBuilder> builder_;
};

class ObservingPolicyFactory final : public rocksdb::FlushBlockPolicyFactory {
 public:
  ObservingPolicyFactory(std::shared_ptr<FlushBlockPolicyFactory> policy,
                         std::shared_ptr<ModelBuilder> builder)
      : policy_(std::move(policy)), builder_(std::move(builder)) {}

  const char* Name() const override { return "ShiftTableObserver"; }

  rocksdb::FlushBlockPolicy* NewFlushBlockPolicy(
      const rocksdb::BlockBasedTableOptions& options,
      const rocksdb::BlockBuilder& block) const override {
    return new ObservingPolicy(policy_->NewFlushBlockPolicy(options, block), builder_);
  }

 private:
  const std::shared_ptr<FlushBlockPolicyFactory> policy_;
  const std::shared_ptr<ModelBuilder> builder_;
};

// Adds properties when the file is finished, and ignores everything before.
class FinishHook final : public rocksdb::InternalTblPropColl {
 public:
  using Function = std::function<void(rocksdb::UserCollectedProperties*)>;

  explicit FinishHook(Function finish) : finish_(std::move(finish)) {}

  const char* Name() const override { return "ShiftTable"; }
  Status InternalAdd(const Slice&, const Slice&, uint64_t) override { return Status::OK(); }
  void BlockAdd(uint64_t, uint64_t, uint64_t) override {}
  // Readable properties are printed into the LOG, so the model stays out of them.
  rocksdb::UserCollectedProperties GetReadableProperties() const override { return {}; }

  Status Finish(rocksdb::UserCollectedProperties* properties) override {
    finish_(properties);
    return Status::OK();
  }

 private:
  const Function finish_;
};

// RocksDB wants a list that owns its factories, so the user's are reached through this.
class CollectorSource final : public rocksdb::InternalTblPropCollFactory {
 public:
  explicit CollectorSource(InternalTblPropCollFactory* factory) : factory_(factory) {}
  explicit CollectorSource(FinishHook::Function finish) : finish_(std::move(finish)) {}

  const char* Name() const override {
    return factory_ == nullptr ? "ShiftTable" : factory_->Name();
  }

  rocksdb::InternalTblPropColl* CreateInternalTblPropColl(
      uint32_t column_family, int level, int levels, rocksdb::SequenceNumber threshold) override {
    if (factory_ == nullptr) return new FinishHook(finish_);
    return factory_->CreateInternalTblPropColl(column_family, level, levels, threshold);
  }

 private:
  InternalTblPropCollFactory* factory_ = nullptr;
  FinishHook::Function finish_;
};

// Counts a file that gets no model, and says why in the LOG. A cause that lies in the options would
// be the same for every file, so only a factory's first such file is logged.
void GiveUp(const absl::Status& cause, uint64_t file_number, rocksdb::Logger* logger,
            Counters* counters) {
  const bool lasting = absl::IsFailedPrecondition(cause);
  const bool known = lasting && counters->Read().at("models_not_built") > 0;
  counters->AddFile(Counter::kModelsNotBuilt);
  if (known) return;
  rocksdb::Warn(logger, "[shift_table] File %" PRIu64 " gets no model%s: %s", file_number,
                lasting ? ", nor will others like it" : "", std::string(cause.message()).c_str());
}

// What the stock builder is constructed with, and what its hooks use until it is destroyed.
struct Hooks {
  Hooks(rocksdb::BlockBasedTableOptions table, const rocksdb::TableBuilderOptions& builder,
        std::shared_ptr<ModelBuilder> model_builder, FinishHook::Function finish)
      : table_options(std::move(table)), builder_options(builder), model(std::move(model_builder)) {
    table_options.flush_block_policy_factory =
        std::make_shared<ObservingPolicyFactory>(table_options.flush_block_policy_factory, model);
    collectors.push_back(std::make_unique<CollectorSource>(std::move(finish)));
    for (const auto& factory : *builder.internal_tbl_prop_coll_factories) {
      collectors.push_back(std::make_unique<CollectorSource>(factory.get()));
    }
    builder_options.internal_tbl_prop_coll_factories = &collectors;
  }

  rocksdb::BlockBasedTableOptions table_options;
  rocksdb::TableBuilderOptions builder_options;
  rocksdb::InternalTblPropCollFactories collectors;
  const std::shared_ptr<ModelBuilder> model;
};

class ModellingBuilder final : private Hooks, public ExtensibleBuilder {
 public:
  ModellingBuilder(const rocksdb::BlockBasedTableOptions& table,
                   const rocksdb::TableBuilderOptions& builder, rocksdb::WritableFileWriter* file,
                   std::shared_ptr<ModelBuilder> model_builder, std::shared_ptr<Counters> counters)
      : Hooks(table, builder, std::move(model_builder),
              [this](rocksdb::UserCollectedProperties* properties) { AddOurs(properties); }),
        ExtensibleBuilder(table_options, builder_options, file),
        logger_(builder.ioptions.info_log),
        counters_(std::move(counters)) {}

  // These go to listeners and into the results of remote compactions, which have no use for ours.
  rocksdb::TableProperties GetTableProperties() const override {
    rocksdb::TableProperties properties = BlockBasedTableBuilder::GetTableProperties();
    properties.user_collected_properties.erase(kModelProperty);
    properties.user_collected_properties.erase(kRangeFilterProperty);
    return properties;
  }

 private:
  uint64_t ExtraTailSize() const override { return model->SizeBound(); }

  void AddOurs(rocksdb::UserCollectedProperties* properties) {
    ModelHeader header;
    header.db_session_id = builder_options.db_session_id;
    header.file_number = builder_options.cur_file_num;
    header.restart_interval = std::max(table_options.block_restart_interval, 1);
    absl::StatusOr<std::string> property = model->Finish(&header);
    if (!property.ok()) {
      return GiveUp(property.status(), header.file_number, logger_.get(), counters_.get());
    }
    properties->emplace(kModelProperty, *std::move(property));
    counters_->AddFile(Counter::kModelsBuilt);

    const BuiltRangeFilter& filter = model->range_filter();
    if (filter.parts.empty()) return;
    if (const std::optional<uint64_t> offset = WriteExtraBlock(filter.bytes)) {
      properties->emplace(kRangeFilterProperty,
                          RangeFilterDirectory::Encode(header, *offset, filter));
    }
  }

  const std::shared_ptr<rocksdb::Logger> logger_;
  const std::shared_ptr<Counters> counters_;
};

absl::StatusOr<KeyOrder> OrderOf(const rocksdb::TableBuilderOptions& options,
                                 const Settings& settings) {
  const rocksdb::Comparator* comparator = options.internal_comparator.user_comparator();
  const std::optional<KeyOrder> order = KeyOrder::For(comparator, settings);
  if (!order) {
    return absl::FailedPreconditionError(
        absl::StrCat("the order of comparator ", comparator->Name(), " is unknown"));
  }
  if (order->timestamp_size() > 0 && !options.ioptions.persist_user_defined_timestamps) {
    return absl::FailedPreconditionError("its timestamps are not persisted");
  }
  return *order;
}

}  // namespace

rocksdb::TableBuilder* NewModellingBuilder(const rocksdb::BlockBasedTableOptions& table_options,
                                           const rocksdb::TableBuilderOptions& builder_options,
                                           rocksdb::WritableFileWriter* file,
                                           const Settings& settings,
                                           std::shared_ptr<Counters> counters) {
  const absl::StatusOr<KeyOrder> order = OrderOf(builder_options, settings);
  if (!order.ok()) {
    GiveUp(order.status(), builder_options.cur_file_num, builder_options.ioptions.logger,
           counters.get());
    return new rocksdb::BlockBasedTableBuilder(table_options, builder_options, file);
  }
  return new ModellingBuilder(
      table_options, builder_options, file,
      std::make_shared<ModelBuilder>(*order, settings, table_options.block_size),
      std::move(counters));
}

}  // namespace shift_table
