#include "jit/quick/x86.h"

#include "base/util.h"

#include <stdlib.h>

bool tsr_x86_reserve(struct tsr_x86 *x86, size_t size)
{
    if (x86->size + size <= x86->capacity)
        return true;
    size_t capacity = 2 * x86->size + size + 4096;
    uint8_t *bytes = realloc(x86->bytes, capacity);
    if (!bytes)
        return false;
    x86->bytes = bytes;
    x86->capacity = capacity;
    return true;
}

void tsr_x86_bytes(struct tsr_x86 *x86, const void *bytes, size_t size)
{
    memcpy(x86->bytes + x86->size, bytes, size);
    x86->size += size;
}

static void put(struct tsr_x86 *x86, uint32_t byte)
{
    x86->bytes[x86->size++] = (uint8_t)byte;
}

static void put32(struct tsr_x86 *x86, int32_t value)
{
    tsr_x86_bytes(x86, &value, sizeof value);
}

static uint32_t high_bit(int reg)
{
    return reg == TSR_NO_REGISTER ? 0 : (uint32_t)reg >> 3 & 1;
}

static void put_prefixes(struct tsr_x86 *x86, uint32_t encoding, uint32_t rxb, int vvvv)
{
    static const uint8_t legacy_prefixes[] = {0, 0x66, 0xf3, 0xf2};
    uint32_t map = encoding >> 8 & 3, prefix = encoding >> 10 & 3, wide = !!(encoding & TSR_X86_W);
    if (encoding & TSR_X86_VEX) {
        uint32_t last = (~(uint32_t)vvvv & 15) << 3 | (encoding & TSR_X86_256 ? 4 : 0) | prefix;
        if (map == 1 && !wide && !(rxb & 3)) {
            put(x86, 0xc5);
            put(x86, (~rxb & 4) << 5 | last);
        } else {
            put(x86, 0xc4);
            put(x86, (~rxb & 7) << 5 | map);
            put(x86, wide << 7 | last);
        }
        return;
    }
    if (encoding & TSR_X86_LOCK)
        put(x86, 0xf0);
    if (prefix)
        put(x86, legacy_prefixes[prefix]);
    if (rxb || wide || (encoding & TSR_X86_BYTE))
        put(x86, 0x40 | wide << 3 | rxb);
    if (map)
        put(x86, 0x0f);
    if (map > 1)
        put(x86, map == 2 ? 0x38 : 0x3a);
}

static void put_address(struct tsr_x86 *x86, uint32_t reg_field, struct tsr_x86_place rm)
{
    uint32_t base = (uint32_t)rm.base & 7;
    bool is_near = rm.offset >= INT8_MIN && rm.offset <= INT8_MAX;
    uint32_t mode = is_near ? 0x40 : 0x80;
    if (rm.index != TSR_NO_REGISTER || base == TSR_RSP) {
        put(x86, mode | reg_field | 4);
        put(x86, (rm.index == TSR_NO_REGISTER ? 4 : (uint32_t)rm.index & 7) << 3 | base);
    } else {
        put(x86, mode | reg_field | base);
    }
    if (is_near)
        put(x86, (uint32_t)rm.offset);
    else
        put32(x86, rm.offset);
}

void tsr_x86_emit(struct tsr_x86 *x86, uint32_t encoding, int reg, int vvvv, struct tsr_x86_place rm, int32_t immediate)
{
    uint32_t reg_field = ((uint32_t)reg & 7) << 3;
    int32_t immediate_size = encoding & TSR_X86_IMM8 ? 1 : encoding & TSR_X86_IMM32 ? 4 : 0;
    put_prefixes(x86, encoding, high_bit(reg) << 2 | high_bit(rm.index) << 1 | high_bit(rm.base), vvvv);
    put(x86, encoding);
    if (!rm.is_memory) {
        put(x86, 0xc0 | reg_field | ((uint32_t)rm.base & 7));
    } else if (rm.base == TSR_CODE_BASE) {
        put(x86, reg_field | 5);
        put32(x86, rm.offset - ((int32_t)x86->size + 4 + immediate_size));
    } else {
        put_address(x86, reg_field, rm);
    }
    if (immediate_size == 1)
        put(x86, (uint32_t)immediate);
    else if (immediate_size == 4)
        put32(x86, immediate);
}

void tsr_x86_move(struct tsr_x86 *x86, int reg, struct tsr_x86_place source)
{
    if (source.is_memory || source.base != reg)
        tsr_x86_emit(x86, reg >= TSR_YMM0 ? TSR_X86_VMOVUPS : TSR_X86_MOV | TSR_X86_W, reg, 0, source, 0);
}

void tsr_x86_store(struct tsr_x86 *x86, struct tsr_x86_place target, int reg)
{
    tsr_x86_emit(x86, reg >= TSR_YMM0 ? TSR_X86_VMOVUPS_STORE : TSR_X86_MOV_STORE | TSR_X86_W, reg, 0, target, 0);
}

void tsr_x86_constant(struct tsr_x86 *x86, int reg, uint64_t value)
{
    bool is_wide = value > UINT32_MAX;
    put_prefixes(x86, is_wide ? TSR_X86_W : 0, high_bit(reg), 0);
    put(x86, 0xb8 | ((uint32_t)reg & 7));
    tsr_x86_bytes(x86, &value, is_wide ? 8 : 4);
}

size_t tsr_x86_jump(struct tsr_x86 *x86, enum tsr_x86_condition condition)
{
    if (condition == TSR_X86_ALWAYS) {
        put(x86, 0xe9);
    } else {
        put(x86, 0x0f);
        put(x86, 0x80 | condition);
    }
    put32(x86, 0);
    return x86->size;
}

void tsr_x86_aim(struct tsr_x86 *x86, size_t jump, size_t target)
{
    int32_t distance = (int32_t)target - (int32_t)jump;
    memcpy(x86->bytes + jump - sizeof distance, &distance, sizeof distance);
}
