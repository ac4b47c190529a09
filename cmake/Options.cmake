# Flags go on our own targets only, so that a parent project keeps its own.
function(lb_configure target)
  set_target_properties(${target} PROPERTIES C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF
                        C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/include)
  target_compile_definitions(${target} PRIVATE _POSIX_C_SOURCE=200809L)
  # A fused multiply-add rounds differently, and one seed must give the same bits everywhere.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-fast-math -fno-math-errno)
  target_compile_options(${target} PRIVATE $<$<CONFIG:>:-O2>)
endfunction()

function(lb_configure_source target)
  lb_configure(${target})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wvla -Wformat=2
                         -Wstrict-prototypes -Wmissing-prototypes $<$<BOOL:${LB_WERROR}>:-Werror>)
endfunction()

# Collects every C file below the named folders of src/.
function(lb_glob_sources variable)
  list(TRANSFORM ARGN REPLACE "(.+)" "${PROJECT_SOURCE_DIR}/src/\\1/*.c")
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${ARGN})
  set(${variable} ${files} PARENT_SCOPE)
endfunction()

function(lb_publish target alias file_name)
  add_library(leakybucket::${alias} ALIAS ${target})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${file_name} EXPORT_NAME ${alias})
  target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endfunction()

# Makes NAME (shared) and NAME-static from one set of objects.
function(lb_add_libraries name alias objects)
  add_library(${name} SHARED $<TARGET_OBJECTS:${objects}>)
  add_library(${name}-static STATIC $<TARGET_OBJECTS:${objects}>)
  lb_publish(${name} ${alias} ${name})
  lb_publish(${name}-static ${alias}-static ${name})
  set(script ${PROJECT_SOURCE_DIR}/cmake/${name}.map)
  set_target_properties(${name} PROPERTIES VERSION ${PROJECT_VERSION}
                        SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${script})
  if(NOT APPLE)
    target_link_options(${name} PRIVATE LINKER:--version-script=${script})
  endif()
endfunction()

# Links both libraries of NAME to foreign ones, given by their paths. The installed static target
# names them instead, and leakybucketConfig.cmake finds them on the machine that uses it.
function(lb_link_foreign name)
  target_link_libraries(${name} PRIVATE ${ARGN})
  foreach(path ${ARGN})
    get_filename_component(stem ${path} NAME_WE)
    string(REGEX REPLACE "^lib" "" stem ${stem})
    target_link_libraries(${name}-static PRIVATE $<BUILD_INTERFACE:${path}>
                          $<INSTALL_INTERFACE:leakybucket::needs-${stem}>)
    set_property(GLOBAL APPEND PROPERTY lb_foreign_libraries ${stem})
  endforeach()
endfunction()
