/* Puts findings into words. */
#pragma once

#include "icd/check/findings.h"

/* Tells of each finding that is new and not muted, and frees them all. It needs the checker's lock. */
void tsr_report_findings(struct tsr_checker *checker, struct tsr_suspect *suspect);

/* The stable name of a report, such as "layout-barrier". */
const char *tsr_fault_name(enum tsr_fault fault);
const char *tsr_aspect_name(VkImageAspectFlags aspect);
