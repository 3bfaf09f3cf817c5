//go:build mpi

#include <mpi.h>
#include <sched.h>
#include <signal.h>
#include <time.h>

#include "calls.h"

// side carries meetings, which a failed rank may start while the others are in
// some other collective call.
static MPI_Comm side;

// ssbig_init returns 0 if the library cannot run beside other threads.
int ssbig_init(int *rank, int *size) {
	// Some network drivers take over signals that the Go runtime needs.
	static const int kept[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGINT, SIGTERM};
	enum { count = sizeof kept / sizeof *kept };
	struct sigaction handlers[count];
	for (int i = 0; i < count; i++) {
		sigaction(kept[i], NULL, &handlers[i]);
	}
	int level;
	MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level);
	for (int i = 0; i < count; i++) {
		sigaction(kept[i], &handlers[i], NULL);
	}
	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	MPI_Comm_dup(MPI_COMM_WORLD, &side);
	return level >= MPI_THREAD_FUNNELED;
}

int ssbig_on_main_thread(void) {
	int yes;
	MPI_Is_thread_main(&yes);
	return yes;
}

// await finishes up to two requests, or returns 0 after patience seconds if that is positive.
// MPI's own wait spins, which starves a rank that shares the core. This one yields,
// and once it has waited long it naps for a small share of that time.
static int await(int count, MPI_Request *requests, double patience) {
	const double spin = 20e-6, yield = 2e-3, longest_nap = 500e-6;
	for (double start = MPI_Wtime();;) {
		int done;
		MPI_Status statuses[2]; // GCC takes MPICH's MPI_STATUSES_IGNORE for an empty array
		MPI_Testall(count, requests, &done, statuses);
		double waited = MPI_Wtime() - start;
		if (done || (patience > 0 && waited > patience)) {
			return done;
		}
		if (waited > yield) {
			double nap = waited / 64 < longest_nap ? waited / 64 : longest_nap;
			nanosleep(&(struct timespec){.tv_nsec = nap * 1e9}, NULL);
		} else if (waited > spin) {
			sched_yield();
		}
	}
}

// MPI_Allreduce need not give every rank the same bits, and ranks that branch on
// different sums would hang. So one rank's result is broadcast.
void ssbig_all_reduce(double *x, int count, int max) {
	int rank;
	MPI_Request request;
	MPI_Comm_rank(MPI_COMM_WORLD, &rank);
	MPI_Ireduce(rank ? x : MPI_IN_PLACE, rank ? NULL : x, count, MPI_DOUBLE, max ? MPI_MAX : MPI_SUM, 0, MPI_COMM_WORLD, &request);
	await(1, &request, 0);
	MPI_Ibcast(x, count, MPI_DOUBLE, 0, MPI_COMM_WORLD, &request);
	await(1, &request, 0);
}

void ssbig_swap(int to, void *out, int out_bytes, int from, void *in, int in_bytes) {
	MPI_Request requests[2];
	int count = 0;
	if (in_bytes > 0) {
		MPI_Irecv(in, in_bytes, MPI_BYTE, from, 0, MPI_COMM_WORLD, &requests[count++]);
	}
	if (out_bytes > 0) {
		MPI_Isend(out, out_bytes, MPI_BYTE, to, 0, MPI_COMM_WORLD, &requests[count++]);
	}
	await(count, requests, 0);
}

int ssbig_meet(double patience) {
	MPI_Request request;
	MPI_Ibarrier(side, &request);
	return await(1, &request, patience);
}

void ssbig_abort(int status) { MPI_Abort(MPI_COMM_WORLD, status); }

void ssbig_finalize(void) {
	MPI_Comm_free(&side);
	MPI_Finalize();
}
