target_sources(bench_device_accuracy PRIVATE ${PROJECT_SOURCE_DIR}/tests/sim/device/firmware.c)
