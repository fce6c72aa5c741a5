# The only target of the plugin that sees RocksDB's internal headers: all of this folder, and what
# lies above a file.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc ../engine/tree/*.cc ../engine/memtable/*.cc)
add_library(shift_table_sstable_ext OBJECT ${sources})
shift_table_target(shift_table_sstable_ext)
target_link_libraries(shift_table_sstable_ext PRIVATE shift_table_index shift_table_rocksdb_internal)
# One translation unit parses those headers once, and lets the read path inline across files.
set_target_properties(shift_table_sstable_ext PROPERTIES UNITY_BUILD ${SHIFT_TABLE_UNITY_BUILD}
                      UNITY_BUILD_BATCH_SIZE 0)
# GCC stops inlining once a unit has grown by 40%, and one this large gets there before the read path
# is done.
if(SHIFT_TABLE_UNITY_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  target_compile_options(shift_table_sstable_ext PRIVATE --param=inline-unit-growth=150)
endif()
