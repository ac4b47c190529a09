# The event-driven simulation of the benchmarks is the independent check of a switch.
file(GLOB heap CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/bench/switch/*.c)
target_sources(queue-switch PRIVATE ${heap})
