file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(shift_table_rocksdb STATIC ${sources} $<TARGET_OBJECTS:shift_table_sstable_ext>)
add_library(ShiftTable::rocksdb ALIAS shift_table_rocksdb)
set_target_properties(shift_table_rocksdb PROPERTIES EXPORT_NAME rocksdb)
shift_table_target(shift_table_rocksdb)
target_include_directories(shift_table_rocksdb PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(shift_table_rocksdb PUBLIC
  shift_table_index
  $<BUILD_INTERFACE:shift_table_rocksdb_public>
  $<INSTALL_INTERFACE:ShiftTable::bundled_rocksdb>)
# Keeps the registration in programs that only ever name the plugin in an option string.
target_link_options(shift_table_rocksdb INTERFACE
                    "LINKER:-u,$<$<PLATFORM_ID:Darwin>:_>shift_table_register")

add_subdirectory(tool)
