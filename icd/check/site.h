/* Where a command stands in the program: what a report needs in order to point at it. */
#pragma once

#include "base/text.h"

#define TSR_LABELS_SIZE 192
#define TSR_MAX_LABELS 16
#define TSR_LABEL_SEPARATOR '\n'

struct tsr_site {
    const char *command;
    const char *labels;  /* the open debug labels, outermost first, each followed by TSR_LABEL_SEPARATOR */
    uint64_t submission; /* these three count from 1, and 0 is none */
    uint64_t pass;
    uint32_t draw;
    uint32_t subpass;
    const void *pipeline; /* optional */
};

/* The debug labels of the queue's command buffers, in execution order. */
struct tsr_labels {
    char text[TSR_LABELS_SIZE];
    uint32_t depth;
    uint8_t lengths[TSR_MAX_LABELS + 1]; /* of the text at each depth, without an inserted label */
};

/* Such as: vkCmdDraw (draw 3 of pass 7, subpass 1, labels "frame" > "sky") */
void tsr_describe_site(struct tsr_text *text, const struct tsr_site *site);

/* Cuts a copy of the labels into their names, and returns how many there are. */
uint32_t tsr_split_labels(const char *labels, char copy[TSR_LABELS_SIZE], const char *names[TSR_MAX_LABELS]);
