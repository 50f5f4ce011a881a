/* An assembler for the x86-64 instructions that have a ModRM byte, and for the few others that the quick tier needs. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum tsr_x86_register {
    TSR_NO_REGISTER = -1,
    TSR_RAX,
    TSR_RCX,
    TSR_RDX,
    TSR_RBX,
    TSR_RSP,
    TSR_RBP,
    TSR_RSI,
    TSR_RDI,
    TSR_R8,
    TSR_R9,
    TSR_R12 = 12,
    TSR_R15 = 15,
    TSR_YMM0,
    TSR_REGISTER_COUNT = 32,
    TSR_CODE_BASE, /* as a base register: the start of the buffer, reached through RIP */
};

/* An encoding is an opcode byte with these flags. */
enum tsr_x86_flag {
    TSR_X86_0F = 1 << 8,
    TSR_X86_0F38 = 2 << 8,
    TSR_X86_0F3A = 3 << 8,
    TSR_X86_66 = 1 << 10,
    TSR_X86_F3 = 2 << 10,
    TSR_X86_F2 = 3 << 10,
    TSR_X86_W = 1 << 12,
    TSR_X86_256 = 1 << 13,
    TSR_X86_VEX = 1 << 14,
    TSR_X86_BYTE = 1 << 15, /* names the low byte of a register */
    TSR_X86_LOCK = 1 << 16,
    TSR_X86_IMM8 = 1 << 17,
    TSR_X86_IMM32 = 1 << 18,
    /* The assembler ignores the rest. They tell the generator where operands go. */
    TSR_X86_NO_MEMORY = 1 << 19,
    TSR_X86_RESULT_IN_RM = 1 << 20,
    TSR_X86_RESULT_IN_VVVV = 1 << 21, /* and TSR_X86_DIGIT in the reg field */
    TSR_X86_SELECTOR = 1 << 22,       /* a fourth register, named by the immediate byte */
    TSR_X86_ALU = 1 << 23,            /* has a twin under opcode 0x81 that takes a constant */
};
#define TSR_X86_DIGIT_SHIFT 24
#define TSR_X86_DIGIT(digit) ((digit) << TSR_X86_DIGIT_SHIFT)

/* 256-bit instructions, by prefix and opcode map */
#define TSR_AVX_PS(opcode) (TSR_X86_VEX | TSR_X86_256 | TSR_X86_0F | (opcode))
#define TSR_AVX_0F(opcode) (TSR_AVX_PS(opcode) | TSR_X86_66)
#define TSR_AVX_38(opcode) (TSR_X86_VEX | TSR_X86_256 | TSR_X86_66 | TSR_X86_0F38 | (opcode))
#define TSR_AVX_3A(opcode) (TSR_X86_VEX | TSR_X86_256 | TSR_X86_66 | TSR_X86_0F3A | TSR_X86_IMM8 | (opcode))
#define TSR_AVX_128(encoding) ((encoding) & ~TSR_X86_256)

enum tsr_x86_encoding {
    TSR_X86_ADD = 0x03 | TSR_X86_ALU,
    TSR_X86_OR = 0x0b | TSR_X86_ALU,
    TSR_X86_AND = 0x23 | TSR_X86_ALU,
    TSR_X86_SUB = 0x2b | TSR_X86_ALU,
    TSR_X86_XOR = 0x33 | TSR_X86_ALU,
    TSR_X86_CMP = 0x3b | TSR_X86_ALU,
    TSR_X86_MOV = 0x8b,
    TSR_X86_MOV_STORE = 0x89,
    TSR_X86_MOVZX_BYTE = TSR_X86_0F | 0xb6 | TSR_X86_BYTE,
    TSR_X86_MOVZX_WORD = TSR_X86_0F | 0xb7,
    TSR_X86_LEA = 0x8d | TSR_X86_W,
    TSR_X86_VMOVUPS = TSR_AVX_PS(0x10),
    TSR_X86_VMOVUPS_STORE = TSR_AVX_PS(0x11),
    TSR_X86_VMOVD = TSR_AVX_128(TSR_AVX_0F(0x6e)),
    TSR_X86_VMOVD_STORE = TSR_AVX_128(TSR_AVX_0F(0x7e)),
    TSR_X86_VPMASKMOVD = TSR_AVX_38(0x8c),
    TSR_X86_VPMASKMOVD_STORE = TSR_AVX_38(0x8e),
    TSR_X86_VPAND = TSR_AVX_0F(0xdb),
    TSR_X86_VPOR = TSR_AVX_0F(0xeb),
    TSR_X86_VPXOR = TSR_AVX_0F(0xef),
    TSR_X86_VPBLENDD = TSR_AVX_3A(0x02),
    TSR_X86_VPBLENDVB = TSR_AVX_3A(0x4c) | TSR_X86_SELECTOR,
    TSR_X86_VPSHUFB = TSR_AVX_38(0x00),
    TSR_X86_VPERMD = TSR_AVX_38(0x36),
    TSR_X86_VCVTTPS2DQ = TSR_AVX_PS(0x5b) | TSR_X86_F3,
    TSR_X86_VCVTPS2PH = TSR_AVX_3A(0x1d) | TSR_X86_RESULT_IN_RM,
    TSR_X86_VSQRTPS = TSR_AVX_PS(0x51),
    TSR_X86_VADDPS = TSR_AVX_PS(0x58),
    TSR_X86_VMULPS = TSR_AVX_PS(0x59),
    TSR_X86_VSUBPS = TSR_AVX_PS(0x5c),
    TSR_X86_VDIVPS = TSR_AVX_PS(0x5e),
    TSR_X86_VMINPS = TSR_AVX_PS(0x5d),
    TSR_X86_VMAXPS = TSR_AVX_PS(0x5f),
};

/* Flipping the lowest bit negates a condition. */
enum tsr_x86_condition {
    TSR_X86_BELOW = 2,
    TSR_X86_NOT_BELOW,
    TSR_X86_EQUAL,
    TSR_X86_NOT_EQUAL,
    TSR_X86_NOT_ABOVE,
    TSR_X86_ABOVE,
    TSR_X86_LESS = 12,
    TSR_X86_NOT_LESS,
    TSR_X86_NOT_GREATER,
    TSR_X86_GREATER,
    TSR_X86_ALWAYS,
};

/* The register `base` itself, or the memory at base + index + offset. */
struct tsr_x86_place {
    bool is_memory;
    int16_t base, index;
    int32_t offset;
};

static inline struct tsr_x86_place tsr_x86_direct(int reg)
{
    return (struct tsr_x86_place){false, (int16_t)reg, TSR_NO_REGISTER, 0};
}

static inline struct tsr_x86_place tsr_x86_memory(int base, int32_t offset)
{
    return (struct tsr_x86_place){true, (int16_t)base, TSR_NO_REGISTER, offset};
}

/* A growing buffer on malloc. All zeros is an empty one. */
struct tsr_x86 {
    uint8_t *bytes;
    size_t size, capacity;
};

/* Nothing else checks for room. False when out of memory. */
bool tsr_x86_reserve(struct tsr_x86 *x86, size_t size);
void tsr_x86_bytes(struct tsr_x86 *x86, const void *bytes, size_t size);

/* `vvvv` is 0 where an instruction has no such operand. */
void tsr_x86_emit(struct tsr_x86 *x86, uint32_t encoding, int reg, int vvvv, struct tsr_x86_place rm,
                  int32_t immediate);
/* Whole registers of either kind. None of these changes the flags. */
void tsr_x86_move(struct tsr_x86 *x86, int reg, struct tsr_x86_place source);
void tsr_x86_store(struct tsr_x86 *x86, struct tsr_x86_place target, int reg);
void tsr_x86_constant(struct tsr_x86 *x86, int reg, uint64_t value);

/* Gives the position that tsr_x86_aim takes. */
size_t tsr_x86_jump(struct tsr_x86 *x86, enum tsr_x86_condition condition);
void tsr_x86_aim(struct tsr_x86 *x86, size_t jump, size_t target);
