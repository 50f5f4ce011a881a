/* A small PNG writer, so that the driver needs no image library. */
#pragma once

#include "base/text.h"

/* Three bytes for each pixel, without padding. */
void tsr_write_png(struct tsr_text *png, const uint8_t *rgb, uint32_t width, uint32_t height);
void tsr_write_base64(struct tsr_text *text, const struct tsr_text *bytes);
