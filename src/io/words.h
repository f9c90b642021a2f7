/* What the readers need of text, beyond what they share with the programs. */
#ifndef PSC_IO_WORDS_H
#define PSC_IO_WORDS_H

#include "base/base.h"
#include "polyscout/support/words.h"

/* Cuts the next word out of a line; NULL when none is left. */
char *psc_next_word(char **line);
bool psc_parse_count(const char *word, uint64_t *count);

#endif
