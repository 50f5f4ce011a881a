/* Each setting's name and the values that it takes, for the driver and for tessera-run's flags. */
#pragma once

#include "base/settings.h"

/* How a value is written, and the type of its field in struct tsr_settings. */
enum tsr_setting_kind {
    TSR_SETTING_CHOICE,  /* an enum in the order of `choices` */
    TSR_SETTING_CPU,     /* enum tsr_cpu_level */
    TSR_SETTING_THREADS, /* uint32_t */
    TSR_SETTING_BYTES,   /* size_t */
    TSR_SETTING_SECONDS, /* double */
    TSR_SETTING_PASSES,  /* struct tsr_pass_range */
    TSR_SETTING_NAMES,   /* this and the rest: char[TSR_SETTING_TEXT_SIZE] */
    TSR_SETTING_FOLDER,
    TSR_SETTING_FILE,
};

struct tsr_setting {
    const char *variable;
    enum tsr_setting_kind kind;
    size_t offset;
    const char *meaning;
    const char *choices[5]; /* up to a NULL */
};

#define TSR_SETTING_COUNT 13
extern const struct tsr_setting tsr_setting_table[TSR_SETTING_COUNT];

/* NULL if no variable has this name. */
const struct tsr_setting *tsr_setting_find(const char *name, size_t length);

/* Sets the field, unless the value is empty. False, with nothing changed or printed, if the value is bad. */
bool tsr_setting_parse(const struct tsr_setting *setting, const char *value, struct tsr_settings *settings);

/* The absolute path that a folder or file setting has, empty when it is off. NULL for other kinds. */
const char *tsr_setting_path(const struct tsr_setting *setting, const struct tsr_settings *settings);

/* A part of a message. */
struct tsr_phrase {
    char text[512];
};

/* Appends `word`, after `separator` unless it is the first. */
void tsr_phrase_add(struct tsr_phrase *phrase, const char *separator, const char *word);

/* The right values: in short for a usage line, and in words that can follow "expected". */
struct tsr_phrase tsr_setting_usage(const struct tsr_setting *setting);
struct tsr_phrase tsr_setting_expectation(const struct tsr_setting *setting);
