/* As host.cc, through the C API that bindings use: c_host DIRECTORY */

#include <rocksdb/c.h>
#include <stdio.h>
#include <stdlib.h>

static void fail_on(const char* error) {
  if (error == NULL) return;
  fputs(error, stderr);
  exit(1);
}

static rocksdb_t* open_database(const char* path) {
  rocksdb_block_based_table_options_t* table = rocksdb_block_based_options_create();
  rocksdb_block_based_options_set_block_size(table, 1536);
  rocksdb_options_t* options = rocksdb_options_create();
  rocksdb_options_set_create_if_missing(options, 1);
  rocksdb_options_set_block_based_table_factory(options, NULL); /* It allows this. */
  rocksdb_options_set_block_based_table_factory(options, table);
  char* error = NULL;
  rocksdb_t* db = rocksdb_open(options, path, &error);
  fail_on(error);
  rocksdb_options_destroy(options);
  rocksdb_block_based_options_destroy(table);
  return db;
}

int main(int argc, char** argv) {
  if (argc != 2) fail_on("usage: c_host DIRECTORY\n");
  rocksdb_t* db = open_database(argv[1]);
  char* error = NULL;
  char key[16];
  rocksdb_writeoptions_t* writing = rocksdb_writeoptions_create();
  for (int id = 10000; id < 30000; id += 2) {
    const size_t size = (size_t)snprintf(key, sizeof(key), "user%d", id);
    rocksdb_put(db, writing, key, size, key + 4, size - 4, &error);
    fail_on(error);
  }
  rocksdb_writeoptions_destroy(writing);
  rocksdb_compact_range(db, NULL, 0, NULL, 0);

  rocksdb_readoptions_t* reading = rocksdb_readoptions_create();
  rocksdb_iterator_t* entry = rocksdb_create_iterator(db, reading);
  for (int id = 10000; id < 29000; id += 19) {
    const size_t key_size = (size_t)snprintf(key, sizeof(key), "user%d", id);
    size_t size = 0;
    char* value = rocksdb_get(db, reading, key, key_size, &size, &error);
    fail_on(error);
    printf("%.*s\n", (int)size, value != NULL ? value : "");
    rocksdb_free(value);
    rocksdb_iter_seek(entry, key, key_size);
    if (!rocksdb_iter_valid(entry)) fail_on("a seek found nothing\n");
    const char* found = rocksdb_iter_key(entry, &size);
    printf("%.*s\n", (int)size, found);
  }
  rocksdb_iter_destroy(entry);
  rocksdb_readoptions_destroy(reading);
  rocksdb_close(db);
  return 0;
}
