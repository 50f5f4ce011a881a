/* ASTC's integer sequences, which spend fractions of a bit on values whose range is 3 or 5 times a power of two. */
#pragma once

#include "formats/blocks/decoders.h"

/* Ranges are numbered from the smallest: 2, 3, 4, 5, 6, 8, 10, 12, 16 and so on up to 256 values. */
#define TSR_ASTC_RANGE_COUNT 21
#define TSR_ASTC_SMALLEST_COLOR_RANGE 4

uint32_t tsr_astc_sequence_bits(uint32_t range, uint32_t count);

/* Decodes the sequence in the lowest bits, and scales it to 0-255 or to 0-64. */
void tsr_astc_read_colors(tsr_block_bits bits, uint32_t range, uint32_t count, uint8_t *colors);
void tsr_astc_read_weights(tsr_block_bits bits, uint32_t range, uint32_t count, uint8_t *weights);
