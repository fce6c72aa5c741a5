// What an Index is made of, and the general search that its fast paths fall back on.

#ifndef SHIFT_TABLE_INDEX_INDEX_IMPL_H_
#define SHIFT_TABLE_INDEX_INDEX_IMPL_H_

#include <array>
#include <limits>

#include "absl/strings/str_format.h"
#include "index/input_checks.h"
#include "index/models/key_codec.h"
#include "index/number_fast_path.h"
#include "index/string_fast_path.h"
#include "index/tuning/string_tuner.h"
#include "index/tuning/tuner.h"
#include "shift_table/index.h"

namespace shift_table {

inline constexpr Envelope kIndexFormat1{"SHIX", 1};
inline constexpr Envelope kIndexFormat2{"SHIX", 2};

template <typename Key>
class Index<Key>::Impl : public NumberFastPath<Impl, Key> {
 public:
  Impl(absl::Span<const Key> keys, Cdf custom)
      : search_(keys.data(), keys.size()), custom_(std::move(custom)), codec_(keys), keys_(keys) {}

  bool Build(IndexOptions options) {
    if (custom_) options.model = ModelKind::kCustom;
    const CostModel costs = options.costs.value_or(CostModel::Default(options.goal));
    const double default_budget = kIsString ? 12 : 4;
    const double per_key =
        options.max_bytes_per_key > 0 ? options.max_bytes_per_key : default_budget;
    const auto budget =
        static_cast<uint64_t>(std::min(per_key, 1e6) * static_cast<double>(keys_.size()));
    if constexpr (kIsString) {
      if (BuildTrie(options, budget + kFixedBytes) || BuildStringTable(options, costs, budget)) {
        options.model = ModelKind::kInterpolation;  // For after DropTable.
        options.table = TableKind::kNone;
      }
    }
    const auto code_at = [&](size_t i) { return CodeOf(keys_[i]); };
    const Sequence<uint64_t> codes{keys_.size(), code_at};
    // A string is a pointer to follow, which costs about as much as a cache line of numbers.
    const size_t key_bytes = kIsString ? kCacheLine : sizeof(Key);
    TunerInput input{codes, key_bytes, options, costs, budget};
    input.may_nest = !kIsString;
    input.may_scan = !kIsString && !custom_;
    // Sizes are estimated from a sample, so a plan can turn out a little too large.
    for (int attempt = 0;; ++attempt, input.max_bytes -= input.max_bytes / 4) {
      std::string reasons;
      if (!NewLocator().Build(Tune(input, &reasons), codes, costs)) return false;
      if (locator_->MemoryUsage() <= budget + kFixedBytes || options.slots != 0 || attempt == 3) {
        if (!strings_ && !trie_) reasons_ = std::move(reasons);
        this->PrepareScans();
        return true;
      }
    }
  }

  //   key count: u64 | ChecksumOfKeys: u32 | Locator | StringTable, if any: sized |
  //   whether to build a trie: u8
  //
  // Format 1 lacks the last field and sparse tables, and is written wherever it will do.
  std::string Save() const {
    const bool is_new = trie_ || locator_->table() == TableKind::kSparse;
    std::string out = (is_new ? kIndexFormat2 : kIndexFormat1).Begin();
    Append<uint64_t>(keys_.size(), &out);
    Append(ChecksumOfKeys(keys_), &out);
    locator_->Write(&out);
    AppendSized(string_bytes_, &out);
    if (is_new) Append<uint8_t>(trie_ ? 1 : 0, &out);
    Envelope::Seal(&out);
    return out;
  }

  absl::Status Load(std::string_view payload) {
    ByteReader in(payload);
    if (in.Read<uint64_t>() != keys_.size() || in.Read<uint32_t>() != ChecksumOfKeys(keys_)) {
      return absl::InvalidArgumentError("the index was saved for other keys");
    }
    const auto code_at = [&](size_t i) { return CodeOf(keys_[i]); };
    const bool parsed = NewLocator().Parse(&in, {keys_.size(), code_at});
    string_bytes_ = std::string(in.TakeSized());
    const bool has_trie = !in.AtEnd() && in.Read<uint8_t>() != 0;
    if (!parsed || !in.AtEnd() || (!string_bytes_.empty() && !ParseStringTable()) ||
        (has_trie && !BuildTrie({}, UINT64_MAX))) {
      return absl::DataLossError("the saved index is invalid");
    }
    if (static_cast<bool>(custom_) != (locator_->model().kind() == ModelKind::kCustom)) {
      return absl::InvalidArgumentError(
          "a custom model must be given if, and only if, the index was built with one");
    }
    this->PrepareScans();
    return absl::OkStatus();
  }

  const Locator& locator() const { return *locator_; }
  absl::Span<const Key> keys() const { return keys_; }

  size_t LowerBound(Key key) const {
    if constexpr (kIsString) {
      if (trie_) return trie_->LowerBound(key);
    }
    return NumberFastPath<Impl, Key>::LowerBound(key);
  }

  __attribute__((noinline)) size_t LowerBoundBySearch(Key key) const {
    if (IsNan(key)) return 0;
    return Search(Locate(key), key);
  }

  size_t UpperBound(Key key) const {
    // It is the lower bound of the least key that is greater.
    if constexpr (kIsString) {
      return trie_ ? trie_->EqualRange(key).end : LowerBound(std::string(key) + '\0');
    } else if constexpr (std::is_floating_point_v<Key>) {
      constexpr Key kInfinity = std::numeric_limits<Key>::infinity();
      return key < kInfinity ? LowerBound(std::nextafter(key, kInfinity)) : keys_.size();
    } else {
      return key < std::numeric_limits<Key>::max() ? LowerBound(key + 1) : keys_.size();
    }
  }

  void LowerBounds(absl::Span<const Key> keys, size_t* positions) const {
    if constexpr (kIsString) {
      if (trie_) return trie_->LowerBounds(keys, positions);
    }
    std::array<Key, Impl::kScanBatch> batch;  // A copy, as `positions` may be the same array.
    std::array<uint32_t, Impl::kScanBatch> missed;
    while (!keys.empty()) {
      const size_t count = std::min(keys.size(), batch.size());
      std::copy_n(keys.begin(), count, batch.begin());
      const absl::Span<const uint32_t> left(
          missed.data(), this->ScanAll({batch.data(), count}, positions, missed.data()));
      for (size_t i = 0; i < left.size(); i += Locator::kBatch) {
        SearchAll(batch.data(), left.subspan(i, Locator::kBatch), positions);
      }
      keys.remove_prefix(count);
      positions += count;
    }
  }

  void DropTable() {
    locator_->DropTable();
    this->PrepareScans();
    trie_.reset();
    strings_.reset();
    std::string().swap(string_bytes_);
    std::string().swap(reasons_);
  }

  size_t MemoryUsage() const {
    return sizeof(*this) + locator_->MemoryUsage() + string_bytes_.capacity() +
           reasons_.capacity() + (trie_ ? trie_->MemoryUsage() : 0);
  }

  double MeanError() const {
    if (trie_) return 0;
    const size_t stride = keys_.size() / 100'000 | 1;
    double sum = 0;
    double count = 0;
    for (size_t i = 0; i < keys_.size(); i += stride, ++count) {
      const Window window = Locate(keys_[i]);
      const size_t centre = WindowsAreGuaranteed() ? window.begin + window.size() / 2
                                                   : locator_->Predict(CodeOf(keys_[i]));
      sum += std::abs(static_cast<double>(centre) - static_cast<double>(Search(window, keys_[i])));
    }
    return sum / std::max(count, 1.0);
  }

  std::string Explain() const {
    if (trie_) return trie_->Describe() + "\n";
    if (!strings_) return locator_->Describe() + "\n" + reasons_;
    return absl::StrFormat("nested string table of %d bytes, with %d nodes\n%s",
                           string_bytes_.size(), strings_->nested().nodes().size(), reasons_);
  }

 private:
  static constexpr bool kIsString = std::is_same_v<Key, std::string_view>;
  static constexpr size_t kFixedBytes = 256;  // What any index may take beyond its budget.

  static bool IsNan([[maybe_unused]] Key key) {
    if constexpr (std::is_floating_point_v<Key>) return std::isnan(key);
    return false;
  }

  // A sparse table's groups start where cache lines do.
  Locator& NewLocator() {
    return locator_.emplace(reinterpret_cast<uintptr_t>(keys_.data()) / sizeof(Key) %
                            SparseTable::kGroup);
  }

  uint64_t CodeOf(Key key) const { return custom_ ? ToFraction(custom_(key)) : codec_.Encode(key); }

  bool WindowsAreGuaranteed() const {
    return locator_->windows_are_guaranteed() || (kIsString && strings_);
  }

  Window Locate(Key key) const {
    if constexpr (kIsString) {
      if (strings_) return strings_->Find(key);
    }
    return locator_->Locate(CodeOf(key));
  }

  void LocateAll(absl::Span<const Key> keys, Window* windows) const {
    if constexpr (kIsString) {
      if (strings_) {
        std::array<StringTable::Probe, Locator::kBatch> probes;
        for (size_t i = 0; i < keys.size(); ++i) probes[i] = strings_->Start(keys[i]);
        for (size_t i = 0; i < keys.size(); ++i) windows[i] = strings_->Finish(probes[i]);
        return;
      }
    }
    std::array<uint64_t, Locator::kBatch> codes{};
    for (size_t i = 0; i < keys.size(); ++i) codes[i] = CodeOf(keys[i]);
    locator_->LocateAll(codes.data(), keys.size(), windows);
  }

  // Looks up the keys with these indexes. REQUIRES: there are at most Locator::kBatch of them.
  void SearchAll(const Key* all_keys, absl::Span<const uint32_t> indexes, size_t* positions) const {
    std::array<Key, Locator::kBatch> keys{};
    for (size_t i = 0; i < indexes.size(); ++i) keys[i] = all_keys[indexes[i]];
    std::array<Window, Locator::kBatch> windows;
    LocateAll({keys.data(), indexes.size()}, windows.data());
    std::array<Window, Locator::kBatch> narrowed = windows;
    search_.NarrowAll(keys.data(), indexes.size(), narrowed.data());
    for (size_t i = 0; i < indexes.size(); ++i) {
      size_t position = search_.Linear(narrowed[i], keys[i]);
      if (!WindowsAreGuaranteed()) position = search_.Confirm(position, windows[i], keys[i]);
      positions[indexes[i]] = IsNan(keys[i]) ? 0 : position;
    }
  }

  size_t Search(Window window, Key key) const {
    const size_t position = search_.Binary(window, key);
    return WindowsAreGuaranteed() ? position : search_.Confirm(position, window, key);
  }

  // A trie is smaller than a nested table and reads fewer keys, so it is taken if options allow.
  bool BuildTrie(const IndexOptions& options, uint64_t max_bytes) {
    if (options.model != ModelKind::kAuto || options.table != TableKind::kAuto ||
        options.slots != 0) {
      return false;
    }
    if constexpr (kIsString) trie_ = StringFastPath::Build(keys_);
    if (trie_ && trie_->MemoryUsage() > max_bytes) trie_.reset();
    return trie_.has_value();
  }

  // One projection cannot spread most sets of strings, so nesting is taken wherever it fits.
  bool BuildStringTable(const IndexOptions& options, const CostModel& costs, uint64_t budget) {
    const bool asked = options.table == TableKind::kNested;
    if (!asked &&
        (options.table != TableKind::kAuto || options.model > ModelKind::kInterpolation)) {
      return false;
    }
    if constexpr (kIsString) {
      const auto key_at = [&](size_t i) { return keys_[i]; };
      TunedStringTable table;
      if (options.slots == 0) {
        table = TuneStringTable({keys_.size(), key_at}, costs, budget);
      } else {
        table.slots = options.slots;
        table.cost = StringTable::Build({keys_.size(), key_at}, table.slots, costs, &table.bytes);
      }
      if (!asked && table.bytes.size() > budget) return false;
      string_bytes_ = table.bytes;
      reasons_ =
          absl::StrFormat("Nested, with %d slots at the root, for a budget of %d bytes: %d ns\n",
                          table.slots, budget, table.cost);
    }
    return ParseStringTable();
  }

  bool ParseStringTable() {
    ByteReader in(string_bytes_);
    strings_ = StringTable::Parse(&in);
    return kIsString && strings_ && in.AtEnd() && strings_->nested().key_count() == keys_.size();
  }

  const LocalSearch<Key> search_;
  const Cdf custom_;
  const KeyCodec<Key> codec_;
  std::optional<Locator> locator_;
  std::optional<StringFastPath> trie_;
  std::optional<StringTable> strings_;
  const absl::Span<const Key> keys_;
  std::string string_bytes_;
  std::string reasons_;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_INDEX_IMPL_H_
