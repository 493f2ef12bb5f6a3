/*
 * Sparse but tangled graphs, whose closures are large, and the dense family
 * that suits the paper's encoding least.  Vertices are numbered at random.
 */
#ifndef TEST_TANGLED_H
#define TEST_TANGLED_H

#include "graphs.h"

/* A square, with edges to the right and down. */
extern TestGraph test_grid(uint32_t side, uint64_t seed);

/* Each job writes a data set, and reads two of the "window" before it. */
extern TestGraph test_jobs(uint32_t jobs, uint32_t window, uint64_t seed);

/* Twelve layers; each vertex has 3 parents within 50 places of its own. */
extern TestGraph test_lineage(uint32_t layer_size, uint64_t seed);

/*
 * Each paper has 5 references, whose age is exponential with a mean of a
 * fifteenth of all papers.  Half are copied from a paper of that age.
 */
extern TestGraph test_citations(uint32_t papers, uint64_t seed);

/*
 * A bipartite graph and a chain of 14 more.  Each upper vertex is a child of
 * one of the chain's first 7, and each lower one of one of its last 7.
 */
extern TestGraph test_spread(uint32_t n, uint64_t seed);

#endif
