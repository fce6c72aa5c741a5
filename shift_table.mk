# For RocksDB's Makefile, with this repository as plugin/shift_table and ROCKSDB_PLUGINS=shift_table.
shift_table_DIR := plugin/shift_table
shift_table_SOURCES := $(patsubst $(shift_table_DIR)/%,%,$(sort $(shell find $(shift_table_DIR)/index $(shift_table_DIR)/sstable_ext $(shift_table_DIR)/engine/tree $(shift_table_DIR)/engine/memtable -name '*.cc') $(wildcard $(shift_table_DIR)/engine/*.cc)))
shift_table_HEADERS := engine/include/shift_table/db.h engine/include/shift_table/table.h engine/include/shift_table/c.h
shift_table_CXXFLAGS := -I$(shift_table_DIR) -I$(shift_table_DIR)/index/include -I$(shift_table_DIR)/engine/include
shift_table_PKGCONFIG_REQUIRES := absl_statusor absl_str_format
shift_table_FUNC = shift_table_register_objects
