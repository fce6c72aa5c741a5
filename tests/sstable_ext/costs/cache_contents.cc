#include "tests/sstable_ext/costs/cache_contents.h"

#include <algorithm>
#include <map>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"

namespace shift_table {
namespace {

std::map<std::string, size_t> ChargesByKey(rocksdb::Cache* cache, rocksdb::CacheEntryRole role) {
  std::map<std::string, size_t> charges;
  const auto visit = [&](const rocksdb::Slice& key, void* /*object*/, size_t charge,
                         const rocksdb::Cache::CacheItemHelper* helper) {
    if (helper != nullptr && helper->role == role) charges[key.ToString()] = charge;
  };
  cache->ApplyToAllEntries(visit, {});
  return charges;
}

}  // namespace

Overhead::Overhead(rocksdb::Cache* cache) {
  constexpr size_t kLinkBytes = 16;
  // About what a cache adds to an entry's charge.
  constexpr size_t kHandleBytes = 88;
  // RocksDB starts a key so if it is of no file.
  const std::string no_file(8, '\0');
  // And charges for its own readers in entries of this size.
  constexpr size_t kStocksReservation = 256 << 10;
  for (const auto role :
       {rocksdb::CacheEntryRole::kIndexBlock, rocksdb::CacheEntryRole::kBlockBasedTableReader}) {
    for (const auto& [key, charge] : ChargesByKey(cache, role)) {
      if (!absl::StartsWith(key, no_file) || charge == kStocksReservation) continue;
      bytes += charge;
      index_keys.insert(key);
    }
  }
  bytes = std::min(bytes, cache->GetCapacity() / 8) + kHandleBytes * index_keys.size() +
          kLinkBytes * ChargesByKey(cache, rocksdb::CacheEntryRole::kDataBlock).size();
}

void EraseDataBlocks(rocksdb::Cache* cache) {
  for (const auto& entry : ChargesByKey(cache, rocksdb::CacheEntryRole::kDataBlock)) {
    cache->Erase(entry.first);
  }
}

Ballast::Ballast(rocksdb::Cache* cache, size_t bytes) : cache_(cache) {
  static const rocksdb::Cache::CacheItemHelper helper(rocksdb::CacheEntryRole::kMisc);
  // Small enough to spread over the shards.
  constexpr size_t kPiece = 2048;
  for (size_t taken = 0; taken < bytes; taken += kPiece) {
    rocksdb::Cache::Handle* handle = nullptr;
    const std::string key = absl::StrFormat("ballast%09d", taken);
    if (cache->Insert(key, this, &helper, std::min(kPiece, bytes - taken), &handle).ok()) {
      handles_.push_back(handle);
    }
  }
}

Ballast::~Ballast() {
  for (auto* const handle : handles_) cache_->Release(handle, /*erase_if_last_ref=*/true);
}

}  // namespace shift_table
