#include "sstable_ext/base/build_check.h"

#include <cstdio>
#include <cstdlib>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "rocksdb/convenience.h"
#include "rocksdb/version.h"

#ifdef __ELF__
// rocksdb::SyncPoint::GetInstance, which only a library with assertions has. The address of a weak
// symbol is null where nothing defines it.
extern "C" void* RocksDbSyncPoints() __asm__("_ZN7rocksdb9SyncPoint11GetInstanceEv")
    __attribute__((weak));
#endif

namespace shift_table {

std::string BuildDifference() {
  const std::string compiled = absl::StrCat(ROCKSDB_MAJOR, ".", ROCKSDB_MINOR, ".", ROCKSDB_PATCH);
  const std::string linked = rocksdb::GetRocksVersionAsString();
  if (compiled != linked) {
    return absl::StrCat("it was compiled for RocksDB ", compiled, ", and linked with ", linked);
  }
#if defined(__ELF__) && defined(NDEBUG)
  if (&RocksDbSyncPoints != nullptr) return "it was compiled with NDEBUG, and RocksDB without";
#elif defined(__ELF__)
  if (&RocksDbSyncPoints == nullptr) return "it was compiled without NDEBUG, and RocksDB with";
#endif
  return "";
}

std::string CompressionDifference() {
  const bool linked = absl::c_linear_search(rocksdb::GetSupportedCompressions(), rocksdb::kZSTD);
#ifdef ZSTD
  return linked ? "" : "it was compiled with ZSTD, and RocksDB without";
#else
  return linked ? "it was compiled without ZSTD, and RocksDB with" : "";
#endif
}

void AbortIfBuildsDiffer() {
  static const bool checked = [] {
    const std::string difference = BuildDifference();
    if (difference.empty()) return true;
    std::fprintf(stderr, "shift_table: the plugin does not fit this RocksDB: %s\n",
                 difference.c_str());
    std::abort();
  }();
  static_cast<void>(checked);
}

}  // namespace shift_table
