#include "map/box_tree.h"

#include "polyscout/support/vec.h"

static psc_box joined(const psc_box *a, const psc_box *b) {
    psc_box both;
    for (int k = 0; k < 3; k++) {
        both.min[k] = psc_min(a->min[k], b->min[k]);
        both.max[k] = psc_max(a->max[k], b->max[k]);
    }
    return both;
}

/* The sum of the sides, which unlike area or volume means the same for flat boxes. */
static double girth(const psc_box *box) {
    double sides[3];
    vec_sub(sides, box->max, box->min);
    return sides[0] + sides[1] + sides[2];
}

static double joined_girth(const psc_box *a, const psc_box *b) {
    psc_box both = joined(a, b);
    return girth(&both);
}

static double squared_gap(const psc_box *a, const psc_box *b) {
    double gap[3];
    for (int k = 0; k < 3; k++)
        gap[k] = psc_max(0, psc_max(a->min[k] - b->max[k], b->min[k] - a->max[k]));
    return vec_dot(gap, gap);
}

static uint32_t take_node(psc_box_tree *tree) {
    uint32_t node = tree->first_free;
    if (!node)
        return (uint32_t)tree->nodes.count++;
    tree->first_free = tree->nodes.items[node].parent;
    return node;
}

static void free_node(psc_box_tree *tree, uint32_t node) {
    tree->nodes.items[node].parent = tree->first_free;
    tree->first_free = node;
}

/* Hangs a node where another hung. */
static void take_place(psc_box_tree *tree, uint32_t node, uint32_t former) {
    psc_box_node *nodes = tree->nodes.items;
    uint32_t parent = nodes[node].parent = nodes[former].parent;
    if (parent)
        nodes[parent].children[nodes[parent].children[1] == former] = node;
    else
        tree->root = node;
}

static void adopt(psc_box_node *nodes, uint32_t parent, uint32_t first, uint32_t second) {
    psc_box_node *a = &nodes[first], *b = &nodes[second];
    nodes[parent] = (psc_box_node){.box = joined(&a->box, &b->box),
                                   .parent = nodes[parent].parent,
                                   .children = {first, second},
                                   .height = 1 + (a->height > b->height ? a->height : b->height)};
    a->parent = b->parent = parent;
}

/* Lifts the tall child above the node. It keeps its own taller child, or if they are level, the
 * one that is further from the short branch. */
static void rotate(psc_box_tree *tree, uint32_t node, uint32_t tall, uint32_t low) {
    psc_box_node *nodes = tree->nodes.items;
    const uint32_t below[2] = {nodes[tall].children[0], nodes[tall].children[1]};
    const psc_box_node *a = &nodes[below[0]], *b = &nodes[below[1]];
    bool kept = a->height == b->height ? joined_girth(&b->box, &nodes[low].box) >
                                             joined_girth(&a->box, &nodes[low].box)
                                       : b->height > a->height;
    take_place(tree, tall, node);
    adopt(nodes, node, low, below[!kept]);
    adopt(nodes, tall, node, below[kept]);
}

/* Restores boxes, heights and balance from a node up to the root. */
static void refit(psc_box_tree *tree, uint32_t node) {
    psc_box_node *nodes = tree->nodes.items;
    while (node) {
        uint32_t first = nodes[node].children[0], second = nodes[node].children[1];
        uint32_t parent = nodes[node].parent;
        if (nodes[first].height > nodes[second].height + 1)
            rotate(tree, node, first, second);
        else if (nodes[second].height > nodes[first].height + 1)
            rotate(tree, node, second, first);
        else
            adopt(nodes, node, first, second);
        node = parent;
    }
}

/* Descends to the leaf next to which the box makes the branches grow least. */
static uint32_t find_sibling(const psc_box_tree *tree, const psc_box *box) {
    const psc_box_node *nodes = tree->nodes.items;
    uint32_t node = tree->root;
    while (nodes[node].height) {
        double cost[2];
        for (int side = 0; side < 2; side++) {
            const psc_box *child = &nodes[nodes[node].children[side]].box;
            /* Of two branches that would both hold the box, the smaller wins. */
            cost[side] = joined_girth(child, box) - 0.9 * girth(child);
        }
        node = nodes[node].children[cost[1] < cost[0]];
    }
    return node;
}

bool psc_box_tree_reserve(psc_box_tree *tree) {
    if (tree->nodes.count > UINT32_MAX - 3 || !PSC_ROOM(tree->nodes, tree->nodes.count + 3))
        return false;
    if (tree->nodes.count == 0)
        tree->nodes.items[tree->nodes.count++] = (psc_box_node){0};
    return true;
}

uint32_t psc_box_tree_insert(psc_box_tree *tree, const psc_box *box, void *item) {
    uint32_t leaf = take_node(tree);
    tree->nodes.items[leaf] = (psc_box_node){.box = *box, .item = item};
    if (!tree->root)
        return tree->root = leaf;
    uint32_t sibling = find_sibling(tree, box), parent = take_node(tree);
    take_place(tree, parent, sibling);
    adopt(tree->nodes.items, parent, sibling, leaf);
    refit(tree, parent);
    return leaf;
}

void psc_box_tree_remove(psc_box_tree *tree, uint32_t leaf) {
    psc_box_node *nodes = tree->nodes.items;
    uint32_t parent = nodes[leaf].parent;
    if (parent) {
        take_place(tree, nodes[parent].children[nodes[parent].children[0] == leaf], parent);
        refit(tree, nodes[parent].parent);
        free_node(tree, parent);
    } else {
        tree->root = 0;
    }
    free_node(tree, leaf);
}

void psc_box_walk_start(psc_box_walk *walk, const psc_box_tree *tree, const psc_box *box,
                        double reach) {
    walk->tree = tree;
    walk->box = *box;
    walk->reach = reach;
    walk->depth = tree->root != 0;
    walk->stack[0] = tree->root;
}

void *psc_box_walk_next(psc_box_walk *walk) {
    const psc_box_node *nodes = walk->tree->nodes.items;
    while (walk->depth) {
        const psc_box_node *node = &nodes[walk->stack[--walk->depth]];
        if (squared_gap(&node->box, &walk->box) > walk->reach * walk->reach)
            continue;
        if (!node->height)
            return node->item;
        bool nearer = squared_gap(&nodes[node->children[1]].box, &walk->box) <
                      squared_gap(&nodes[node->children[0]].box, &walk->box);
        walk->stack[walk->depth++] = node->children[!nearer];
        walk->stack[walk->depth++] = node->children[nearer];
    }
    return NULL;
}
