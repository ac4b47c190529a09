# Only two objects of DPDK's static libraries are linked, so the EAL stays out.
pkg_check_modules(LB_DPDK QUIET libdpdk)
find_library(LB_DPDK_METER_LIBRARY librte_meter.a HINTS ${LB_DPDK_LIBDIR})
find_library(LB_DPDK_SCHED_LIBRARY librte_sched.a HINTS ${LB_DPDK_LIBDIR})
if(CMAKE_CROSSCOMPILING OR NOT (LB_DPDK_FOUND AND LB_DPDK_METER_LIBRARY AND LB_DPDK_SCHED_LIBRARY))
  lb_skip_example(example-dpdk libdpdk-dev)
  return()
endif()

add_executable(example-dpdk ${CMAKE_CURRENT_LIST_DIR}/test_dpdk.c)
lb_configure(example-dpdk)
set_target_properties(example-dpdk PROPERTIES C_EXTENSIONS ON)
target_compile_definitions(example-dpdk PRIVATE _DEFAULT_SOURCE)
target_include_directories(example-dpdk SYSTEM PRIVATE ${LB_DPDK_INCLUDE_DIRS})
# rte_red.h shifts by -1 when its queue was idle only briefly.
target_compile_options(example-dpdk PRIVATE ${LB_DPDK_CFLAGS_OTHER} -fno-sanitize=shift)
target_link_libraries(example-dpdk PRIVATE leakybucket::leakybucket PkgConfig::LB_CHECK
                      ${LB_DPDK_METER_LIBRARY} ${LB_DPDK_SCHED_LIBRARY} m)
add_test(NAME example-dpdk COMMAND example-dpdk)
