# The tests use these keys too.
add_library(shift_table_key_sets STATIC keys/key_set.cc keys/key_shapes.cc keys/key_files.cc)
shift_table_target(shift_table_key_sets)
target_link_libraries(shift_table_key_sets PUBLIC absl::statusor absl::strings)

if(NOT SHIFT_TABLE_BUILD_BENCHMARKS)
  return()
endif()
shift_table_require(benchmark libbenchmark-dev)

add_library(shift_table_harness STATIC harness.cc)
shift_table_target(shift_table_harness)
target_link_libraries(shift_table_harness PUBLIC shift_table_key_sets shift_table_index
                      benchmark::benchmark)

file(GLOB sources CONFIGURE_DEPENDS array/*.cc)
add_executable(index_benchmark ${sources})
shift_table_target(index_benchmark)
target_link_libraries(index_benchmark PRIVATE shift_table_harness absl::btree)

if(SHIFT_TABLE_WITH_ROCKSDB)
  add_executable(db_benchmark database/db_benchmark.cc database/testbed.cc database/workloads.cc)
  shift_table_target(db_benchmark)
  target_link_libraries(db_benchmark PRIVATE shift_table_harness shift_table_measure)
  include(database/UpstreamTools.cmake)
endif()
