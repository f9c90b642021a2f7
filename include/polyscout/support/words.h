/* Words and numbers in text, read the same in every locale. Link polyscout_io. */
#ifndef POLYSCOUT_SUPPORT_WORDS_H
#define POLYSCOUT_SUPPORT_WORDS_H

#include "polyscout/support/basics.h"

/* Cuts the blanks off both ends. */
PSC_API char *psc_trim(char *text);
/* The whole word must be a number, with a point or a comma for its decimals; nan and inf count. */
PSC_API bool psc_parse_number(const char *word, double *value);
/* Edits that turn one word into the other, to suggest the word that was meant. */
PSC_API size_t psc_edit_distance(const char *typed, const char *known);
/* Appends to a text of the given capacity, ending it with "..." when it is full. */
PSC_API void psc_append(char *text, size_t capacity, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
