// The short way to a number's lower bound: one scan, from where the model and its table point.
// Nothing is taken on trust. A scan that finds keys on both sides of the query has the answer,
// and any other leaves the lookup to the general search.
//
// How many lookups overlap their misses is set by how many fit in the CPU's queues, so every
// instruction here counts. Each of the two steps, locating and scanning, is a function compiled
// for one configuration, and the first jumps to the second.

#ifndef SHIFT_TABLE_INDEX_NUMBER_FAST_PATH_H_
#define SHIFT_TABLE_INDEX_NUMBER_FAST_PATH_H_

#include <array>
#include <numeric>

#include "absl/base/optimization.h"
#include "index/models/key_codec.h"
#include "index/search/count_less.h"
#include "index/tables/locator.h"

namespace shift_table {

// A base of Owner, which has locator(), keys() and a LowerBoundBySearch(key) that is not inlined.
template <typename Owner, typename Key>
class NumberFastPath {
 public:
  size_t LowerBound(Key key) const { return lookup_(owner(), key); }

 protected:
  // To be called whenever the locator has changed.
  void PrepareScans(InstructionSet set = BestInstructionSet()) {
    lookup_ = [](const Owner* self, Key key) { return self->LowerBoundBySearch(key); };
    begins_ = nullptr;
    if constexpr (std::is_arithmetic_v<Key>) {
      const Locator& locator = owner()->locator();
      const bool sparse = locator.table() == TableKind::kSparse;
      const size_t lines = sparse ? kGroupLines : locator.scan_lines();
      const size_t width = lines * kKeysPerLine;
      if (width == 0 || width > owner()->keys().size()) return;
      last_begin_ = owner()->keys().size() - width;
      lead_ = locator.gives_windows() ? 1 : width / 2;
      ChooseScan<1>(lines, set);
      if (sparse) return UseSparseTable(set);
      ChooseModel(locator);
    }
  }

  // Looks up what scans can find, and returns how many it cannot. Their indexes go to
  // `missed`. REQUIRES: there are at most kScanBatch keys.
  size_t ScanAll(absl::Span<const Key> keys, size_t* positions, uint32_t* missed) const {
    if (begins_ == nullptr) {
      std::iota(missed, missed + keys.size(), 0);
      return keys.size();
    }
    begins_(owner(), keys, positions);
    return ScanAgain(keys, positions, {missed, scans_(owner(), keys, positions, missed)});
  }

  static constexpr size_t kScanBatch = NumberTable::kMaxBatch;

 private:
  static constexpr size_t kKeysPerLine = kCacheLine / sizeof(Key);
  static constexpr size_t kMaxWidth = kMaxScanLines * kKeysPerLine;
  static constexpr size_t kGroupLines = SparseTable::kGroup / kKeysPerLine;

  template <ModelKind kModel, TableKind kTable>
  struct FirstStep {
    __attribute__((flatten)) static size_t Lookup(const Owner* self, Key key) {
      const size_t guess =
          self->locator().template Guess<kModel, kTable>(KeyCodec<Key>::Encode(key));
      return self->scan_(self, key, guess - self->lead_);  // Perhaps outside the keys.
    }

    __attribute__((flatten)) static size_t Begins(const Owner* self, absl::Span<const Key> keys,
                                                  size_t* begins) {
      std::array<uint64_t, kScanBatch> codes{};
      for (size_t i = 0; i < keys.size(); ++i) codes[i] = KeyCodec<Key>::Encode(keys[i]);
      self->locator().template GuessAll<kModel, kTable>(codes.data(), keys.size(), begins);
      for (size_t i = 0; i < keys.size(); ++i) begins[i] = self->Clamp(begins[i] - self->lead_);
      return keys.size();
    }
  };

  // Most keys that the first scan misses are close by, so the widest scan is tried beside it.
  template <size_t kLines>
  struct FirstScan {
    template <typename Scan>
    static size_t Run(const Owner* self, Key key, size_t begin) {
      constexpr size_t kWidth = kLines * kKeysPerLine;
      if (ABSL_PREDICT_FALSE(begin > self->last_begin_)) return self->LowerBoundBySearch(key);
      const size_t less = Scan::template CountLess<kLines>(self->keys().data() + begin, key);
      if (ABSL_PREDICT_TRUE(less % kWidth != 0)) return begin + less;
      return self->second_scan_(self, key, less == 0 ? begin + 1 - kMaxWidth : begin + kWidth - 1);
    }
  };

  struct SecondScan {
    template <typename Scan>
    static size_t Run(const Owner* self, Key key, size_t begin) {
      const absl::Span<const Key> keys = self->keys();
      if (begin < keys.size() && keys.size() - begin >= kMaxWidth) {
        const size_t less = Scan::template CountLess<kMaxScanLines>(&keys[begin], key);
        if (less % kMaxWidth != 0) return begin + less;
      }
      return self->LowerBoundBySearch(key);
    }
  };

  // A sparse table vouches for the keys before its guess, so a scan of one group need only find a
  // key that is not less.
  struct GroupScan {
    template <typename Scan>
    static size_t Run(const Owner* self, Key key) {
      const size_t begin =
          self->locator().sparse().template Guess<Scan>(KeyCodec<Key>::Encode(key));
      if (ABSL_PREDICT_FALSE(begin > self->last_begin_)) return self->LowerBoundBySearch(key);
      const size_t less = Scan::template CountLess<kGroupLines>(self->keys().data() + begin, key);
      if (ABSL_PREDICT_TRUE(less < SparseTable::kGroup)) return begin + less;
      return self->second_scan_(self, key, begin + less - 1);
    }
  };

  struct GroupBegins {
    template <typename Scan>
    static size_t Run(const Owner* self, absl::Span<const Key> keys, size_t* begins) {
      const SparseTable& table = self->locator().sparse();
      for (size_t i = 0; i < keys.size(); ++i) {
        begins[i] = self->Clamp(table.Guess<Scan>(KeyCodec<Key>::Encode(keys[i])));
      }
      return keys.size();
    }
  };

  // Turns each begin into a position, while the lines of later ones are on their way.
  template <size_t kLines, bool kVouched = false>
  struct Scans {
    template <typename Scan>
    static size_t Run(const Owner* self, absl::Span<const Key> keys, size_t* positions,
                      uint32_t* missed) {
      constexpr size_t kAhead = 16;
      constexpr size_t kWidth = kLines * kKeysPerLine;
      const Key* const data = self->keys().data();
      const auto prefetch = [&](size_t i) {
        for (size_t line = 0; line < kLines; ++line) {
          Prefetch(data + positions[i] + line * kKeysPerLine);
        }
        Prefetch(data + positions[i] + kWidth - 1);
      };
      for (size_t i = 0; i < std::min(kAhead, keys.size()); ++i) prefetch(i);
      size_t misses = 0;
      for (size_t i = 0; i < keys.size(); ++i) {
        if (i + kAhead < keys.size()) prefetch(i + kAhead);
        const size_t less = Scan::template CountLess<kLines>(data + positions[i], keys[i]);
        positions[i] += less;
        missed[misses] = i;
        misses += (kVouched ? less == kWidth : less % kWidth == 0) ? 1 : 0;
      }
      return misses;
    }
  };

  const Owner* owner() const { return static_cast<const Owner*>(this); }

  size_t Clamp(size_t begin) const {
    return std::min<size_t>(std::max(static_cast<int64_t>(begin), int64_t{0}), last_begin_);
  }

  // The second scan, for the keys whose first ended at `positions`. Returns how many stay missed.
  size_t ScanAgain(absl::Span<const Key> keys, size_t* positions,
                   absl::Span<uint32_t> missed) const {
    const absl::Span<const Key> all = owner()->keys();
    if (missed.empty() || all.size() < kMaxWidth) return missed.size();
    std::array<Key, kScanBatch> again;
    std::array<size_t, kScanBatch> begins;
    for (size_t i = 0; i < missed.size(); ++i) {
      again[i] = keys[missed[i]];
      const size_t edge = std::max<size_t>(positions[missed[i]], 1);
      const size_t back = all[edge - 1] < again[i] ? 1 : kMaxWidth - 1;
      begins[i] = std::min(edge - std::min(edge, back), all.size() - kMaxWidth);
    }
    std::array<uint32_t, kScanBatch> still;
    const size_t left =
        second_scans_(owner(), {again.data(), missed.size()}, begins.data(), still.data());
    for (size_t i = 0; i < missed.size(); ++i) positions[missed[i]] = begins[i];
    for (size_t i = 0; i < left; ++i) missed[i] = missed[still[i]];
    return left;
  }

  template <size_t kLines>
  void ChooseScan(size_t lines, InstructionSet set) {
    if constexpr (kLines < kMaxScanLines) {
      if (lines > kLines) return ChooseScan<2 * kLines>(lines, set);
    }
    CompileFor<FirstScan<kLines>>(set, &scan_);
    CompileFor<SecondScan>(set, &second_scan_);
    CompileFor<Scans<kLines>>(set, &scans_);
    CompileFor<Scans<kMaxScanLines>>(set, &second_scans_);
  }

  void UseSparseTable(InstructionSet set) {
    CompileFor<GroupScan>(set, &lookup_);
    CompileFor<GroupBegins>(set, &begins_);
    CompileFor<Scans<kGroupLines, /*kVouched=*/true>>(set, &scans_);
  }

  // A custom model is left to the search, as calling it costs more than a scan saves.
  void ChooseModel(const Locator& locator) {
    const TableKind table = locator.table();
    const ModelKind model = locator.model().kind();
    if (table == TableKind::kNested) return Use<ModelKind::kInterpolation, TableKind::kNested>();
    if (model == ModelKind::kInterpolation) ChooseTable<ModelKind::kInterpolation>(table);
    if (model == ModelKind::kRadixSpline) ChooseTable<ModelKind::kRadixSpline>(table);
    if (model == ModelKind::kRmi) ChooseTable<ModelKind::kRmi>(table);
  }

  template <ModelKind kModel>
  void ChooseTable(TableKind table) {
    if (table == TableKind::kNone) Use<kModel, TableKind::kNone>();
    if (table == TableKind::kRange) Use<kModel, TableKind::kRange>();
    if (table == TableKind::kMidpoint) Use<kModel, TableKind::kMidpoint>();
  }

  template <ModelKind kModel, TableKind kTable>
  void Use() {
    lookup_ = FirstStep<kModel, kTable>::Lookup;
    begins_ = FirstStep<kModel, kTable>::Begins;
  }

  size_t (*lookup_)(const Owner*, Key) = nullptr;
  size_t (*scan_)(const Owner*, Key, size_t begin) = nullptr;
  size_t (*second_scan_)(const Owner*, Key, size_t begin) = nullptr;
  size_t (*begins_)(const Owner*, absl::Span<const Key>, size_t*) = nullptr;
  size_t (*scans_)(const Owner*, absl::Span<const Key>, size_t*, uint32_t*) = nullptr;
  decltype(scans_) second_scans_ = nullptr;
  size_t lead_ = 0;  // How far before the guess a scan begins.
  size_t last_begin_ = 0;
};

}  // namespace shift_table

#endif  // SHIFT_TABLE_INDEX_NUMBER_FAST_PATH_H_
