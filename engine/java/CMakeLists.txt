# RocksDB's own JNI sources, unchanged, linked with ShiftTable::everywhere into one librocksdbjni.so.

find_package(Java 8 COMPONENTS Development QUIET)
if(NOT Java_FOUND)
  message(FATAL_ERROR "SHIFT_TABLE_WITH_JAVA needs a JDK. On Debian it is default-jdk-headless.")
endif()
# FindJNI wants AWT too, which a headless JDK lacks.
file(REAL_PATH ${Java_JAVAC_EXECUTABLE} javac)
get_filename_component(jni_headers ${javac}/../../include ABSOLUTE)
list(APPEND jni_headers ${jni_headers}/linux)

# Its classes give the JNI headers, and the list of native methods that a jar must have.
set(here ${CMAKE_CURRENT_BINARY_DIR})
set(classes ${here}/classes)
set(checker ${here}/checker/shift_table/NativeMethods.class)
set(methods ${here}/native_methods.txt)
file(GLOB_RECURSE sources ${rocksdb_source}/java/src/main/java/*.java)
add_custom_command(OUTPUT ${checker} ${methods} DEPENDS NativeMethods.java VERBATIM
  COMMENT "Compiling RocksDB's Java classes"
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${classes} ${here}/java  # They may be of another release.
  COMMAND ${CMAKE_COMMAND} -E make_directory ${classes} ${here}/checker
  COMMAND ${Java_JAVAC_EXECUTABLE} -nowarn -encoding UTF-8 -h ${here}/java/include -d ${classes} ${sources}
  COMMAND ${Java_JAVAC_EXECUTABLE} -Xlint:all,-options $<$<BOOL:${SHIFT_TABLE_WERROR}>:-Werror>
          -source 8 -target 8 -d ${here}/checker ${CMAKE_CURRENT_SOURCE_DIR}/NativeMethods.java
  COMMAND ${Java_JAVA_EXECUTABLE} -cp ${here}/checker:${classes} shift_table.NativeMethods ${methods}
  COMMAND_EXPAND_LISTS)
add_custom_target(shift_table_java_classes DEPENDS ${checker} ${methods})

file(GLOB sources ${rocksdb_source}/java/rocksjni/*.cc)
list(FILTER sources EXCLUDE REGEX "(_test|/testable_event_listener)\\.cc$")
add_library(shift_table_rocksjni OBJECT ${sources})
shift_table_upstream_target(shift_table_rocksjni)
add_dependencies(shift_table_rocksjni shift_table_java_classes)
target_include_directories(shift_table_rocksjni SYSTEM PRIVATE ${here} ${here}/java
                           ${rocksdb_source}/java ${jni_headers})
target_compile_options(shift_table_rocksjni PRIVATE -O2 -fno-semantic-interposition)
set_target_properties(shift_table_rocksjni PROPERTIES POSITION_INDEPENDENT_CODE ON
                      UNITY_BUILD ${SHIFT_TABLE_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 43)

add_library(shift_table_java MODULE on_load.cc $<TARGET_OBJECTS:shift_table_rocksjni>)
shift_table_target(shift_table_java)
add_dependencies(shift_table_java shift_table_java_classes shift_table_everywhere)
set_source_files_properties(on_load.cc PROPERTIES OBJECT_DEPENDS "${checker};${methods}")
target_include_directories(shift_table_java SYSTEM PRIVATE ${jni_headers})
target_compile_definitions(shift_table_java PRIVATE SHIFT_TABLE_CHECKER="${checker}"
  SHIFT_TABLE_NATIVE_METHODS="${methods}" SHIFT_TABLE_ROCKSDB_VERSION="${rocksdb_version}")
get_target_property(hooks shift_table_everywhere INTERFACE_LINK_OPTIONS)
target_link_options(shift_table_java PRIVATE ${hooks} -Wl,--no-undefined)
target_link_libraries(shift_table_java PRIVATE $<TARGET_FILE:shift_table_everywhere> ${rocksdb_library})
shift_table_link_index_within(shift_table_java librocksdbjni.so)
shift_table_prefer_archives(librocksdbjni.so libraries ${rocksdb_system_libraries})
target_link_libraries(shift_table_java PRIVATE -Wl,--as-needed ${libraries})
if(rocksdb_is_static)
  # The JVM may have another RocksDB.
  target_link_options(shift_table_java PRIVATE -Wl,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()
set_target_properties(shift_table_java PROPERTIES OUTPUT_NAME rocksdbjni
                      BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH_USE_LINK_PATH ON
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/shift_table/java)
# If it cannot be loaded, a jar uses its own library and says nothing. A sanitizer's runtime would have to
# be loaded first.
if(NOT SHIFT_TABLE_SANITIZE)
  add_custom_command(TARGET shift_table_java POST_BUILD VERBATIM
    COMMAND ${Java_JAVA_EXECUTABLE} -cp ${here}/checker:${classes} shift_table.NativeMethods
            --load $<TARGET_FILE:shift_table_java>)
endif()
