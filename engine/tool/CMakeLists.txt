# The benchmarks time reads in the same way.
add_library(shift_table_measure STATIC measure.cc)
shift_table_target(shift_table_measure)
target_link_libraries(shift_table_measure PUBLIC shift_table_rocksdb)

file(GLOB advise_sources CONFIGURE_DEPENDS advise/*.cc)
add_executable(shift-table inspect.cc main.cc output.cc sst_files.cc verify.cc ${advise_sources})
shift_table_target(shift-table)
target_link_libraries(shift-table PRIVATE shift_table_measure)
target_compile_definitions(shift-table PRIVATE SHIFT_TABLE_VERSION="${PROJECT_VERSION}")
target_compile_options(shift-table PRIVATE -O1)
set_target_properties(shift-table PROPERTIES UNITY_BUILD ${SHIFT_TABLE_UNITY_BUILD}
                      UNITY_BUILD_BATCH_SIZE 0)
if(NOT top_level)
  set_target_properties(shift-table shift_table_measure PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
