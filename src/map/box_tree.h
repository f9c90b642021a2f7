/* A balanced tree of boxes that is changed one leaf at a time. Empty when zeroed. */
#ifndef PSC_MAP_BOX_TREE_H
#define PSC_MAP_BOX_TREE_H

#include "base/base.h"

typedef struct psc_box_node {
    psc_box box;
    void *item;                   /* of a leaf */
    uint32_t parent, children[2]; /* 0 is no node; a free node's parent is the next free one */
    uint32_t height;              /* 0 in a leaf */
} psc_box_node;

typedef struct psc_box_tree {
    PSC_ARRAY(psc_box_node) nodes;
    uint32_t root, first_free;
} psc_box_tree;

/* After this, one insertion cannot fail. */
bool psc_box_tree_reserve(psc_box_tree *tree);
/* Returns the leaf. */
uint32_t psc_box_tree_insert(psc_box_tree *tree, const psc_box *box, void *item);
void psc_box_tree_remove(psc_box_tree *tree, uint32_t leaf);

/* Visits the items whose boxes lie within reach of a box, nearer branches first. */
typedef struct psc_box_walk {
    const psc_box_tree *tree;
    psc_box box;
    double reach; /* m; may be lowered on the way */
    size_t depth;
    uint32_t stack[64]; /* a balanced tree of 2^32 nodes is under 48 high */
} psc_box_walk;

void psc_box_walk_start(psc_box_walk *walk, const psc_box_tree *tree, const psc_box *box,
                        double reach);
/* NULL at the end. */
void *psc_box_walk_next(psc_box_walk *walk);

#endif
