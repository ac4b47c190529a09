target_link_libraries(bench_modern PRIVATE ${CMAKE_DL_LIBS})
