/* ShiftTable::everywhere. Its link options pull this file in, by shift_table_everywhere. */

#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier) */
#include <dlfcn.h>

#include "engine/everywhere/hooks.h"

const char shift_table_everywhere = 0;

#ifdef SHIFT_TABLE_SHARED_ROCKSDB
/* We define RocksDB's names. The program comes first in the dynamic linker's search, so the
 * library's own calls arrive here too. */
#define HOOK(name) __asm__(name)
#define STOCK_NEW_FACTORY ((ShiftTableNewFactory*)dlsym(RTLD_NEXT, SHIFT_TABLE_NEW_FACTORY))
#define STOCK_SET_FACTORY ((ShiftTableSetFactory*)dlsym(RTLD_NEXT, SHIFT_TABLE_SET_FACTORY))
#define STOCK_OPTIMIZE ((ShiftTableOptimize*)dlsym(RTLD_NEXT, SHIFT_TABLE_OPTIMIZE))
#else
/* A second definition would not link, so the linker's --wrap sends the calls here. */
#define HOOK(name) __asm__("__wrap_" name)
ShiftTableNewFactory STOCK_NEW_FACTORY __asm__("__real_" SHIFT_TABLE_NEW_FACTORY);
ShiftTableSetFactory STOCK_SET_FACTORY __asm__("__real_" SHIFT_TABLE_SET_FACTORY);
ShiftTableOptimize STOCK_OPTIMIZE __asm__("__real_" SHIFT_TABLE_OPTIMIZE);
#endif

SHIFT_TABLE_EXPORT ShiftTableNewFactory new_factory HOOK(SHIFT_TABLE_NEW_FACTORY);
SHIFT_TABLE_EXPORT ShiftTableSetFactory set_factory HOOK(SHIFT_TABLE_SET_FACTORY);
SHIFT_TABLE_EXPORT ShiftTableOptimize optimize HOOK(SHIFT_TABLE_OPTIMIZE);

void* new_factory(const void* table_options) {
  return shift_table_replace_factory(STOCK_NEW_FACTORY(table_options));
}

void set_factory(void* c_options, void* c_table_options) {
  STOCK_SET_FACTORY(c_options, c_table_options);
  if (c_table_options != NULL) shift_table_replace_factory_in(c_options);
}

void* optimize(void* family_options, uint64_t cache_mb) {
  void* const result = STOCK_OPTIMIZE(family_options, cache_mb);
  shift_table_replace_factory_in_family(family_options);
  return result;
}
