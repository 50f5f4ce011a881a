/* Memory that is set aside for work that cannot report a failure: commands that are already running, and LLVM.
 *
 * When an allocation of such work fails, the reserve goes back to the system and the allocation is tried again. New
 * work is then refused, with a result that the application can act on, until the reserve can be set aside again. */
#pragma once

#include <stdbool.h>

/* The process has a reserve for as long as it has users. A user that could not be added must not be removed. */
bool tsr_reserve_add_user(void);
void tsr_reserve_remove_user(void);

/* For the start of work that can still be refused. False if the reserve is spent and memory is still short. */
bool tsr_reserve_refill(void);

/* Sets whether this thread's allocations may spend the reserve, and returns whether they could before. */
bool tsr_reserve_allow(bool allowed);

/* For an allocation that has failed. If this is true, try again and then call tsr_reserve_end_retry. */
bool tsr_reserve_begin_retry(void);
void tsr_reserve_end_retry(void);
