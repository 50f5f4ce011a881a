#include "formats/blocks/astc_integers.h"

/* A value is a digit in base 1, 3 or 5, above some plain bits. */
struct range {
    uint8_t base, bits;
};

static const struct range ranges[TSR_ASTC_RANGE_COUNT] = {
    {1, 1}, {3, 0}, {1, 2}, {5, 0}, {3, 1}, {1, 3}, {5, 1}, {3, 2}, {1, 4}, {5, 2}, {3, 3},
    {1, 5}, {5, 3}, {3, 4}, {1, 6}, {5, 4}, {3, 5}, {1, 7}, {5, 5}, {3, 6}, {1, 8},
};

uint32_t tsr_astc_sequence_bits(uint32_t range, uint32_t count)
{
    const uint32_t base = ranges[range].base;
    return count * ranges[range].bits + (base == 3 ? (8 * count + 4) / 5 : base == 5 ? (7 * count + 2) / 3 : 0);
}

/* Two bits, of which the lower is dropped if the upper is set. */
static uint32_t up_to_two(uint32_t bits)
{
    return TSR_MIN(bits & 3, 2);
}

static void unpack_trits(uint32_t code, uint32_t trits[5])
{
    uint32_t low = code & 31;
    if ((code >> 2 & 7) == 7) {
        low = (code >> 5) << 2 | (code & 3);
        trits[3] = trits[4] = 2;
    } else {
        const bool last_is_two = (code >> 5 & 3) == 3;
        trits[3] = last_is_two ? code >> 7 : code >> 5 & 3;
        trits[4] = last_is_two ? 2 : code >> 7;
    }
    if ((low & 3) == 3) {
        trits[0] = up_to_two(low >> 2);
        trits[1] = low >> 4;
        trits[2] = 2;
    } else {
        const bool both_are_two = (low >> 2 & 3) == 3;
        trits[0] = low & 3;
        trits[1] = both_are_two ? 2 : low >> 2 & 3;
        trits[2] = both_are_two ? 2 : low >> 4;
    }
}

static void unpack_quints(uint32_t code, uint32_t quints[3])
{
    const bool last_is_four = (code >> 1 & 3) == 3;
    if (last_is_four && code >> 5 == 0) {
        quints[0] = quints[1] = 4;
        quints[2] = code & 1 ? 4 : code >> 3;
        return;
    }
    const uint32_t low = last_is_four ? (code & 0x19) | (~code >> 5 & 3) << 1 : code & 31;
    quints[0] = (low & 7) == 5 ? low >> 3 : low & 7;
    quints[1] = (low & 7) == 5 ? 4 : low >> 3;
    quints[2] = last_is_four ? 4 : code >> 5;
}

/* The code for a group's digits lies in pieces between the values' plain bits. */
static void read_sequence(tsr_block_bits bits, uint32_t number, uint32_t count, uint8_t *values)
{
    static const uint8_t trit_pieces[] = {2, 2, 1, 2, 1}, quint_pieces[] = {3, 2, 2};
    const struct range range = ranges[number];
    if (range.base == 1) {
        for (uint32_t i = 0; i < count; i++)
            values[i] = tsr_take_bits(&bits, range.bits);
        return;
    }
    const uint8_t *pieces = range.base == 3 ? trit_pieces : quint_pieces;
    const uint32_t group_size = range.base == 3 ? sizeof trit_pieces : sizeof quint_pieces;
    for (uint32_t first = 0; first < count; first += group_size) {
        const uint32_t present = TSR_MIN(group_size, count - first);
        uint32_t code = 0, digits[5] = {0};
        for (uint32_t i = 0, shift = 0; i < present; shift += pieces[i++]) {
            values[first + i] = tsr_take_bits(&bits, range.bits);
            code |= tsr_take_bits(&bits, pieces[i]) << shift;
        }
        (range.base == 3 ? unpack_trits : unpack_quints)(code, digits);
        for (uint32_t i = 0; i < present; i++)
            values[first + i] |= digits[i] << range.bits;
    }
}

/* The specification's scaling of a value with a digit. Each plain bit but the lowest adds its pattern of bits, and the
 * lowest mirrors the result. */
struct scaling {
    uint16_t digit_step, patterns[5];
};

static uint32_t scale(uint32_t value, uint32_t range, const struct scaling *scalings, uint32_t result_bits)
{
    const uint32_t bits = ranges[range].bits;
    if (ranges[range].base == 1)
        return tsr_repeat_bits(value, bits, result_bits);
    const uint32_t mirror = value & 1 ? (2U << result_bits) - 1 : 0;
    uint32_t sum = (value >> bits) * scalings[range].digit_step;
    for (uint32_t i = 1; i < bits; i++)
        sum += (value >> i & 1) * scalings[range].patterns[i - 1];
    return (mirror & 1U << (result_bits - 1)) | (sum ^ mirror) >> 2;
}

void tsr_astc_read_colors(tsr_block_bits bits, uint32_t range, uint32_t count, uint8_t *colors)
{
    static const struct scaling scalings[TSR_ASTC_RANGE_COUNT] = {
        [4] = {204, {0}},
        [6] = {113, {0}},
        [7] = {93, {0x116}},
        [9] = {54, {0x10c}},
        [10] = {44, {0x085, 0x10a}},
        [12] = {26, {0x082, 0x105}},
        [13] = {22, {0x041, 0x082, 0x104}},
        [15] = {13, {0x040, 0x081, 0x102}},
        [16] = {11, {0x020, 0x040, 0x081, 0x102}},
        [18] = {6, {0x020, 0x040, 0x080, 0x101}},
        [19] = {5, {0x010, 0x020, 0x040, 0x080, 0x101}},
    };
    read_sequence(bits, range, count, colors);
    for (uint32_t i = 0; i < count; i++)
        colors[i] = scale(colors[i], range, scalings, 8);
}

void tsr_astc_read_weights(tsr_block_bits bits, uint32_t range, uint32_t count, uint8_t *weights)
{
    static const struct scaling scalings[TSR_ASTC_RANGE_COUNT] = {
        [4] = {50, {0}}, [6] = {28, {0}}, [7] = {23, {0x45}}, [9] = {13, {0x42}}, [10] = {11, {0x21, 0x42}},
    };
    read_sequence(bits, range, count, weights);
    for (uint32_t i = 0; i < count; i++) {
        if (ranges[range].bits == 0) {
            weights[i] *= ranges[range].base == 3 ? 32 : 16;
        } else {
            const uint32_t weight = scale(weights[i], range, scalings, 6);
            weights[i] = weight + (weight > 32);
        }
    }
}
