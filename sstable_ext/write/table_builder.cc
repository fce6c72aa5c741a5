#include "sstable_ext/write/table_builder.h"

#include <cinttypes>
#include <functional>

#include "db/table_properties_collector.h"
#include "rocksdb/env.h"
#include "sstable_ext/write/model_builder.h"
#include "table/block_based/block_based_table_builder.h"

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

}  // namespace

rocksdb::TableBuilder* NewModellingBuilder(rocksdb::BlockBasedTableOptions table_options,
                                           const rocksdb::TableBuilderOptions& builder_options,
                                           rocksdb::WritableFileWriter* file,
                                           const Settings& settings,
                                           std::shared_ptr<Counters> counters) {
  const uint64_t file_number = builder_options.cur_file_num;
  const auto give_up = [counters, file_number,
                        logger = builder_options.ioptions.info_log](const std::string& reason) {
    counters->AddFile(Counter::kModelsNotBuilt);
    rocksdb::Warn(logger, "[shift_table] File %" PRIu64 " gets no model: %s", file_number,
                  reason.c_str());
  };

  const rocksdb::Comparator* comparator = builder_options.internal_comparator.user_comparator();
  const std::optional<KeyOrder> order = KeyOrder::For(comparator, settings);
  if (!order ||
      (order->timestamp_size() > 0 && !builder_options.ioptions.persist_user_defined_timestamps)) {
    give_up(order ? "its timestamps are not persisted"
                  : std::string("the order of comparator ") + comparator->Name() + " is unknown");
    return new rocksdb::BlockBasedTableBuilder(table_options, builder_options, file);
  }

  auto builder = std::make_shared<ModelBuilder>(*order, settings.block_tables);
  table_options.flush_block_policy_factory =
      std::make_shared<ObservingPolicyFactory>(table_options.flush_block_policy_factory, builder);
  auto finish = [builder, give_up, file_number, counters = std::move(counters),
                 session = builder_options.db_session_id,
                 interval = table_options.block_restart_interval](
                    rocksdb::UserCollectedProperties* properties) {
    ModelHeader header;
    header.db_session_id = session;
    header.file_number = file_number;
    header.restart_interval = std::max(interval, 1);
    absl::StatusOr<std::string> model = builder->Finish(header);
    if (!model.ok()) return give_up(std::string(model.status().message()));
    properties->emplace(kModelProperty, *std::move(model));
    counters->AddFile(Counter::kModelsBuilt);
  };

  // The stock builder reads this list only in its constructor.
  rocksdb::InternalTblPropCollFactories collectors;
  collectors.push_back(std::make_unique<CollectorSource>(std::move(finish)));
  for (const auto& factory : *builder_options.internal_tbl_prop_coll_factories) {
    collectors.push_back(std::make_unique<CollectorSource>(factory.get()));
  }
  rocksdb::TableBuilderOptions hooked = builder_options;
  hooked.internal_tbl_prop_coll_factories = &collectors;
  return new rocksdb::BlockBasedTableBuilder(table_options, hooked, file);
}

}  // namespace shift_table
