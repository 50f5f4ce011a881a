/* Texels that shaders touch through descriptors. A command gets its own copies of the views that it binds. One that can
 * show no fault is silent and runs at full speed; any other is a probe, which hears of every texel. */
#pragma once

struct tsr_checker;

/* Notes the faults that can only be judged when the scope's work is done. */
void tsr_collect_probes(struct tsr_checker *checker);
