/*
 * Keeping a TOAST pointer from going where it cannot be followed.
 */
#ifndef SUCCPOSET_POINTERS_H
#define SUCCPOSET_POINTERS_H

extern void succposet_pointers_init(void);

#endif
