#include "index/tables/locator.h"

#include <array>
#include <utility>

#include "absl/strings/str_format.h"
#include "index/search/count_less.h"

namespace shift_table {

bool Locator::Build(Plan plan, Sequence<uint64_t> codes, const CostModel& costs) {
  key_count_ = codes.size;
  after_model_ = plan.after_model;
  after_table_ = plan.after_table;
  model_bytes_ = std::move(plan.model);
  model_bytes_.shrink_to_fit();
  if (!ParseOwnBytes(codes)) return false;

  kind_ = plan.table;
  const auto cdf = [&](size_t i) { return model_.Cdf(codes.at(i)); };
  if (kind_ == TableKind::kRange) {
    RangeTable::Build({codes.size, cdf}, plan.shape, &table_bytes_);
  } else if (kind_ == TableKind::kMidpoint) {
    MidpointTable::Build({codes.size, cdf}, plan.shape, &table_bytes_);
  } else if (kind_ == TableKind::kNested) {
    NumberTable::Build(codes, plan.shape.slots, costs, &table_bytes_);
  } else if (kind_ == TableKind::kSparse) {  // Only its number of slots is stored.
    Append<uint64_t>(std::min(plan.shape.slots, codes.size), &table_bytes_);
  }
  if (table_bytes_.capacity() > table_bytes_.size() + kCacheLine) table_bytes_.shrink_to_fit();
  return ParseOwnBytes(codes);
}

//   table kind: u8 | after model: LastMile | after table: LastMile | model: sized | table: sized
void Locator::Write(std::string* out) const {
  Append(kind_, out);
  Append(after_model_, out);
  Append(after_table_, out);
  AppendSized(model_bytes_, out);
  AppendSized(table_bytes_, out);
}

bool Locator::Parse(ByteReader* in, Sequence<uint64_t> codes) {
  key_count_ = codes.size;
  kind_ = in->Read<TableKind>();
  after_model_ = in->Read<LastMile>();
  after_table_ = in->Read<LastMile>();
  for (const size_t lines : {after_model_.scan_lines, after_table_.scan_lines}) {
    if (lines > kMaxScanLines || absl::popcount(lines) > 1) return false;
  }
  model_bytes_ = std::string(in->TakeSized());
  table_bytes_ = std::string(in->TakeSized());
  return in->ok() && ParseOwnBytes(codes);
}

bool Locator::ParseOwnBytes(Sequence<uint64_t> codes) {
  const std::optional<Model> model = Model::Parse(model_bytes_);
  if (!model) return false;
  model_ = *model;
  guaranteed_ = model_.is_monotone() && gives_windows();

  ByteReader in(table_bytes_);
  const auto parse = [&](auto* table) {
    const auto parsed = table->Parse(&in);
    if (parsed) *table = *parsed;
    return parsed && in.AtEnd();
  };
  switch (kind_) {
    case TableKind::kNone:
      return in.AtEnd();
    case TableKind::kRange:
      return parse(&range_) && range_.key_count() == key_count_;
    case TableKind::kMidpoint:
      return parse(&midpoint_) && midpoint_.key_count() == key_count_;
    case TableKind::kNested:
      return parse(&nested_) && nested_.nested().key_count() == key_count_;
    case TableKind::kSparse: {
      const auto slots = in.Read<uint64_t>();
      if (!in.AtEnd() || slots == 0 || slots > key_count_) return false;
      sparse_ = SparseTable(codes, slots, lead_);
      return true;
    }
    default:
      return false;
  }
}

void Locator::DropTable() {
  kind_ = TableKind::kNone;
  guaranteed_ = false;
  std::string().swap(table_bytes_);
  sparse_ = {};
}

void Locator::LocateAll(const uint64_t* codes, size_t count, Window* windows) const {
  if (kind_ == TableKind::kNested) return LocateAllNested(codes, count, windows);
  if (kind_ == TableKind::kSparse) {
    for (size_t i = 0; i < count; ++i) windows[i] = sparse_.Find(codes[i]);
    return;
  }
  std::array<Fraction, kBatch> cdfs;
  for (size_t i = 0; i < count; ++i) {
    cdfs[i] = model_.Cdf(codes[i]);
    if (kind_ == TableKind::kRange) Prefetch(range_.AddressFor(cdfs[i]));
    if (kind_ == TableKind::kMidpoint) Prefetch(midpoint_.AddressFor(cdfs[i]));
  }
  for (size_t i = 0; i < count; ++i) windows[i] = Correct(cdfs[i]);
}

void Locator::LocateAllNested(const uint64_t* codes, size_t count, Window* windows) const {
  std::array<size_t, kBatch> slots;
  nested_.FindSlots(codes, count, slots.data());
  for (size_t i = 0; i < count; ++i) windows[i] = nested_.nested().WindowAt(slots[i]);
}

std::string Locator::Describe() const {
  if (scan_lines() == 0) return DescribeLayers();
  return absl::StrFormat("%s; scans of %d bytes", DescribeLayers(), scan_lines() * kCacheLine);
}

std::string Locator::DescribeLayers() const {
  const std::string model =
      absl::StrFormat("%s model of %d bytes", NameOf(model_.kind()), model_bytes_.size());
  switch (kind_) {
    case TableKind::kRange:
      return absl::StrFormat("%s; range table of %d bytes, %d an entry, estimated error %.1f",
                             model, table_bytes_.size(), range_.entry_bytes(),
                             range_.EstimatedError());
    case TableKind::kMidpoint:
      return absl::StrFormat("%s; midpoint table of %d bytes, %d an entry", model,
                             table_bytes_.size(), midpoint_.entry_bytes());
    case TableKind::kNested:
      return absl::StrFormat("%s; nested table of %d bytes, with %d nodes", model,
                             table_bytes_.size(), nested_.nested().nodes().size());
    case TableKind::kSparse:
      return absl::StrFormat("%s; sparse table of %d bytes", model, sparse_.MemoryUsage());
    default:
      return model + "; no table";
  }
}

}  // namespace shift_table
