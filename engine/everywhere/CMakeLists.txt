# The ways into a program whose source stays as it is.

set(new_factory _ZN7rocksdb25NewBlockBasedTableFactoryERKNS_22BlockBasedTableOptionsE)
set(set_factory rocksdb_options_set_block_based_table_factory)
set(optimize _ZN7rocksdb19ColumnFamilyOptions22OptimizeForPointLookupEm)
add_compile_definitions(SHIFT_TABLE_NEW_FACTORY="${new_factory}" SHIFT_TABLE_SET_FACTORY="${set_factory}"
                        SHIFT_TABLE_OPTIMIZE="${optimize}")

# At link time.
shift_table_plugin_library(everywhere linked.c replace_factory.cc)
set(link_option -Wl,-u,shift_table_everywhere)
if(rocksdb_is_static)
  string(APPEND link_option ,--wrap=${new_factory},--wrap=${set_factory},--wrap=${optimize})
else()
  target_compile_definitions(shift_table_everywhere PRIVATE SHIFT_TABLE_SHARED_ROCKSDB)
endif()
target_link_options(shift_table_everywhere INTERFACE ${link_option})

# At load time. A sanitizer's runtime would have to be loaded before us.
if(SHIFT_TABLE_SANITIZE)
  return()
endif()

# The plugin finds the program's RocksDB by depending on its soname. Where ours is static, an empty
# library lends it the soname that RocksDB's CMake build gives this version.
if(rocksdb_is_static)
  string(REGEX MATCH "^[0-9]+" major ${rocksdb_version})
  set(soname librocksdb.so.${major})
  file(CONFIGURE OUTPUT soname.c CONTENT "extern int shift_table_nothing;\n")
  add_library(shift_table_soname SHARED ${CMAKE_CURRENT_BINARY_DIR}/soname.c)
  set_target_properties(shift_table_soname PROPERTIES NO_SONAME ON LINK_OPTIONS -Wl,-soname,${soname})
  set(shared_rocksdb shift_table_soname)
else()
  execute_process(COMMAND ${CMAKE_READELF} --dynamic ${rocksdb_library} OUTPUT_VARIABLE tags)
  get_filename_component(soname ${rocksdb_library} NAME)
  if(tags MATCHES "SONAME[^[]*\\[([^]]+)\\]")
    set(soname ${CMAKE_MATCH_1})
  endif()
  set(shared_rocksdb ${rocksdb_library})
endif()

add_library(shift_table_loaded MODULE replace_factory.cc ../objects.cc
            $<TARGET_OBJECTS:shift_table_sstable_ext>)
shift_table_target(shift_table_loaded)
target_compile_definitions(shift_table_loaded PRIVATE SHIFT_TABLE_SHARED_ROCKSDB)
target_include_directories(shift_table_loaded PRIVATE ../include)
target_link_options(shift_table_loaded PRIVATE -Wl,-Bsymbolic-functions)
target_link_libraries(shift_table_loaded PRIVATE -Wl,--no-as-needed ${shared_rocksdb} -Wl,--as-needed
                      shift_table_index shift_table_rocksdb_headers ${rocksdb_system_libraries})
set_target_properties(shift_table_loaded PROPERTIES OUTPUT_NAME plugin PREFIX "" SKIP_BUILD_RPATH ON
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/shift_table)

add_library(shift_table_preload MODULE preload.c)
shift_table_target(shift_table_preload)
target_compile_definitions(shift_table_preload PRIVATE SHIFT_TABLE_PLUGIN_FILE="shift_table/plugin.so"
  SHIFT_TABLE_ROCKSDB_SONAME="${soname}" SHIFT_TABLE_ROCKSDB_VERSION="${rocksdb_version}")
target_link_libraries(shift_table_preload PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
set_target_properties(shift_table_preload PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
add_dependencies(shift_table_preload shift_table_loaded)
if(NOT top_level)
  set_target_properties(shift_table_preload shift_table_loaded PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
