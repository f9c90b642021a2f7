/* Words and numbers in text, read the same in every locale. */
#ifndef PSC_IO_WORDS_H
#define PSC_IO_WORDS_H

#include "base/base.h"

/* Cuts the next word out of a line; NULL when none is left. */
char *psc_next_word(char **line);
/* Cuts the blanks off both ends. */
char *psc_trim(char *text);
/* The whole word must be a number, with a point or a comma for its decimals; nan and inf count. */
bool psc_parse_number(const char *word, double *value);
bool psc_parse_count(const char *word, uint64_t *count);
/* Edits that turn one word into the other, to suggest the word that was meant. */
size_t psc_edit_distance(const char *typed, const char *known);
/* Appends to a text of the given capacity, ending it with "..." when it is full. */
void psc_append(char *text, size_t capacity, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
