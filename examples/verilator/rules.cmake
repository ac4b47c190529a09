# One program holds the FIFO twice: as it should be, and with its fault.
include(CheckLanguage)
find_program(LB_VERILATOR verilator)
check_language(CXX)
if(CMAKE_CROSSCOMPILING OR NOT (LB_VERILATOR AND CMAKE_CXX_COMPILER))
  lb_skip_example(example-verilator "verilator and g++")
  return()
endif()

enable_language(CXX)
find_package(verilator REQUIRED HINTS ENV VERILATOR_ROOT)
add_executable(example-verilator ${CMAKE_CURRENT_LIST_DIR}/test_fifo.cpp)
target_compile_features(example-verilator PRIVATE cxx_std_17)
verilate(example-verilator PREFIX Vsound SOURCES ${CMAKE_CURRENT_LIST_DIR}/packet_fifo.sv
         VERILATOR_ARGS -Wall)
verilate(example-verilator PREFIX Vfaulty SOURCES ${CMAKE_CURRENT_LIST_DIR}/packet_fifo.sv
         VERILATOR_ARGS -Wall -GFAULT=1)
# The C compiler links it, so that a sanitized library gets its runtime.
set_target_properties(example-verilator PROPERTIES LINKER_LANGUAGE C)
target_link_libraries(example-verilator PRIVATE leakybucket::leakybucket Threads::Threads stdc++ m)
add_test(NAME example-verilator COMMAND example-verilator)
