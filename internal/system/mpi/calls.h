// Each function finishes its requests before it returns, so MPI never keeps a
// pointer to Go's memory. MPI's default error handler ends the job on a failure.

int ssbig_init(int *rank, int *size);
int ssbig_on_main_thread(void);
void ssbig_all_reduce(double *x, int count, int max);
void ssbig_swap(int to, void *out, int out_bytes, int from, void *in, int in_bytes);
int ssbig_meet(double patience);
void ssbig_abort(int status);
void ssbig_finalize(void);
