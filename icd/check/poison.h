/* TESSERA_UNDEFINED=poison: a checkerboard in the colour of the cause, at full and at half strength. */
#pragma once

#include "icd/check/findings.h"

/* Paints the texels in `rect` that the shadow holds to be undefined. It does nothing unless poison is on. */
void tsr_paint_poison(const struct tsr_checker *checker, struct tsr_place place, struct tsr_rect rect);
