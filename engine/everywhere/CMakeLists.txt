# The ways into a program whose source stays as it is.

set(link_option -Wl,-u,shift_table_everywhere,-u,shift_table_open_hooks)
foreach(hook
    NEW_FACTORY=_ZN7rocksdb25NewBlockBasedTableFactoryERKNS_22BlockBasedTableOptionsE
    SET_FACTORY=rocksdb_options_set_block_based_table_factory
    OPTIMIZE=_ZN7rocksdb19ColumnFamilyOptions22OptimizeForPointLookupEm
    OPEN_ONE=${rocksdb_open_one} OPEN_MANY=${rocksdb_open_many}
    C_OPEN_ONE=rocksdb_open C_OPEN_MANY=rocksdb_open_column_families)
  string(REPLACE = ";" hook ${hook})
  list(POP_FRONT hook name symbol)
  add_compile_definitions(SHIFT_TABLE_${name}="${symbol}")
  if(rocksdb_is_static)
    string(APPEND link_option ,--wrap=${symbol})
  endif()
endforeach()
set(plugin_sources choice.cc open_database.cc replace_factory.cc)
set_source_files_properties(open_hooks.cc PROPERTIES COMPILE_OPTIONS -fno-exceptions)

# At link time.
shift_table_plugin_library(everywhere linked.c open_hooks.cc ${plugin_sources})
if(NOT rocksdb_is_static)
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

add_library(shift_table_loaded MODULE ${plugin_sources} ../objects.cc
            $<TARGET_OBJECTS:shift_table_sstable_ext>)
shift_table_target(shift_table_loaded)
target_compile_definitions(shift_table_loaded PRIVATE SHIFT_TABLE_SHARED_ROCKSDB)
target_include_directories(shift_table_loaded PRIVATE ../include ${PROJECT_SOURCE_DIR}/index/include)
target_link_options(shift_table_loaded PRIVATE -Wl,-Bsymbolic-functions)
target_link_libraries(shift_table_loaded PRIVATE -Wl,--no-as-needed ${shared_rocksdb} -Wl,--as-needed
                      shift_table_rocksdb_headers ${rocksdb_system_libraries})
shift_table_link_index_within(shift_table_loaded plugin.so)
set_target_properties(shift_table_loaded PROPERTIES OUTPUT_NAME plugin PREFIX "" SKIP_BUILD_RPATH ON
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/shift_table)

add_library(shift_table_preload MODULE preload.c open_hooks.cc)
shift_table_target(shift_table_preload)
target_compile_definitions(shift_table_preload PRIVATE SHIFT_TABLE_SHARED_ROCKSDB
  SHIFT_TABLE_PLUGIN_FILE="shift_table/plugin.so"
  SHIFT_TABLE_ROCKSDB_SONAME="${soname}" SHIFT_TABLE_ROCKSDB_VERSION="${rocksdb_version}")
target_link_libraries(shift_table_preload PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
target_link_options(shift_table_preload PRIVATE -Wl,--as-needed,--no-undefined)
set_target_properties(shift_table_preload PROPERTIES LINKER_LANGUAGE C
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
add_dependencies(shift_table_preload shift_table_loaded)
if(NOT top_level)
  set_target_properties(shift_table_preload shift_table_loaded PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
