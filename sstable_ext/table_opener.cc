#include "sstable_ext/table_opener.h"

#include "absl/strings/str_cat.h"

namespace shift_table {
namespace {

using Rep = rocksdb::BlockBasedTable::Rep;

std::optional<Refusal> CheckFeatures(const Rep& rep, const std::optional<KeyOrder>& order) {
  if (!order) {
    return Refusal{Counter::kFilesUnknownComparator,
                   absl::StrCat("the order of comparator ",
                                rep.internal_comparator.user_comparator()->Name(), " is unknown")};
  }
  const char* feature = compat::StockOnlyFeature(rep);
  if (rep.table_properties == nullptr) feature = "it has no properties";
  if (order->timestamp_size() > 0 && !rep.user_defined_timestamps_persisted) {
    feature = "its timestamps are not persisted";
  }
  if (feature == nullptr) return std::nullopt;
  return Refusal{Counter::kFilesUnsupported, feature};
}

std::optional<Refusal> CheckModel(const absl::StatusOr<FileModel>& model, const KeyOrder& order) {
  if (absl::IsNotFound(model.status())) {
    // A model is the proof that the keys were checked; an index alone cannot show their order.
    if (!order.declared()) return std::nullopt;
    return Refusal{Counter::kFilesUnknownComparator,
                   "it has no model to show that its keys are in the declared order"};
  }
  if (!model.ok()) {
    return Refusal{absl::IsUnimplemented(model.status()) ? Counter::kFilesNewerFormat
                                                         : Counter::kFilesDamagedModel,
                   absl::StrCat("its model cannot be used: ", model.status().message())};
  }
  if (model->header.reverse != order.reverse() ||
      model->header.timestamp_size != order.timestamp_size()) {
    return Refusal{Counter::kFilesUnknownComparator, "its model is for another order"};
  }
  return std::nullopt;
}

}  // namespace

std::unique_ptr<rocksdb::TableReader> UpgradeReader(
    std::unique_ptr<rocksdb::BlockBasedTable> stock,
    const rocksdb::TableReaderOptions& reader_options, const Settings& settings,
    std::shared_ptr<FactoryState> factory) {
  const Rep& rep = *stock->get_rep();
  const std::optional<KeyOrder> order =
      KeyOrder::For(rep.internal_comparator.user_comparator(), settings);
  std::optional<Refusal> refusal = CheckFeatures(rep, order);
  bool has_model = false;
  if (!refusal) {
    const absl::StatusOr<FileModel> model = ModelOf(*rep.table_properties);
    refusal = CheckModel(model, *order);
    has_model = model.ok() && (settings.block_tables || model->block_tables.size() == 0);
    if (model.ok() && !has_model) ExtractModel(rep);
  }
  if (refusal) {
    factory->Report(rep, *refusal);
    return stock;
  }
  factory->counters.AddFile(has_model ? Counter::kFilesWithModel : Counter::kFilesIndexedAtOpen);

  // Stock's block iterator is what checks protection bytes and measures read amplification. No
  // read then asks for our index, so stock's protected one stays.
  const bool own_reads = settings.own_read_path &&
                         reader_options.block_protection_bytes_per_key == 0 &&
                         rep.table_options.read_amp_bytes_per_bit == 0;
  return std::make_unique<TableReader>(std::move(stock), *order, has_model, settings,
                                       std::move(factory), reader_options, own_reads);
}

}  // namespace shift_table
