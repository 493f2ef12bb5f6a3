/*
 * A stored value, opened for queries in place.  docs/formats.md has the bytes.
 *
 * Opening takes constant time, reads the header alone and allocates nothing.
 *
 * Elements (one per key) and nodes (one per class of equivalent elements) are
 * numbered from 0.  Every number that these functions return is in range, even
 * when the bytes are damaged; every number passed to them must be.
 *
 * A value with patches opens as one of these too; see overlay.h.
 */
#ifndef SP_POSET_H
#define SP_POSET_H

#include "keys/dictionary.h"
#include "value/classes.h"
#include "value/covers.h"
#include "value/edges.h"
#include "value/overlay.h"
#include "value/search.h"

/* The first bytes of a value, which end in a 128-bit checksum of the rest. */
#define SP_IDENTITY_BYTES 20

/* These numbers are stored. */
typedef enum SpSection
{
	SP_SECTION_KEYS = 0,
	SP_SECTION_CLASSES = 1,
	SP_SECTION_ORDER = 2, /* the closure, or the guides that prune a search */
	SP_SECTION_COVERS = 3,
	SP_SECTION_EDGES = 4 /* only with SP_FEATURE_EDGES */
} SpSection;

#define SP_SECTIONS 5

typedef struct SpPoset
{
	SpReader reader;
	uint64_t serial;          /* the host's name for this opening, or 0 */
	const SpOverlay *overlay; /* NULL unless it has patches */
	uint32_t own_nodes;       /* lower elements are their own nodes */
	uint32_t elements;
	uint32_t nodes;
	bool has_closure; /* false under index=reduction, and when empty */
	SpDictionary keys;
	SpRelation closure;
	SpGuides guides;
	SpClasses classes;
	SpCovers covers;
	SpEdges edges; /* only under edges=keep */
	SpOptions options;
	uint32_t features; /* the SpFeature bits of format.h */
	uint64_t digest;   /* sp_order_digest() */
	uint64_t section_bytes[SP_SECTIONS];
} SpPoset;

/* Opens the value behind poset->reader, which the caller has set up. */
extern void sp_poset_open(SpPoset *poset);
extern void sp_poset_open_flat(SpPoset *poset, const uint8_t *bytes,
							   size_t size);

/* Does the stored checksum match?  Needs no opened value. */
extern bool sp_poset_verify(SpReader *reader);

/* Do two nodes form a cover?  Constant time unless index=closure. */
extern bool sp_node_covers(SpPoset *poset, uint32_t a, uint32_t b);

/*
 * Appends the children or parents of a node to "out", ascending.  With the
 * covers in lists that costs what it returns; otherwise a row of the relation.
 */
extern void sp_node_neighbours(SpPoset *poset, uint32_t node,
							   SpDirection direction, SpVector *out);

/* The elements that nodes "first" to "last" have besides their own numbers. */
extern SpSpan sp_node_extras(SpPoset *poset, uint32_t first, uint32_t last);

/* The stored value: this one, or the one under its patches. */
SP_INLINE SpPoset *
sp_poset_base(SpPoset *poset)
{
	return sp_unlikely(poset->overlay != NULL) ? poset->overlay->base(poset)
											   : poset;
}

/* False only if every node has one element. */
SP_INLINE bool
sp_poset_may_have_cycles(const SpPoset *poset)
{
	return poset->own_nodes < poset->elements;
}

/* Is a number in use?  Only patches leave any out. */
SP_INLINE bool
sp_poset_has_element(SpPoset *poset, uint32_t element)
{
	return poset->overlay == NULL ||
		   poset->overlay->has_element(poset, element);
}

/* The element with a key of the value's type, or SP_NONE. */
SP_INLINE uint32_t
sp_poset_find(SpPoset *poset, const SpKey *key)
{
	if (sp_unlikely(poset->overlay != NULL))
		return poset->overlay->find(poset, key);
	return sp_dictionary_find(&poset->keys, &poset->reader, key);
}

/* The same for a value with integer keys. */
SP_INLINE uint32_t
sp_poset_find_number(SpPoset *poset, int64_t number)
{
	if (sp_unlikely(poset->overlay != NULL))
		return poset->overlay->find(poset, &(SpKey){.number = number});
	return sp_dictionary_find_number(&poset->keys, &poset->reader, number);
}

/* The same for a value with text, uuid or bytea keys. */
SP_INLINE uint32_t
sp_poset_find_bytes(SpPoset *poset, const uint8_t *bytes, size_t length)
{
	if (sp_unlikely(poset->overlay != NULL))
		return poset->overlay->find(
			poset, &(SpKey){.bytes = bytes, .length = (uint32_t) length});
	return sp_dictionary_find_bytes(&poset->keys, &poset->reader, bytes,
									length);
}

/* The key of an element.  Its bytes replace the contents of "scratch". */
SP_INLINE SpKey
sp_poset_key(SpPoset *poset, uint32_t element, SpBuffer *scratch)
{
	if (sp_unlikely(poset->overlay != NULL))
		return poset->overlay->key(poset, element, scratch);
	return sp_dictionary_key(&poset->keys, &poset->reader, element, scratch);
}

SP_INLINE uint32_t
sp_poset_node(SpPoset *poset, uint32_t element)
{
	uint64_t node;

	if (sp_likely(element < poset->own_nodes))
		return element;
	if (poset->overlay != NULL)
		return poset->overlay->node(poset, element);
	node = sp_packed_get(&poset->classes.node_of, &poset->reader,
						 element - poset->nodes);
	if (node >= poset->nodes)
		sp_raise_damaged("An element belongs to a node that does not exist.");
	return (uint32_t) node;
}

/* Does a number stand for a node?  Only patches leave any out. */
SP_INLINE bool
sp_poset_has_node(SpPoset *poset, uint32_t node)
{
	return sp_poset_node(poset, node) == node &&
		   sp_poset_has_element(poset, node);
}

/* Is the node on a cycle or a self-loop? */
SP_INLINE bool
sp_node_looped(SpPoset *poset, uint32_t node)
{
	if (sp_unlikely(poset->overlay != NULL))
		return sp_overlay_looped(poset, node);
	return poset->classes.has_loops &&
		   (sp_read_at(&poset->reader, poset->classes.looped + node) & 1);
}

/* The longest chain above a node; under covers.height. */
SP_INLINE uint32_t
sp_node_depth(SpPoset *poset, uint32_t node)
{
	uint32_t depth =
		sp_unlikely(poset->overlay != NULL)
			? poset->overlay->depth(poset, node)
			: sp_blocked_get(&poset->covers.depths, &poset->reader, node);

	if (sp_unlikely(depth >= poset->covers.height))
		sp_raise_damaged("A node is deeper than the order is high.");
	return depth;
}

SP_INLINE bool
sp_node_precedes(SpPoset *poset, uint32_t a, uint32_t b)
{
	if (a == b)
		return true;
	if (sp_likely(poset->has_closure))
		return poset->closure.test(&poset->closure, &poset->reader, a, b);
	return sp_search_precedes(poset, a, b);
}

/* These two take elements, or SP_NONE for an unknown key. */
SP_INLINE bool
sp_poset_precedes(SpPoset *poset, uint32_t a, uint32_t b)
{
	return a != SP_NONE && b != SP_NONE &&
		   sp_node_precedes(poset, sp_poset_node(poset, a),
							sp_poset_node(poset, b));
}

SP_INLINE bool
sp_poset_has_path(SpPoset *poset, uint32_t a, uint32_t b)
{
	if (a == b)
		return a != SP_NONE && sp_node_looped(poset, sp_poset_node(poset, a));
	return sp_poset_precedes(poset, a, b);
}

#endif
