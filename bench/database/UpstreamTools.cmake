# RocksDB's db_bench and db_stress, from its unchanged sources, with --shift_table.

shift_table_require(gflags libgflags-dev)

add_library(shift_table_tool_flags OBJECT database/upstream_tools.cc)
shift_table_target(shift_table_tool_flags)
target_link_libraries(shift_table_tool_flags PUBLIC shift_table_rocksdb gflags)
target_compile_definitions(shift_table_tool_flags PRIVATE SHIFT_TABLE_OPEN_ONE="${rocksdb_open_one}"
                           SHIFT_TABLE_OPEN_MANY="${rocksdb_open_many}")
target_link_options(shift_table_tool_flags INTERFACE
                    "LINKER:--wrap=${rocksdb_open_one},--wrap=${rocksdb_open_many}")

function(shift_table_upstream_tool name)
  list(TRANSFORM ARGN PREPEND ${rocksdb_source}/)
  file(GLOB sources ${ARGN})
  list(FILTER sources EXCLUDE REGEX db_stress_compression_manager)  # It is linked in.
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE shift_table_tool_flags shift_table_rocksdb_tools)
  shift_table_upstream_target(${name})
  target_compile_definitions(${name} PRIVATE GFLAGS=1
                             NewBlockBasedTableFactory=NewTableFactoryForTool)
endfunction()

shift_table_upstream_tool(db_bench tools/db_bench.cc tools/db_bench_tool.cc tools/tool_hooks.cc
                          tools/simulated_hybrid_file_system.cc)
target_compile_options(db_bench PRIVATE -O2)
shift_table_upstream_tool(db_stress db_stress_tool/*.cc)
target_compile_options(db_stress PRIVATE -O1)
set_target_properties(db_stress PROPERTIES UNITY_BUILD ${SHIFT_TABLE_UNITY_BUILD}
                      UNITY_BUILD_BATCH_SIZE 0)
