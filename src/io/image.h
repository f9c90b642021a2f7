/* PNG, PGM, PPM and BMP images. */
#ifndef PSC_IO_IMAGE_H
#define PSC_IO_IMAGE_H

#include "polyscout/support/stream.h"

typedef struct psc_image {
    size_t width, height;
    int channels;     /* grey, grey and alpha, RGB or RGBA */
    unsigned maximum; /* above 255, a sample is two bytes, the high one first */
    uint8_t *samples; /* from the top row; the caller frees them, after a failure too */
} psc_image;

psc_status psc_image_read(psc_stream *stream, size_t max_pixels, psc_image *image);

/* For the formats. Gives an image of a known size its samples, all 0, unless it has too many pixels
 * or the file is too short for them even at the best ratio of compression. */
psc_status psc_image_allocate(psc_stream *stream, size_t max_pixels, size_t best_ratio,
                              psc_image *image);
psc_status psc_bmp_read(psc_stream *stream, size_t max_pixels, psc_image *image);

static inline unsigned image_sample(const psc_image *image, size_t index) {
    if (image->maximum <= 255)
        return image->samples[index];
    return (unsigned)image->samples[2 * index] << 8 | image->samples[2 * index + 1];
}

#endif
