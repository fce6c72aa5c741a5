#include "bench/database/workloads.h"

#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <random>

#include "absl/strings/str_cat.h"
#include "bench/keys/events.h"
#include "index/base/window.h"
#include "rocksdb/advanced_cache.h"

namespace shift_table {
namespace {

using Keys = std::vector<std::string>;

// `count` numbers below `limit`. `hot_set` chooses which are the popular ones.
std::vector<size_t> DrawNumbers(size_t limit, size_t count, uint64_t seed, Popularity popularity,
                                uint64_t hot_set = 0) {
  constexpr double kPower = 1 - 0.99;
  const double range = std::pow(static_cast<double>(limit) + 1, kPower) - 1;
  std::mt19937_64 random(seed);
  std::vector<size_t> numbers(count);
  for (size_t& number : numbers) {
    Fraction place = random();
    if (popularity == Popularity::kZipfian) {
      const double rank = std::pow(1 + range * static_cast<double>(place) * 0x1p-64, 1 / kPower);
      place = Scatter(static_cast<uint64_t>(rank) + (hot_set << 32));
    }
    const bool has_hot_set =
        popularity == Popularity::kHotBlock || popularity == Popularity::kHotRange;
    if (!has_hot_set || random() % 20 == 0) {
      number = Scale(place, limit);
    } else if (popularity == Popularity::kHotBlock) {
      number = Scale(place, std::min<size_t>(limit, 16));
    } else {
      number = limit - 1 - Scale(place, limit / 10);
    }
  }
  return numbers;
}

Keys DrawKeys(const KeySet& keys, size_t count, uint64_t seed, Popularity popularity,
              uint64_t hot_set = 0) {
  Keys drawn;
  drawn.reserve(count);
  for (const size_t i : DrawNumbers(keys.size(), count, seed, popularity, hot_set)) {
    drawn.emplace_back(keys[i]);
  }
  return drawn;
}

std::string NameWith(const std::string& name, Popularity popularity) {
  static constexpr std::array kSuffixes{"", "_zipfian", "_hot_block", "_hot_range"};
  return name + kSuffixes[static_cast<size_t>(popularity)];
}

Batch GetEach(Keys keys) {
  return [keys = std::move(keys)](const OpenSide& side) { return side.reader().Get(keys); };
}

uint64_t ScanEach(const OpenSide& side, const std::vector<KeyRange>& ranges) {
  const bool bounded = side.configuration().scans_have_bounds;
  rocksdb::Slice end;
  rocksdb::ReadOptions options = side.read_options();
  options.fill_cache = side.configuration().scans_fill_cache;
  if (bounded) options.iterate_upper_bound = &end;

  Digest digest;
  for (const KeyRange& range : ranges) {
    end = range.end;
    const std::unique_ptr<rocksdb::Iterator> iterator(side.db()->NewIterator(options));
    for (iterator->Seek(range.begin); iterator->Valid(); iterator->Next()) {
      if (!bounded && iterator->key().compare(end) >= 0) break;
      digest.Add(iterator->key());
      digest.Add(iterator->value());
    }
    digest.Add(iterator->status());
  }
  return digest.value();
}

// `range` is given an entity, how many are stored, and a random number.
Workload EventScans(const std::string& name, Popularity popularity,
                    KeyRange (*range)(uint64_t, size_t, uint64_t)) {
  return {NameWith(name, popularity), [=](const KeySet& keys, size_t count, uint64_t seed) {
            const size_t entities = keys.size() / kEventsPerEntity;
            std::mt19937_64 random(~seed);
            std::vector<KeyRange> ranges;
            ranges.reserve(count);
            for (const size_t entity : DrawNumbers(entities, count, seed, popularity)) {
              ranges.push_back(range(entity, entities, random()));
            }
            return [ranges = std::move(ranges)](const OpenSide& side) {
              return ScanEach(side, ranges);
            };
          }};
}

uint64_t ScanFrom(rocksdb::Iterator* iterator, std::string_view start, size_t count, bool reverse) {
  Digest digest;
  reverse ? iterator->SeekForPrev(start) : iterator->Seek(start);
  for (; count > 0 && iterator->Valid(); --count) {
    digest.Add(iterator->key());
    digest.Add(iterator->value());
    reverse ? iterator->Prev() : iterator->Next();
  }
  digest.Add(iterator->status());
  return digest.value();
}

// With the value that it has, so that no answer changes.
void PutAgain(rocksdb::DB* db, std::string_view key) {
  static thread_local std::string value;
  MakeValue(key, 100, &value);
  CheckOk(db->Put({}, key, value));
}

uint64_t RunYcsbE(const OpenSide& side, const Keys& starts, uint64_t seed) {
  std::mt19937_64 random(~seed);
  const Reader reader = side.reader();
  Digest digest;
  std::string value;
  for (const std::string& start : starts) {
    if (random() % 20 != 0) {
      digest.Mix(reader.Seek({&start, 1}, static_cast<int>(random() % 100)));
      continue;
    }
    const std::string key = absl::StrCat(start, random() >> 1);
    MakeValue(key, 100, &value);
    digest.Add(side.db()->Put({}, key, value));
  }
  return digest.value();
}

}  // namespace

Workload Gets(Popularity popularity) {
  return {NameWith("get", popularity), [=](const KeySet& keys, size_t count, uint64_t seed) {
            return GetEach(DrawKeys(keys, count, seed, popularity));
          }};
}

Workload AbsentGets() {
  return {"get_absent", [](const KeySet& keys, size_t count, uint64_t seed) {
            Keys drawn = DrawKeys(keys, count, seed, Popularity::kUniform);
            for (std::string& key : drawn) key += '~';
            return GetEach(std::move(drawn));
          }};
}

Workload MovingHotSet() {
  Workload workload{"moving_hot_set", [](const KeySet& keys, size_t count, uint64_t seed) {
                      return GetEach(DrawKeys(keys, count, seed, Popularity::kZipfian, seed));
                    }};
  workload.keys_per_operation = 50;
  return workload;
}

Workload GetsBesideAnIterator() {
  return {"get_beside_iterator", [](const KeySet& keys, size_t count, uint64_t seed) {
            return
                [drawn = DrawKeys(keys, count, seed, Popularity::kUniform)](const OpenSide& side) {
                  rocksdb::DB* const db = side.db();
                  const std::unique_ptr<rocksdb::Iterator> iterator(db->NewIterator({}));
                  iterator->SeekToFirst();
                  db->GetOptions()
                      .table_factory->GetOptions<rocksdb::BlockBasedTableOptions>()
                      ->block_cache->EraseUnRefEntries();
                  rocksdb::ReadOptions unkept;
                  unkept.fill_cache = false;
                  return Reader(db, db->DefaultColumnFamily(), unkept).Get(drawn);
                };
          }};
}

Workload MultiGets() {
  return {"multiget_32", [](const KeySet& keys, size_t count, uint64_t seed) {
            return [drawn = DrawKeys(keys, count, seed, Popularity::kUniform)](
                       const OpenSide& side) { return side.reader().MultiGet(drawn, 32); };
          }};
}

Workload Seeks(int nexts, Popularity popularity) {
  return {NameWith(nexts == 0 ? "seek" : absl::StrCat("seek_", nexts, "_next"), popularity),
          [=](const KeySet& keys, size_t count, uint64_t seed) {
            return [nexts, drawn = DrawKeys(keys, count, seed, popularity)](const OpenSide& side) {
              return side.reader().Seek(drawn, nexts);
            };
          }};
}

Workload SeeksBack(int prevs) {
  return {
      absl::StrCat("seek_", prevs, "_prev"), [=](const KeySet& keys, size_t count, uint64_t seed) {
        return [prevs,
                drawn = DrawKeys(keys, count, seed, Popularity::kUniform)](const OpenSide& side) {
          Digest digest;
          const std::unique_ptr<rocksdb::Iterator> iterator(side.db()->NewIterator({}));
          for (const std::string& key : drawn)
            digest.Mix(ScanFrom(iterator.get(), key, prevs + 1, /*reverse=*/true));
          return digest.value();
        };
      }};
}

Workload FullScan(bool reverse) {
  Workload workload{
      reverse ? "reverse_scan" : "full_scan",
      [reverse](const KeySet& keys, size_t count, uint64_t seed) {
        const size_t passed = seed % (keys.size() / count) * count;
        const std::string_view start = keys[reverse ? keys.size() - 1 - passed : passed];
        return [=](const OpenSide& side) {
          const std::unique_ptr<rocksdb::Iterator> iterator(side.db()->NewIterator({}));
          return ScanFrom(iterator.get(), start, count, reverse);
        };
      }};
  workload.keys_per_operation = 20;
  return workload;
}

Workload YcsbE() {
  return {"ycsb_e", [](const KeySet& keys, size_t count, uint64_t seed) {
            return [seed, starts = DrawKeys(keys, count, seed, Popularity::kZipfian)](
                       const OpenSide& side) { return RunYcsbE(side, starts, seed); };
          }};
}

Workload YcsbA() {
  return {
      "ycsb_a", [](const KeySet& keys, size_t count, uint64_t seed) {
        return [drawn = DrawKeys(keys, count, seed, Popularity::kZipfian)](const OpenSide& side) {
          const Reader reader = side.reader();
          Digest digest;
          for (size_t i = 0; i < drawn.size(); ++i) {
            i % 2 == 0 ? digest.Mix(reader.Get({&drawn[i], 1})) : PutAgain(side.db(), drawn[i]);
          }
          return digest.value();
        };
      }};
}

Workload EntityScans(Popularity popularity) {
  return EventScans("entity", popularity,
                    [](uint64_t entity, size_t, uint64_t) { return RangeOfEntity(entity); });
}

Workload AbsentScans(Popularity popularity) {
  return EventScans("absent", popularity, [](uint64_t entity, size_t stored, uint64_t) {
    return RangeOfEntity(stored + entity);
  });
}

Workload HourScans(Popularity popularity) {
  return EventScans("hour", popularity, [](uint64_t entity, size_t, uint64_t random) {
    return HourOfEntity(entity, random);
  });
}

Workload BesideAWriter(Workload workload) {
  workload.name += "_beside_writer";
  workload.draw = [draw = workload.draw](const KeySet& keys, size_t count, uint64_t seed) {
    return [&keys, seed, batch = draw(keys, count, seed)](const OpenSide& side) {
      std::atomic<bool> done{false};
      std::thread writer([&] {
        Worker::LeaveCpuOfCreator();
        std::mt19937_64 random(seed);
        for (auto due = std::chrono::steady_clock::now(); !done;
             due += std::chrono::microseconds(500)) {
          std::this_thread::sleep_until(due);
          for (int i = 0; i < 8; ++i) PutAgain(side.db(), keys[random() % keys.size()]);
        }
      });
      const uint64_t digest = batch(side);
      done = true;
      writer.join();
      return digest;
    };
  };
  return workload;
}

Workload OnTwoThreads(Workload workload) {
  workload.name += "_2_threads";
  workload.threads = 2;
  return workload;
}

}  // namespace shift_table
