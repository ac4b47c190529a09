/* Builds a capture byte by byte. */
#ifndef TEST_CAPTURE_BYTES_H
#define TEST_CAPTURE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static struct {
    bool big_endian;
    size_t size, block_start;
    uint8_t bytes[1 << 20];
} f;

static inline void put(uint64_t value, size_t width) {
    for (size_t i = 0; i < width; i++)
        f.bytes[f.size++] = (uint8_t)(value >> 8 * (f.big_endian ? width - 1 - i : i));
}

static inline void open_block(uint32_t type) {
    f.block_start = f.size;
    put(type, 4), put(0, 4);
}

static inline void close_block(void) {
    size_t end = f.size, length = end + 4 - f.block_start;
    f.size = f.block_start + 4;
    put(length, 4);
    f.size = end;
    put(length, 4);
}

static inline void put_section(bool big_endian) {
    f.big_endian = big_endian;
    open_block(0x0A0D0D0A);
    put(0x1A2B3C4D, 4), put(1, 2), put(0, 2), put(UINT64_MAX, 8);
    close_block();
}

#endif
