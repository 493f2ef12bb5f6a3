/*
 * Our RRR beside sdsl's rrr_vector<63>, on the same random bits: size, access
 * and rank.  Ours must be no larger and no slower at any density.
 */
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <vector>

#include <sdsl/rrr_vector.hpp>

extern "C"
{
#include "bits/rrr.h"
#include "random.h"
#include "stored.h"
}

static const uint64_t LENGTH = 1 << 24;
static const size_t QUERIES = 500000;
static const int ROUNDS = 5;

/* Each is ours, then sdsl's. */
struct Figures
{
	double size[2];
	double access[2];
	double rank[2];
};

static double
cpu_nanoseconds()
{
	timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1e9 + now.tv_nsec;
}

/* One round.  Keeps the best time, and returns a digest of the answers. */
template <class Query>
static uint64_t
run_round(const std::vector<uint64_t> &positions, Query query, double *best)
{
	double start = cpu_nanoseconds();
	uint64_t digest = 0;

	for (uint64_t position : positions)
		digest = digest * 3 + query(position);
	*best = std::min(*best, (cpu_nanoseconds() - start) / positions.size());
	return digest;
}

/* The two take turns, so that a busy machine slows both. */
template <class Ours, class Theirs>
static void
race(const std::vector<uint64_t> &positions, Ours ours, Theirs theirs,
	 double *times)
{
	times[0] = times[1] = 1e18;
	for (int round = 0; round < ROUNDS; round++)
	{
		if (run_round(positions, ours, &times[0]) !=
			run_round(positions, theirs, &times[1]))
		{
			fputs("bench_rrr: the answers differ\n", stderr);
			exit(1);
		}
	}
}

static void
store(TestStored *stored, const uint64_t *plain)
{
	SpRrrWriter bits = {};
	SpWriter writer = {};

	sp_rrr_put_range(&bits, plain, 0, LENGTH);
	sp_rrr_write(&writer, &bits);
	sp_rrr_ranks_write(&writer, plain, LENGTH);
	test_store(stored, &writer);
}

static Figures
measure(int percent)
{
	TestRandom random = {(uint64_t) percent};
	sdsl::bit_vector plain(LENGTH);
	std::vector<uint64_t> positions(QUERIES);
	TestStored stored;
	SpReader *reader = &stored.reader;
	SpRrr rrr;
	SpPacked ranks;
	Figures figures;

	for (uint64_t bit = 0; bit < LENGTH; bit++)
		plain[bit] = test_chance(&random, percent / 100.0);
	for (uint64_t &position : positions)
		position = test_below(&random, LENGTH);

	store(&stored, plain.data());
	sp_rrr_open(&rrr, &stored.cursor);
	sp_rrr_ranks_open(&ranks, &stored.cursor, &rrr);

	sdsl::rrr_vector<63> theirs(plain);
	sdsl::rrr_vector<63>::rank_1_type their_rank(&theirs);

	figures.size[0] = stored.size * 8.0 / LENGTH;
	figures.size[1] = sdsl::size_in_bytes(theirs) * 8.0 / LENGTH;
	race(
		positions, [&](uint64_t i) { return sp_rrr_access(&rrr, reader, i); },
		[&](uint64_t i) { return theirs[i]; }, figures.access);
	race(
		positions,
		[&](uint64_t i) { return sp_rrr_rank(&rrr, &ranks, reader, i); },
		[&](uint64_t i) { return their_rank(i); }, figures.rank);
	test_stored_free(&stored);
	return figures;
}

int
main()
{
	puts("Our RRR, then sdsl's `rrr_vector<63>`, on 2^24 random bits. Both "
		 "sizes include rank.\n");
	puts("| density | bits per bit | access, ns | rank, ns | no larger, no "
		 "slower |");
	puts("|--:|--:|--:|--:|---|");
	for (int percent : {1, 2, 5, 10, 20, 30, 40, 50})
	{
		Figures f = measure(percent);
		bool met = f.size[0] <= f.size[1] && f.access[0] <= f.access[1] &&
				   f.rank[0] <= f.rank[1];

		printf("| %d%% | %.3f, %.3f | %.0f, %.0f | %.0f, %.0f | %s |\n",
			   percent, f.size[0], f.size[1], f.access[0], f.access[1],
			   f.rank[0], f.rank[1], met ? "met" : "MISSED");
	}
	return 0;
}
