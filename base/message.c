#include "base/message.h"

#include <stdarg.h>
#include <stdio.h>

static void TSR_PRINTF(1, 0) print_line(const char *format, va_list arguments)
{
    char text[4096];
    if (vsnprintf(text, sizeof text, format, arguments) < 0)
        return;
    /* Names come from the application, and must not break the one-line rule or drive the terminal. */
    for (char *c = text; *c; c++) {
        if ((unsigned char)*c < ' ')
            *c = ' ';
    }
    (void)fprintf(stderr, "tessera: %s\n", text);
}

void tsr_message(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
}

VkResult tsr_fail(VkResult result, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
    return result;
}
