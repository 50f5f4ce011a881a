/* Readable bytes before generated code. Clang's UndefinedBehaviorSanitizer looks for a type signature just before the
 * target of each indirect call, which would fault where code starts a mapping. */
#pragma once

#ifdef __has_feature
#if __has_feature(undefined_behavior_sanitizer)
#define TSR_CODE_MARGIN 64 /* keeps the alignment of the code and its constants */
#endif
#endif

#ifndef TSR_CODE_MARGIN
#define TSR_CODE_MARGIN 0
#endif
