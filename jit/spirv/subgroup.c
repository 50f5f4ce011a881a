/* Subgroup instructions. A subgroup is the lanes of one vector. */
#include "jit/spirv/formula.h"

#include <math.h>

#define FIRST_OPERAND 4 /* after the scope */

static tsr_ref active(struct tsr_spirv *s)
{
    return nullary(s, IR_ACTIVE, IR_BOOL, 0);
}

static tsr_ref ballot(struct tsr_spirv *s, tsr_ref condition)
{
    return tsr_ir_node(&s->ir, IR_BALLOT, IR_I32, 0, (tsr_ref[]){op2(s, IR_AND, active(s), condition)}, 1);
}

static tsr_ref first_lane(struct tsr_spirv *s)
{
    return tsr_spirv_lowest_bit(s, (tsr_ref[]){ballot(s, tsr_ir_constant(&s->ir, IR_BOOL, 1))}, 0);
}

static tsr_ref shuffle(struct tsr_spirv *s, tsr_ref x, tsr_ref lane)
{
    return tsr_ir_node(&s->ir, IR_SHUFFLE, x->type, 0, (tsr_ref[]){x, lane}, 2);
}

/* Each lane takes from (lane ^ flip) - back. */
static tsr_ref permute(struct tsr_spirv *s, tsr_ref x, uint32_t flip, uint32_t back)
{
    uint64_t sources = 0;
    for (uint32_t lane = 0; lane < TSR_LANES; lane++)
        sources |= (((lane ^ flip) - back) % TSR_LANES) << 4 * lane;
    return tsr_ir_node(&s->ir, IR_PERMUTE, x->type, sources, &x, 1);
}

static uint32_t cluster_size(struct tsr_spirv *s, uint32_t index)
{
    return index < s->length ? TSR_CLAMP(tsr_spirv_constant(s, index), 1, TSR_LANES) : TSR_LANES;
}

/* The lane `place` of each lane's cluster. */
static tsr_ref within_cluster(struct tsr_spirv *s, tsr_ref place, uint32_t size)
{
    return op2(s, IR_OR, with_bits(s, IR_AND, lane_index(s), ~(size - 1)), with_bits(s, IR_AND, place, size - 1));
}

static tsr_ref source_lane(struct tsr_spirv *s)
{
    if (s->opcode == SpvOpGroupNonUniformBroadcastFirst)
        return first_lane(s);
    tsr_ref operand = tsr_spirv_index(s, FIRST_OPERAND + 1);
    switch (s->opcode) {
    case SpvOpGroupNonUniformShuffleXor:
        return op2(s, IR_XOR, lane_index(s), operand);
    case SpvOpGroupNonUniformShuffleUp:
        return op2(s, IR_SUB, lane_index(s), operand);
    case SpvOpGroupNonUniformShuffleDown:
        return op2(s, IR_ADD, lane_index(s), operand);
    case SpvOpGroupNonUniformQuadBroadcast:
        return within_cluster(s, operand, 4);
    case SpvOpGroupNonUniformRotateKHR:
        return within_cluster(s, op2(s, IR_ADD, lane_index(s), operand), cluster_size(s, FIRST_OPERAND + 2));
    default:
        return operand;
    }
}

static void move_between_lanes(struct tsr_spirv *s)
{
    const struct spirv_value *value = tsr_spirv_value(s, FIRST_OPERAND);
    spirv_require_type(s, value->type->kind <= SPIRV_VECTOR);
    tsr_ref lane = s->opcode == SpvOpGroupNonUniformQuadSwap ? NULL : source_lane(s), result[SPIRV_MAX_COMPONENTS];
    for (uint32_t i = 0; i < value->type->leaf_count; i++)
        result[i] = lane ? shuffle(s, value->leaves[i], lane)
                         : permute(s, value->leaves[i], (tsr_spirv_constant(s, FIRST_OPERAND + 1) + 1) & 3, 0);
    tsr_spirv_define(s, result, value->type->leaf_count);
}

static tsr_ref identity_of(struct tsr_spirv *s, enum tsr_ir_op op, const struct tsr_node *like)
{
    if (tsr_ir_is_float(like->type))
        return real_like(s, like, op == IR_MIN ? INFINITY : op == IR_MAX ? -INFINITY : op == IR_MUL);
    uint64_t ones = tsr_ir_ones(like->type);
    if (op == IR_MIN || op == IR_MAX)
        return bits_like(s, like, (ones >> 1) + (op == IR_MAX));
    return bits_like(s, like, op == IR_UMIN || op == IR_AND ? ones : op == IR_MUL);
}

static tsr_ref combine(struct tsr_spirv *s, enum tsr_ir_op op, tsr_ref x, tsr_ref y)
{
    bool skips_nan = tsr_ir_is_float(x->type) && (op == IR_MIN || op == IR_MAX);
    return skips_nan ? tsr_spirv_number_extreme(s, (tsr_ref[]){x, y}, op) : op2(s, op, x, y);
}

static tsr_ref from_below(struct tsr_spirv *s, tsr_ref x, uint32_t distance, tsr_ref otherwise)
{
    return choose(s, with_bits(s, IR_LT, lane_index(s), distance), otherwise, permute(s, x, 0, distance));
}

static tsr_ref accumulate(struct tsr_spirv *s, const tsr_ref *x, uint32_t op)
{
    uint32_t kind = tsr_spirv_word(s, FIRST_OPERAND), size = cluster_size(s, FIRST_OPERAND + 2);
    spirv_require(s, kind <= SpvGroupOperationClusteredReduce, "the group operation is not supported");
    bool scans = kind == SpvGroupOperationInclusiveScan || kind == SpvGroupOperationExclusiveScan;
    tsr_ref identity = identity_of(s, op, x[0]), value = choose(s, active(s), x[0], identity);
    for (uint32_t step = 1; step < size; step *= 2)
        value = combine(s, op, value, scans ? from_below(s, value, step, identity) : permute(s, value, step, 0));
    if (kind == SpvGroupOperationReduce)
        return shuffle(s, value, constant32(s, 0)); /* all lanes have it, and this makes it a scalar */
    return kind == SpvGroupOperationExclusiveScan ? from_below(s, value, 1, identity) : value;
}

static tsr_ref all_equal(struct tsr_spirv *s)
{
    struct spirv_numbers x = tsr_spirv_numbers(s, FIRST_OPERAND);
    tsr_ref lane = first_lane(s), differs = tsr_ir_constant(&s->ir, IR_BOOL, 0);
    for (uint32_t i = 0; i < x.count; i++)
        differs = op2(s, IR_OR, differs, op2(s, IR_NE, x.at[i], shuffle(s, x.at[i], lane)));
    return with_bits(s, IR_EQ, ballot(s, differs), 0);
}

static tsr_ref ballot_at(struct tsr_spirv *s, uint32_t index)
{
    return with_bits(s, IR_AND, tsr_spirv_numbers(s, index).at[0], SPIRV_ALL_LANES);
}

static tsr_ref has_bit(struct tsr_spirv *s, tsr_ref bits, tsr_ref bit)
{
    return with_bits(s, IR_NE, with_bits(s, IR_AND, op2(s, IR_USHR, bits, bit), 1), 0);
}

static tsr_ref count_ballot(struct tsr_spirv *s)
{
    uint32_t kind = tsr_spirv_word(s, FIRST_OPERAND);
    tsr_ref bits = ballot_at(s, FIRST_OPERAND + 1);
    if (kind != SpvGroupOperationReduce) {
        tsr_ref limit = op2(s, IR_SHL, constant32(s, kind == SpvGroupOperationInclusiveScan ? 2 : 1), lane_index(s));
        bits = op2(s, IR_AND, bits, with_bits(s, IR_SUB, limit, 1));
    }
    return op1(s, IR_POPCOUNT, bits);
}

/* NULL for the instructions that have more than a scalar result. */
static tsr_ref vote(struct tsr_spirv *s)
{
    switch (s->opcode) {
    case SpvOpGroupNonUniformElect:
        return op2(s, IR_EQ, lane_index(s), first_lane(s));
    case SpvOpGroupNonUniformAll:
        return with_bits(s, IR_EQ, ballot(s, inverted(s, tsr_spirv_scalar(s, FIRST_OPERAND))), 0);
    case SpvOpGroupNonUniformAny:
        return with_bits(s, IR_NE, ballot(s, tsr_spirv_scalar(s, FIRST_OPERAND)), 0);
    case SpvOpGroupNonUniformAllEqual:
        return all_equal(s);
    case SpvOpGroupNonUniformInverseBallot:
        return has_bit(s, ballot_at(s, FIRST_OPERAND), lane_index(s));
    case SpvOpGroupNonUniformBallotBitExtract:
        return has_bit(s, ballot_at(s, FIRST_OPERAND), tsr_spirv_index(s, FIRST_OPERAND + 1));
    case SpvOpGroupNonUniformBallotBitCount:
        return count_ballot(s);
    case SpvOpGroupNonUniformBallotFindLSB:
        return tsr_spirv_lowest_bit(s, (tsr_ref[]){ballot_at(s, FIRST_OPERAND)}, 0);
    case SpvOpGroupNonUniformBallotFindMSB:
        return tsr_spirv_highest_bit(s, (tsr_ref[]){ballot_at(s, FIRST_OPERAND)}, false);
    default:
        return NULL;
    }
}

#define REDUCTION(name, op) [SpvOpGroupNonUniform##name - SpvOpGroupNonUniformIAdd] = IR_##op

static const uint8_t reductions[] = {
    REDUCTION(IAdd, ADD),       REDUCTION(FAdd, ADD),       REDUCTION(IMul, MUL),       REDUCTION(FMul, MUL),
    REDUCTION(SMin, MIN),       REDUCTION(UMin, UMIN),      REDUCTION(FMin, MIN),       REDUCTION(SMax, MAX),
    REDUCTION(UMax, UMAX),      REDUCTION(FMax, MAX),       REDUCTION(BitwiseAnd, AND), REDUCTION(BitwiseOr, OR),
    REDUCTION(BitwiseXor, XOR), REDUCTION(LogicalAnd, AND), REDUCTION(LogicalOr, OR),   REDUCTION(LogicalXor, XOR),
};

bool tsr_spirv_subgroup(struct tsr_spirv *s)
{
    if ((s->opcode < SpvOpGroupNonUniformElect || s->opcode > SpvOpGroupNonUniformQuadSwap) &&
        s->opcode != SpvOpGroupNonUniformRotateKHR)
        return false;
    spirv_require(s, tsr_spirv_constant(s, FIRST_OPERAND - 1) == SpvScopeSubgroup, "its scope is not the subgroup");
    struct spirv_numbers result = {.at = {vote(s)}, .count = 1};
    if (result.at[0]) {
        tsr_spirv_define_numbers(s, &result);
    } else if (s->opcode == SpvOpGroupNonUniformBallot) {
        tsr_ref zero = constant32(s, 0);
        tsr_spirv_define(s, (tsr_ref[]){ballot(s, tsr_spirv_scalar(s, FIRST_OPERAND)), zero, zero, zero}, 4);
    } else if (s->opcode >= SpvOpGroupNonUniformIAdd && s->opcode <= SpvOpGroupNonUniformLogicalXor) {
        struct spirv_componentwise operation = {accumulate, 1, reductions[s->opcode - SpvOpGroupNonUniformIAdd]};
        tsr_spirv_apply(s, &operation, FIRST_OPERAND + 1);
    } else {
        move_between_lanes(s);
    }
    return true;
}
