find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(LB_IO_DEPS REQUIRED jansson libpcap)

lb_glob_sources(lb_io_sources io)
add_library(leakybucket-io-objects OBJECT ${lb_io_sources} ${PROJECT_SOURCE_DIR}/src/core/fenv.c)
lb_configure_source(leakybucket-io-objects)
target_include_directories(leakybucket-io-objects PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_include_directories(leakybucket-io-objects SYSTEM PRIVATE ${LB_IO_DEPS_INCLUDE_DIRS}
                           ${ZLIB_INCLUDE_DIRS})

lb_add_libraries(leakybucket-io io leakybucket-io-objects)
target_link_libraries(leakybucket-io PUBLIC leakybucket PRIVATE m)
target_link_libraries(leakybucket-io-static PUBLIC leakybucket-static PRIVATE m)
lb_link_foreign(leakybucket-io ${LB_IO_DEPS_LINK_LIBRARIES} ${ZLIB_LIBRARIES})
