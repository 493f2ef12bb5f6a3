/*
 * By default Linux gives shared memory small pages whatever a process advises,
 * but gathers them on request.  A huge page must lie at a multiple of its
 * size, and the server maps a segment anywhere, so each backend maps it again.
 * A segment within the server's main one is left to the setting huge_pages.
 */
#include "pg/runtime/shared_huge.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "miscadmin.h"
#include "storage/fd.h"
#include "storage/shmem.h"

#ifdef MREMAP_FIXED

#define HUGE_PAGE_BYTES ((Size) 2 * 1024 * 1024)

/* The C library's headers may be older than the kernel. */
#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25
#endif

Size
succposet_huge_size(Size bytes)
{
	Size rounded = TYPEALIGN(HUGE_PAGE_BYTES, bytes);

	return rounded - bytes <= bytes / 8 ? rounded : bytes;
}

void *
succposet_huge_map(dsm_segment *segment)
{
	char *given = dsm_segment_address(segment);
	Size length =
		TYPEALIGN(sysconf(_SC_PAGESIZE), dsm_segment_map_length(segment));
	char *room;
	char *aligned;

	if (length < HUGE_PAGE_BYTES || (uintptr_t) given % HUGE_PAGE_BYTES == 0 ||
		ShmemAddrIsValid(given))
		return given;
	room = mmap(NULL, length + HUGE_PAGE_BYTES, PROT_NONE,
				MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (room == MAP_FAILED)
		return given;
	aligned = room + -(uintptr_t) room % HUGE_PAGE_BYTES;

	/* With an old size of 0, this adds a mapping of the same pages. */
	if (mremap(given, 0, length, MREMAP_MAYMOVE | MREMAP_FIXED, aligned) ==
		MAP_FAILED)
	{
		(void) munmap(room, length + HUGE_PAGE_BYTES);
		return given;
	}
	if (aligned > room)
		(void) munmap(room, (Size) (aligned - room));
	(void) munmap(aligned + length, HUGE_PAGE_BYTES - (Size) (aligned - room));
	return aligned;
}

void
succposet_huge_unmap(dsm_segment *segment, void *address)
{
	if (address != NULL && address != dsm_segment_address(segment))
		(void) munmap(address, dsm_segment_map_length(segment));
}

/* A request would override an administrator who has turned them off. */
static bool
are_allowed(void)
{
	char setting[64] = {0};
	int file =
		BasicOpenFile("/sys/kernel/mm/transparent_hugepage/enabled", O_RDONLY);
	bool was_read = file >= 0 && read(file, setting, sizeof(setting) - 1) > 0;

	if (file >= 0)
		close(file);
	return was_read && strstr(setting, "[never]") == NULL;
}

void
succposet_huge_gather(dsm_segment *segment, void *address)
{
	Size pages = dsm_segment_map_length(segment) / HUGE_PAGE_BYTES;

	if (pages == 0 || ShmemAddrIsValid(address) || !are_allowed())
		return;
	for (Size i = 0; i < pages; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (madvise((char *) address + i * HUGE_PAGE_BYTES, HUGE_PAGE_BYTES,
					MADV_COLLAPSE) != 0 &&
			errno != EAGAIN)
			break;
	}
}

#else

Size
succposet_huge_size(Size bytes)
{
	return bytes;
}

void *
succposet_huge_map(dsm_segment *segment)
{
	return dsm_segment_address(segment);
}

void
succposet_huge_unmap(dsm_segment *segment, void *address)
{
}

void
succposet_huge_gather(dsm_segment *segment, void *address)
{
}

#endif
