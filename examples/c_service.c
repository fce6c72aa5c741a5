/* The plugin through RocksDB's C API: c_service DIRECTORY */

#include <rocksdb/c.h>
#include <shift_table/c.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(const char* error) {
  if (error == NULL) return;
  fprintf(stderr, "%s\n", error);
  exit(1);
}

int main(int argc, char** argv) {
  if (argc != 2) check("usage: c_service DIRECTORY");
  char* error = NULL;
  rocksdb_options_t* options = rocksdb_options_create();
  rocksdb_options_set_create_if_missing(options, 1);

  shift_table_register();
  rocksdb_get_options_from_string(options, "table_factory={id=ShiftTable;block_size=8k}", options,
                                  &error);
  check(error);

  rocksdb_t* db = rocksdb_open(options, argv[1], &error);
  check(error);
  rocksdb_writeoptions_t* write_options = rocksdb_writeoptions_create();
  for (int id = 100000; id < 200000; ++id) {
    char key[16];
    snprintf(key, sizeof(key), "user%d", id);
    rocksdb_put(db, write_options, key, strlen(key), "profile", 7, &error);
    check(error);
  }
  rocksdb_compact_range(db, NULL, 0, NULL, 0);

  rocksdb_readoptions_t* read_options = rocksdb_readoptions_create();
  rocksdb_iterator_t* entry = rocksdb_create_iterator(db, read_options);
  for (rocksdb_iter_seek(entry, "user199997", 10); rocksdb_iter_valid(entry);
       rocksdb_iter_next(entry)) {
    size_t size = 0;
    const char* key = rocksdb_iter_key(entry, &size);
    printf("%.*s\n", (int)size, key);
  }
  rocksdb_iter_get_error(entry, &error);
  check(error);

  rocksdb_iter_destroy(entry);
  rocksdb_readoptions_destroy(read_options);
  rocksdb_writeoptions_destroy(write_options);
  rocksdb_close(db);
  rocksdb_options_destroy(options);
  return 0;
}
