find_package(Threads REQUIRED)
find_package(GSL 2.6 REQUIRED)
include(${CMAKE_CURRENT_LIST_DIR}/Blas.cmake)

lb_glob_sources(lb_sources core numeric meter source queue twist exact approx sim plan trace)
add_library(leakybucket-objects OBJECT ${lb_sources})
lb_configure_source(leakybucket-objects)
target_include_directories(leakybucket-objects PRIVATE ${PROJECT_SOURCE_DIR}/src ${GSL_INCLUDE_DIRS})
target_compile_definitions(leakybucket-objects PRIVATE ${LB_BLAS_DEFINITIONS})

lb_add_libraries(leakybucket leakybucket leakybucket-objects)
lb_link_foreign(leakybucket ${GSL_LIBRARY} ${LB_BLAS_LIBRARIES})
foreach(target leakybucket leakybucket-static)
  target_link_libraries(${target} PRIVATE Threads::Threads m)
endforeach()

include(${CMAKE_CURRENT_LIST_DIR}/Meter.cmake)
