/* The bytes of a piece, which piece_seal.c writes and piece_open.c reads.
 *
 *     origin    3 doubles, little-endian
 *     sizes     of the streams, in bytes: a number each
 *     streams   one after another; like bytes lie together, so that a general packer gains more
 *
 * A number is in groups of 7 bits, lowest first, with the top bit set in all but the last. Blocks
 * come in order of key, and each adds to the streams:
 *     heads     its key less the previous, as a number; the flags below; its looks, if it has them
 *     planes    those that the flags name: free (each layer XOR the one below), hit, proved
 *     octants   a byte for each hit, and then one for each proof
 *     kinds     a byte for each hit: sightings, shape, blur, fine and pane, from the lowest bit;
 *               and for a pane, a second with its steps
 *     heights   a byte for each hit: its level, or its top, nearness and undermining
 *
 * A plane is a byte of the layers that are not 0; for each, a byte of such rows, and the rows. */
#ifndef PSC_EVIDENCE_PIECE_FORMAT_H
#define PSC_EVIDENCE_PIECE_FORMAT_H

enum { PSC_HEADS, PSC_PLANES, PSC_OCTANTS, PSC_KINDS, PSC_HEIGHTS, PSC_STREAMS };
enum {
    PSC_HAS_FULL = 1,
    PSC_HAS_FREE = 2,
    PSC_HAS_HITS = 4,
    PSC_HAS_PROOFS = 8,
    PSC_HAS_LOOKS = 16 /* two bytes: the count plus 8 times the shape, and the level */
};

#endif
