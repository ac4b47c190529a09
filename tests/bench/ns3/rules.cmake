# The comparison with ns-3 is built only on request, and where ns-3 is installed.
include(CheckLanguage)
check_language(CXX)
find_library(LB_NS3_TRAFFIC_CONTROL ns3-traffic-control)
if(LB_NS3_TRAFFIC_CONTROL AND CMAKE_CXX_COMPILER)
  enable_language(CXX)
  add_executable(bench_ns3 EXCLUDE_FROM_ALL
                 ${CMAKE_CURRENT_LIST_DIR}/compare.cpp ${CMAKE_CURRENT_LIST_DIR}/port.cpp
                 ${PROJECT_SOURCE_DIR}/tests/support/models.c ${PROJECT_SOURCE_DIR}/tests/support/switches.c)
  lb_configure(bench_ns3)
  target_compile_features(bench_ns3 PRIVATE cxx_std_17)
  target_compile_options(bench_ns3 PRIVATE -O2)
  target_include_directories(bench_ns3 PRIVATE . .. ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(bench_ns3 PRIVATE leakybucket-static ${LB_NS3_TRAFFIC_CONTROL}
                        ns3-point-to-point ns3-network ns3-core GSL::gsl m)
endif()
