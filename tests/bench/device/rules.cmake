target_sources(bench_device PRIVATE ${PROJECT_SOURCE_DIR}/examples/firmware/ring.c)
target_include_directories(bench_device PRIVATE ${PROJECT_SOURCE_DIR}/examples/firmware)
