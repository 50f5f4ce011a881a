#include "icd/capture/png.h"

#include <stdlib.h>

#define MIN_MATCH 3
#define MAX_MATCH 258
#define WINDOW 32768
#define HASH_BITS 12
#define END_OF_BLOCK 256
#define ZLIB_HEADER 0x0178 /* deflate with the largest window, in the order of its bits */
#define LAST_BLOCK_WITH_FIXED_CODES 3
#define ADLER_MODULUS 65521
#define CRC_POLYNOMIAL 0xedb88320
#define FILTER_SUB 1 /* each byte is a difference from the pixel to its left */

/* Deflate with its fixed codes, and one candidate for each match. */
struct bit_writer {
    struct tsr_text *text;
    uint64_t bits;
    uint32_t count;
};

static void put_bits(struct bit_writer *writer, uint32_t bits, uint32_t count)
{
    writer->bits |= (uint64_t)bits << writer->count;
    writer->count += count;
    if (writer->count >= 32) {
        tsr_text_add_bytes(writer->text, &writer->bits, 4);
        writer->bits >>= 32;
        writer->count -= 32;
    }
}

/* Huffman codes go most significant bit first. */
static void put_code(struct bit_writer *writer, uint32_t code, uint32_t length)
{
    uint32_t reversed = 0;
    for (uint32_t i = 0; i < length; i++)
        reversed |= (code >> i & 1) << (length - 1 - i);
    put_bits(writer, reversed, length);
}

/* The fixed code of a literal or a length, as in RFC 1951. */
static void put_symbol(struct bit_writer *writer, uint32_t symbol)
{
    if (symbol < 144)
        put_code(writer, 0x30 + symbol, 8);
    else if (symbol < 256)
        put_code(writer, 0x190 + symbol - 144, 9);
    else if (symbol < 280)
        put_code(writer, symbol - 256, 7);
    else
        put_code(writer, 0xc0 + symbol - 280, 8);
}

/* Lengths and distances are coded as a few leading bits, which pick the symbol, and the rest as they are. */
static uint32_t extra_bits(uint32_t value, uint32_t leading)
{
    return value >> leading ? 32 - (uint32_t)__builtin_clz(value) - leading : 0;
}

static void put_match(struct bit_writer *writer, uint32_t length, uint32_t distance)
{
    uint32_t value = length - MIN_MATCH, extra = length == MAX_MATCH ? 0 : extra_bits(value, 3);
    put_symbol(writer, length == MAX_MATCH ? 285 : 257 + 4 * extra + (value >> extra));
    put_bits(writer, value & ((1U << extra) - 1), extra);
    value = distance - 1;
    extra = extra_bits(value, 2);
    put_code(writer, 2 * extra + (value >> extra), 5);
    put_bits(writer, value & ((1U << extra) - 1), extra);
}

static void put_word(struct tsr_text *text, uint32_t word)
{
    word = __builtin_bswap32(word);
    tsr_text_add_bytes(text, &word, sizeof word);
}

static uint32_t adler_checksum(const uint8_t *bytes, uint32_t size)
{
    uint32_t low = 1, high = 0;
    for (uint32_t i = 0; i < size; i++) {
        low = (low + bytes[i]) % ADLER_MODULUS;
        high = (high + low) % ADLER_MODULUS;
    }
    return high << 16 | low;
}

static void compress(struct tsr_text *text, const uint8_t *bytes, uint32_t size)
{
    uint32_t latest[1 << HASH_BITS] = {0}; /* where each hash of four bytes last came up */
    struct bit_writer writer = {.text = text};
    put_bits(&writer, ZLIB_HEADER, 16);
    put_bits(&writer, LAST_BLOCK_WITH_FIXED_CODES, 3);
    for (uint32_t at = 0, length; at < size; at += length) {
        uint32_t start = 0;
        memcpy(&start, bytes + at, TSR_MIN(sizeof start, size - at));
        uint32_t *entry = &latest[start * 0x9e3779b1U >> (32 - HASH_BITS)];
        const uint32_t distance = at - *entry,
                       limit = distance && distance <= WINDOW ? TSR_MIN(MAX_MATCH, size - at) : 0;
        *entry = at;
        for (length = 0; length < limit && bytes[at + length] == bytes[at + length - distance];)
            length++;
        if (length >= MIN_MATCH) {
            put_match(&writer, length, distance);
        } else {
            put_symbol(&writer, bytes[at]);
            length = 1;
        }
    }
    put_symbol(&writer, END_OF_BLOCK);
    tsr_text_add_bytes(text, &writer.bits, tsr_divide_up(writer.count, 8));
    put_word(text, adler_checksum(bytes, size));
}

/* `chunk` is its type and its data. */
static void put_chunk(struct tsr_text *png, struct tsr_text *chunk)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < chunk->length; i++) {
        crc ^= (uint8_t)chunk->bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
    }
    png->failed |= chunk->failed;
    put_word(png, (uint32_t)chunk->length - 4);
    tsr_text_add_bytes(png, chunk->bytes, chunk->length);
    put_word(png, ~crc);
    tsr_text_finish(chunk);
}

void tsr_write_png(struct tsr_text *png, const uint8_t *rgb, uint32_t width, uint32_t height)
{
    const size_t pitch = (size_t)3 * width;
    uint8_t *rows = malloc((pitch + 1) * height), *next = rows;
    png->failed |= !rows;
    for (uint32_t y = 0; rows && y < height; y++, rgb += pitch) {
        *next++ = FILTER_SUB;
        for (size_t i = 0; i < pitch; i++)
            *next++ = (uint8_t)(rgb[i] - (i < 3 ? 0 : rgb[i - 3]));
    }
    struct tsr_text chunk = {0};
    tsr_text_add(png, "\x89PNG\r\n\x1a\n");
    tsr_text_add(&chunk, "IHDR");
    put_word(&chunk, width);
    put_word(&chunk, height);
    tsr_text_add_bytes(&chunk, (uint8_t[]){8, 2, 0, 0, 0}, 5); /* 8-bit RGB, not interlaced */
    put_chunk(png, &chunk);
    tsr_text_add(&chunk, "IDAT");
    compress(&chunk, rows, (uint32_t)(next - rows));
    put_chunk(png, &chunk);
    tsr_text_add(&chunk, "IEND");
    put_chunk(png, &chunk);
    free(rows);
}

void tsr_write_base64(struct tsr_text *text, const struct tsr_text *bytes)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < bytes->length; at += 3) {
        const size_t count = TSR_MIN(bytes->length - at, 3);
        uint32_t group = 0;
        memcpy(&group, bytes->bytes + at, count);
        group = __builtin_bswap32(group);
        char four[4] = {'=', '=', '=', '='};
        for (size_t i = 0; i <= count; i++)
            four[i] = digits[group >> (26 - 6 * i) & 63];
        tsr_text_add_bytes(text, four, sizeof four);
    }
}
