// Every kind of block cache that a user may bring.

#ifndef SHIFT_TABLE_TESTS_SUPPORT_CACHES_H_
#define SHIFT_TABLE_TESTS_SUPPORT_CACHES_H_

#include <array>
#include <memory>
#include <ostream>

#include "rocksdb/advanced_cache.h"

namespace shift_table {

enum class CacheKind {
  kLru,
  kFixedHyperClock,
  kAutoHyperClock,
  kUsersOwn,
  kWrapper,
  kUsersAllocator,
  kStrict,
  kCompressedSecondary,
  kTiered,
  kUsersSecondary,  // It keeps each block until it is asked for, and has no GetCapacity.
  kNone,
};

inline constexpr std::array kCacheKinds{CacheKind::kLru,
                                        CacheKind::kFixedHyperClock,
                                        CacheKind::kAutoHyperClock,
                                        CacheKind::kUsersOwn,
                                        CacheKind::kWrapper,
                                        CacheKind::kUsersAllocator,
                                        CacheKind::kStrict,
                                        CacheKind::kCompressedSecondary,
                                        CacheKind::kTiered,
                                        CacheKind::kUsersSecondary,
                                        CacheKind::kNone};

std::ostream& operator<<(std::ostream& out, CacheKind kind);

// `capacity` is that of the uncompressed tier. Two caches that are made alike place a key alike.
// Null for kNone.
std::shared_ptr<rocksdb::Cache> NewCache(CacheKind kind, size_t capacity, int shard_bits = 0);

}  // namespace shift_table

#endif  // SHIFT_TABLE_TESTS_SUPPORT_CACHES_H_
