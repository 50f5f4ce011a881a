/* Private data: each object keeps a short list of the values that the program gave it. */
#pragma once

#include "icd/object.h"

/* For the end of the object's life. */
void tsr_private_values_free(struct tsr_object *object);
