/* Prints, as JSON, how two PNG files differ in their 8-bit colour channels. */
#include <png.h>
#include <stdio.h>
#include <stdlib.h>

static png_bytep read_picture(const char *path, png_image *png)
{
    *png = (png_image){.version = PNG_IMAGE_VERSION};
    if (png_image_begin_read_from_file(png, path)) {
        png->format = PNG_FORMAT_RGB;
        png_bytep bytes = calloc((size_t)png->width * png->height, 3);
        if (png_image_finish_read(png, NULL, bytes, 0, NULL))
            return bytes;
    }
    fprintf(stderr, "compare-pictures: %s: %s\n", path, png->message);
    exit(EXIT_FAILURE);
}

int main(int count, char **arguments)
{
    if (count != 4) {
        fputs("Usage: compare-pictures A.png B.png TOLERANCE\n", stderr);
        return EXIT_FAILURE;
    }
    png_image first, second;
    png_bytep a = read_picture(arguments[1], &first), b = read_picture(arguments[2], &second);
    long tolerance = strtol(arguments[3], NULL, 10);
    int same_size = first.width == second.width && first.height == second.height;
    size_t pixels = (size_t)first.width * first.height, outliers = same_size ? 0 : pixels, varied = 0;
    for (size_t pixel = 0; same_size && pixel < pixels; pixel++) {
        int beyond = 0, changed = 0;
        for (size_t i = pixel * 3; i < pixel * 3 + 3; i++) {
            beyond |= abs(a[i] - b[i]) > tolerance;
            changed |= a[i] != a[i % 3];
        }
        outliers += beyond;
        varied += changed;
    }
    /* The shares of pixels that differ by more than the tolerance, and that differ from the picture's first. */
    printf("{\"outliers\": %g, \"varied\": %g}\n", (double)outliers / (double)pixels, (double)varied / (double)pixels);
    free(a);
    free(b);
    return EXIT_SUCCESS;
}
