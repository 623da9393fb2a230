/* The primal-dual interior-point iteration. docs/solver.md gives its reasons. */
#include <time.h>

enum { GOING_ON = -1, CONVERGED, INFEASIBLE, STALLED, TIMED_OUT, SADDLE };

#define COLD_MU 1e-1
#define WARM_MU 1e-3
#define SHORT_STEP 0.02 /* A shorter one is taken as jammed against the boundary. */
#define MAX_RAISES 3
#define MAX_JAMS 8        /* Then the rows may be infeasible, and the elastics take over. */
#define RESTORING_MU 1e-2 /* Times the cap. */
#define MAX_FAILURES 4 /* Of the line search, in a row. */
#define MAX_REGULARISATION 1e12
#define NUDGE 1e-2
#define FLAT 1e-6 /* A player whose curvature is no further below zero has nothing to gain. */

/* A game with a potential gets only the first. Positive pivots keep the steps on one course. But an
 * equilibrium from which best responses diverge has a negative one. */
static const struct {
  double mu;
  int allows_reversal;
} ATTEMPTS[] = {{COLD_MU, 0}, {COLD_MU, 1}, {30 * COLD_MU, 0}, {COLD_MU / 30, 0}};

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static void recentre(Tree *tree, Search *search, double mu, int is_stuck) {
  (is_stuck ? give_in : centre_rows)(tree, mu);
  empty_filter(search);
  search->mu = mu, search->theta = infeasibility(tree, &tree->point);
}

/* Each attempt after the first starts from the same guess, but nudged and with no multipliers. */
static void begin(Tree *tree, Search *search, const Call *call, int attempt) {
  set_up(tree, call);
  read_iterate(tree);
  weigh_rows(tree);
  if (attempt) {
    nudge(tree, NUDGE, attempt);
    memset(tree->point.costates, 0, tree->steps * NX * sizeof(double));
    memset(tree->point.multipliers, 0, tree->rows * sizeof(double));
  }
  tree->allows_reversal = ATTEMPTS[attempt].allows_reversal;
  *search = (Search){.potential = evaluate(tree, &tree->point)};
  FOR(i, tree->steps * NX) search->is_warm |= tree->point.costates[i] != 0;
  recentre(tree, search, search->is_warm ? WARM_MU : ATTEMPTS[attempt].mu, 0);
  search->largest_theta = 1e2 * MAX(search->theta, 1);
}

static int verdict(const Tree *tree, Call *call, const Search *search, const Errors *e, int iteration) {
  call->residual = MAX(MAX(e->stationarity, e->feasibility), MAX(e->complementarity, e->violation));
  if (!isfinite(search->potential + search->theta)) call->residual = INFINITY;
  if (call->residual <= call->tolerance) return CONVERGED;
  if (isinf(call->residual)) return STALLED;
  /* The relaxed problem is nearly solved, and it pays nearly the full price to violate a row. */
  const double barrier = 0.1 * tree->rows * search->mu / tree->caps[0]; /* Could explain that much. */
  const int is_settled = e->feasibility < 0.1 * e->violation && e->stationarity < 0.1 * tree->caps[0];
  if (is_settled && e->saturation > 0.9 && e->violation > MAX(VIOLATED, barrier)) return INFEASIBLE;
  return iteration == MAX_ITERATIONS ? STALLED : GOING_ON;
}

/* Lowers mu once its problem is nearly solved, or as soon as Newton's method takes full steps. */
static void lower_barrier(Search *search, const Errors *e, double least) {
  const double mu = search->mu, error = MAX(MAX(e->stationarity, e->feasibility), e->centrality);
  if (mu > least && (error < 10 * mu || (search->length >= 0.9 && !search->regularisation))) {
    search->mu = MAX(least, MIN(0.2 * mu, pow(mu, 1.5)));
    empty_filter(search);
  }
}

/* Finds the direction, with the first regularisation from `first` on that has the right inertia.
 * `needed` is the last one that was not zero. */
static int find_direction(Tree *tree, Search *search, double first, double *needed) {
  double tried = first;
  condense_rows(tree, search->mu);
  while (!newton_step(tree, tried)) {
    tried = tried ? 8 * tried : MAX(1e-3, *needed / 3);
    if (tried >= MAX_REGULARISATION) return 0;
  }
  if ((search->regularisation = tried)) *needed = tried;
  return 1;
}

static int iterate(Tree *tree, Search *search, Call *call, double deadline) {
  int failures = 0, raises = 0, jams = 0;
  double needed = 0;
  for (int iteration = 0;; iteration++, call->iterations++) {
    const Errors errors = measure(tree);
    const int status = verdict(tree, call, search, &errors, iteration);
    if (GENERAL_SUM && status == CONVERGED) {
      condense_rows(tree, search->mu);
      return is_convex(tree, FLAT) ? CONVERGED : SADDLE;
    }
    if (status != GOING_ON) return status;
    if (now() > deadline) return TIMED_OUT;

    if (iteration) {
      lower_barrier(search, &errors, call->tolerance / 2);
      if (search->length < SHORT_STEP && search->mu < COLD_MU && raises++ < MAX_RAISES)
        recentre(tree, search, MIN(COLD_MU, 30 * search->mu), 0);
      jams += search->length < SHORT_STEP;
      if (jams == MAX_JAMS && errors.violation > VIOLATED) {
        recentre(tree, search, RESTORING_MU * tree->caps[0], 1);
        jams++;
      }
    }
    const double last = search->regularisation;
    const double first = failures ? MAX(1e-2, 10 * last) : last > 0.1 ? last / 6 : 0;
    if (!find_direction(tree, search, first, &needed)) return STALLED;

    failures = line_search(tree, search) ? 0 : failures + 1;
    if (failures > MAX_FAILURES) return STALLED;
    if (failures) {
      evaluate(tree, &tree->point);
      recentre(tree, search, MAX(search->mu, 1e-2), 0);
      search->length = 0;
    }
  }
}

/* Solves from the call's iterate, and leaves the result there. */
int solve(Call *call) {
  const double deadline = now() + call->seconds;
  Tree tree;
  Search search;
  int status = STALLED;
  call->iterations = 0;
  FOR(attempt, GENERAL_SUM ? (int)(sizeof ATTEMPTS / sizeof *ATTEMPTS) : 1) {
    begin(&tree, &search, call, attempt);
    status = iterate(&tree, &search, call, deadline);
    if (status != STALLED && status != SADDLE) break;
  }
  write_iterate(&tree, &tree.point);
  return status;
}
