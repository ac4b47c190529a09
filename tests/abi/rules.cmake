# Instrumented builds add symbols and state of their own.
if(CMAKE_CROSSCOMPILING OR CMAKE_C_FLAGS MATCHES "sanitize|coverage")
  return()
endif()
find_program(LB_PYTHON python3 HINTS /usr/bin REQUIRED)
add_test(NAME abi-layers COMMAND ${LB_PYTHON} ${CMAKE_CURRENT_LIST_DIR}/check_layers.py
                                 ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${CMAKE_NM})
add_test(NAME abi-pairs COMMAND ${LB_PYTHON} ${CMAKE_CURRENT_LIST_DIR}/check_pairs.py ${PROJECT_SOURCE_DIR})
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  add_test(NAME abi-fenv COMMAND ${LB_PYTHON} ${CMAKE_CURRENT_LIST_DIR}/check_fenv.py
                                 ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${CMAKE_OBJDUMP})
endif()
if(TARGET leakybucket-io)
  find_program(LB_CXX NAMES c++ g++ clang++ REQUIRED)
  add_test(NAME abi-headers
           COMMAND ${LB_PYTHON} ${CMAKE_CURRENT_LIST_DIR}/check_headers.py ${PROJECT_SOURCE_DIR}
                   ${CMAKE_C_COMPILER} ${LB_CXX} ${CMAKE_NM} $<TARGET_FILE:leakybucket>
                   $<TARGET_FILE:leakybucket-io>)
endif()
