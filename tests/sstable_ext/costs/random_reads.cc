#include "tests/sstable_ext/costs/random_reads.h"

#include <cmath>

#include "absl/strings/str_cat.h"

namespace shift_table {

RandomReads::RandomReads(uint64_t seed, const Data& data, size_t effort)
    : Dice(seed), data_(data), effort_(effort) {
  kind_ = OneOf({Kind::kGet, Kind::kGet, Kind::kMultiGet, Kind::kSeek, Kind::kBounded,
                 Kind::kBounded, data.has_prefixes ? Kind::kPrefix : Kind::kLong, Kind::kReverse,
                 Kind::kZigzag, Kind::kLong, Kind::kMixed});
  skew_ =
      OneOf({Skew::kUniform, Skew::kZipfian, Skew::kHotSet, Skew::kMovingHotSet, Skew::kAscending});
  hot_first_ = Below(data.end);
  hot_size_ = data.end / OneOf({3, 8, 20});
  length_ = OneOf({2, 10, 40, 200});
  stored_keys_only_ = OneIn(2);
  reuse_iterator_ = kind_ != Kind::kMixed && OneIn(2);
  neighbour_gets_ = OneOf({0, 0, 1, 4, 12});
  neighbour_keys_ = kNeighboursKeys / OneOf({1, 8, 20});
  ChooseReadOptions();
  Dice more(~seed);
  peeks_ = more.OneIn(4);
  // It moves only forward.
  options_.tailing = more.OneIn(4) && (kind_ == Kind::kSeek || kind_ == Kind::kLong) &&
                     !options_.pin_data && hot_first_ % 2 != 0;
}

void RandomReads::ChooseReadOptions() {
  options_.fill_cache = !OneIn(5);
  options_.pin_data = OneIn(8);
  options_.verify_checksums = !OneIn(8);
  options_.readahead_size = OneOf({0, 0, 0, 0, 16 << 10, 64 << 10});
  options_.adaptive_readahead = OneIn(3);
  options_.auto_readahead_size = !OneIn(4);
  options_.async_io = OneIn(12);
  options_.auto_prefix_mode = OneIn(4);
}

std::string RandomReads::ToString() const {
  static constexpr std::array kKinds{"Get",     "MultiGet", "Seek", "bounded", "prefix",
                                     "reverse", "zigzag",   "long", "mixed"};
  static constexpr std::array kSkews{"uniform", "Zipfian", "hot", "moving", "ascending"};
  std::string text = absl::StrCat(kKinds[static_cast<size_t>(kind_)], " ",
                                  kSkews[static_cast<size_t>(skew_)], " length=", length_);
  const auto flag = [&](bool set, const std::string& name) { text += set ? " " + name : ""; };
  flag(!stored_keys_only_ && data_.step > 1, "absent_keys");
  flag(!options_.fill_cache, "fill_cache=0");
  flag(!options_.verify_checksums, "verify_checksums=0");
  flag(options_.async_io, "async_io");
  flag(peeks_, "peeks");
  if (kind_ == Kind::kGet || kind_ == Kind::kMultiGet) return text;
  flag(options_.tailing, "tailing");
  flag(reuse_iterator_, "reused");
  flag(options_.pin_data, "pin_data");
  flag(options_.readahead_size > 0, absl::StrCat("readahead_size=", options_.readahead_size));
  flag(options_.adaptive_readahead, "adaptive_readahead");
  flag(!options_.auto_readahead_size, "auto_readahead_size=0");
  flag(options_.auto_prefix_mode && data_.has_prefixes, "auto_prefix_mode");
  return text;
}

void RandomReads::Run(Side& side, bool cold) {
  for (size_t neighbours_done = 0; done_ < effort_;) {
    if (cold) side.cache->EraseUnRefEntries();
    done_ += ReadOnce(*side.db);
    for (; side.neighbour && neighbours_done < done_ * neighbour_gets_ / 8; ++neighbours_done) {
      side.neighbour->Get(NumberedKey(Below(neighbour_keys_)));
    }
  }
  side.db->Weigh(std::move(iterator_));
}

size_t RandomReads::NextNumber() {
  size_t offset = 0;
  switch (skew_) {
    case Skew::kUniform:
      offset = Below(data_.end);
      break;
    case Skew::kZipfian:
      // Ranks are scattered by a prime, so that the hot keys do not share a few blocks.
      offset = static_cast<size_t>(std::pow(data_.end, Below(10'000) / 1e4)) * 7919;
      break;
    case Skew::kHotSet:
      offset = Below(OneIn(20) ? data_.end : hot_size_);
      break;
    case Skew::kMovingHotSet:
      offset = Below(hot_size_) + 2 * hot_size_ * done_ / effort_;
      break;
    case Skew::kAscending:
      offset = cursor_ += Below(length_ * data_.step + 1);
      break;
  }
  const size_t number = (hot_first_ + offset) % data_.end;
  return stored_keys_only_ ? number - number % data_.step : number;
}

size_t RandomReads::ReadOnce(MeteredDb& db) {
  const Kind kind = kind_ != Kind::kMixed ? kind_
                                          : OneOf({Kind::kGet, Kind::kGet, Kind::kMultiGet,
                                                   Kind::kSeek, Kind::kBounded, Kind::kReverse});
  if (kind == Kind::kGet) {
    const std::string key = NumberedKey(NextNumber());
    // Its answer depends on what is cached, but it must cost no read.
    if (std::string value; peeks_) db->KeyMayExist(options_, key, &value);
    db.Get(key, options_);
    return 1;
  }
  if (kind == Kind::kMultiGet) {
    Keys keys(1 + Below(std::min<size_t>(length_, 50)));
    for (std::string& key : keys) key = NumberedKey(NextNumber());
    db.MultiGet(keys, options_);
    return keys.size();
  }
  const size_t length = 1 + Below(kind == Kind::kLong ? data_.end / data_.step / 3 : length_);
  Scan(db, kind, NextNumber(), length);
  return 2 + length / 16;
}

void RandomReads::Scan(MeteredDb& db, Kind kind, size_t first, size_t length) {
  // A bound may be a key, lie just after one, or close a range that has none.
  const size_t span = Below(length * data_.step + 1);
  lower_key_ = NumberedKey(first - std::min(first, span));
  upper_key_ = NumberedKey(first + span) + (OneIn(2) ? "!" : "");
  lower_ = lower_key_;
  upper_ = upper_key_;

  // Half of the phases of the other kinds have bounds too.
  const bool bounded = kind == Kind::kBounded || (kind != Kind::kSeek && hot_first_ % 2 == 0);
  if (iterator_ == nullptr) {
    rocksdb::ReadOptions options = options_;
    options.prefix_same_as_start = kind == Kind::kPrefix;
    options.auto_prefix_mode &= kind != Kind::kPrefix;
    options.total_order_seek = kind != Kind::kPrefix && !options.auto_prefix_mode;
    if (bounded) options.iterate_upper_bound = &upper_;
    if (bounded && kind == Kind::kReverse) options.iterate_lower_bound = &lower_;
    iterator_ = db.NewIterator(options);
  }

  const std::string key = NumberedKey(first);
  const bool forward = kind != Kind::kReverse;
  forward ? iterator_->Seek(key) : iterator_->SeekForPrev(key);
  db.Walk(iterator_.get(), length, forward);
  if (kind == Kind::kZigzag) {
    db.Walk(iterator_.get(), 1 + Below(length), /*forward=*/false);
    db.Walk(iterator_.get(), 1 + Below(length));
  }
  if (reuse_iterator_) return;
  if (done_ + 8 >= effort_) db.Weigh(std::move(iterator_));
  iterator_.reset();
}

}  // namespace shift_table
