set(toys ${PROJECT_SOURCE_DIR}/tests/sim/packet_device)
foreach(program bench_packet_study bench_packet_harness)
  target_sources(${program} PRIVATE ${toys}/toy.c ${toys}/brute.c ${toys}/ring_loss.c)
endforeach()
