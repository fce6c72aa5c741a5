file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(shift_table_index STATIC ${sources})
add_library(ShiftTable::index ALIAS shift_table_index)
set_target_properties(shift_table_index PROPERTIES EXPORT_NAME index)
shift_table_target(shift_table_index)
target_include_directories(shift_table_index PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(shift_table_index
  PUBLIC absl::span absl::statusor
  PRIVATE absl::bits absl::function_ref absl::int128 absl::str_format absl::strings Threads::Threads)
