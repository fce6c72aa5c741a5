# The benchmarks time reads in the same way.
add_library(shift_table_measure STATIC measure.cc)
shift_table_target(shift_table_measure)
target_link_libraries(shift_table_measure PUBLIC shift_table_rocksdb)

# All but main is a library, for the tests.
file(GLOB sources CONFIGURE_DEPENDS advise/*.cc)
add_library(shift_table_commands STATIC inspect.cc output.cc sst_files.cc verify.cc ${sources})
shift_table_target(shift_table_commands)
target_link_libraries(shift_table_commands PUBLIC shift_table_measure)
target_compile_options(shift_table_commands PRIVATE -O1)
set_target_properties(shift_table_commands PROPERTIES UNITY_BUILD ${SHIFT_TABLE_UNITY_BUILD}
                      UNITY_BUILD_BATCH_SIZE 0)

add_executable(shift-table main.cc)
shift_table_target(shift-table)
target_link_libraries(shift-table PRIVATE shift_table_commands)
target_compile_definitions(shift-table PRIVATE SHIFT_TABLE_VERSION="${PROJECT_VERSION}")
if(NOT top_level)
  set_target_properties(shift-table shift_table_commands shift_table_measure
                        PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
