/* ShiftTable::everywhere. Its link options pull this file in, by shift_table_everywhere. */

#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier) */
#include <dlfcn.h>

#include "engine/everywhere/hooks.h"

const char shift_table_everywhere = 0;

#ifdef SHIFT_TABLE_SHARED_ROCKSDB
#define STOCK(symbol, name) dlsym(RTLD_NEXT, symbol)
#else
ShiftTableNewFactory stock_new_factory __asm__("__real_" SHIFT_TABLE_NEW_FACTORY);
ShiftTableSetFactory stock_set_factory __asm__("__real_" SHIFT_TABLE_SET_FACTORY);
ShiftTableOptimize stock_optimize __asm__("__real_" SHIFT_TABLE_OPTIMIZE);
#define DECLARE_STOCK(symbol, name) void stock_##name(void) __asm__("__real_" symbol);
SHIFT_TABLE_EACH_OPEN(DECLARE_STOCK)
#define STOCK(symbol, name) ((void*)stock_##name)
#endif

#define DECLARE_OURS(symbol, name) void name(void);
SHIFT_TABLE_EACH_OPEN(DECLARE_OURS)

SHIFT_TABLE_EXPORT ShiftTableNewFactory new_factory SHIFT_TABLE_HOOK(SHIFT_TABLE_NEW_FACTORY);
SHIFT_TABLE_EXPORT ShiftTableSetFactory set_factory SHIFT_TABLE_HOOK(SHIFT_TABLE_SET_FACTORY);
SHIFT_TABLE_EXPORT ShiftTableOptimize optimize SHIFT_TABLE_HOOK(SHIFT_TABLE_OPTIMIZE);

void* new_factory(const void* table_options) {
  ShiftTableNewFactory* const stock = STOCK(SHIFT_TABLE_NEW_FACTORY, new_factory);
  return shift_table_replace_factory(stock(table_options));
}

void set_factory(void* c_options, void* c_table_options) {
  ShiftTableSetFactory* const stock = STOCK(SHIFT_TABLE_SET_FACTORY, set_factory);
  stock(c_options, c_table_options);
  if (c_table_options != NULL) shift_table_replace_factory_in(c_options);
}

void* optimize(void* family_options, uint64_t cache_mb) {
  ShiftTableOptimize* const stock = STOCK(SHIFT_TABLE_OPTIMIZE, optimize);
  void* const result = stock(family_options, cache_mb);
  shift_table_replace_factory_in_family(family_options);
  return result;
}

struct ShiftTableFunctions shift_table_find_open(enum ShiftTableOpen which, const void* caller) {
  (void)caller;
#define BOTH(symbol, name) \
  {STOCK(symbol, name), shift_table_may_want_parts() ? (void*)(name) : NULL},
  const struct ShiftTableFunctions all[] = {SHIFT_TABLE_EACH_OPEN(BOTH)};
  return all[which];
}
