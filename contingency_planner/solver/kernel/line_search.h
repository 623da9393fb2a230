/* A filter line search on the potential with its barrier, after Waechter and Biegler (2006). */

#define MAX_ITERATIONS 200
#define MAX_TRIALS 12
#define RESIDUAL_SHARE 0.9 /* Of the least so far. In a general-sum game, that is progress too. */
#define DUAL_LEAD 5 /* Multipliers step this many times as far, up to their full step. */

typedef struct {
  double mu, regularisation;
  double potential, theta; /* At the point. Theta is its infeasibility. */
  double merit;            /* The barrier objective, up to a constant. */
  double length;           /* Of the last step. */
  double largest_theta;
  double least_residual; /* Since the filter was last emptied. */
  int is_warm, filtered;
  struct {
    double theta, merit;
  } filter[MAX_ITERATIONS + 1];
} Search;

static void empty_filter(Search *search) { search->filtered = 0, search->least_residual = INFINITY; }

static int passes_filter(const Search *search, double theta, double merit) {
  FOR(i, search->filtered) {
    if (theta >= search->filter[i].theta && merit >= search->filter[i].merit) return 0;
  }
  return 1;
}

/* Takes a step along the direction, or returns 0 and leaves the point to be evaluated again. */
static int line_search(Tree *tree, Search *search) {
  const double mu = search->mu, theta = search->theta, noise = 1e-13 * fabs(search->potential);
  double slope;
  const double keep = MIN(0.01, MAX(mu, 1e-6)), closing = expand_rows(tree, mu, &slope);
  const double longest = MIN(1, (1 - keep) / MAX(closing, 1e-9));
  Stage *const stages = tree->stages;
  if (GENERAL_SUM) {
    slope += power(tree, stages, tree->direction.multipliers);
    FOR(step, tree->steps) slope -= dot(stages[step].gradient, tree->direction.z + step * NZ, NZ);
    search->least_residual = MIN(search->least_residual, residual_at(tree, &tree->point, mu, theta));
  }
  tree->stages = tree->old_stages, tree->old_stages = stages;

  /* Near a solution, the few rows that become active should not hold back all the others. So a
   * warm start first tries to go past them, with their slacks clipped. */
  double length = search->is_warm ? MIN(1, 1e3 * longest) : longest;
  FOR(trial, MAX_TRIALS) {
    double change = move(tree, mu, length, MIN(1, DUAL_LEAD * length), length > longest ? 0.01 : keep);
    sweep_costates(tree, stages, length, search->regularisation);
    const double potential = evaluate(tree, &tree->trial), new_theta = infeasibility(tree, &tree->trial);
    int is_nearer = 0;
    if (GENERAL_SUM) {
      const double *multipliers = tree->trial.multipliers;
      change += length * (power(tree, stages, multipliers) + power(tree, tree->stages, multipliers)) / 2;
      const double share = 1 - length * (1 - RESIDUAL_SHARE);
      is_nearer = residual_at(tree, &tree->trial, mu, new_theta) < share * search->least_residual;
      is_nearer &= !search->regularisation;
    } else {
      change += potential - search->potential;
    }

    const int must_descend = theta < 1e-4 && length * slope < -theta;
    const int improves = must_descend ? change <= 1e-4 * length * slope + noise
                                      : new_theta < (1 - 1e-5) * theta || change < noise - 1e-5 * theta;
    /* Lost in rounding. With linear dynamics theta is always tiny, so the change must be too. */
    const int is_level = GENERAL_SUM || change < 1e-6 * MAX(fabs(search->potential), 1);
    const int is_tiny = length == 1 && theta < 1e-6 && new_theta < 1e-6 && is_level;
    if (isfinite(change + potential) && new_theta < search->largest_theta &&
        (is_tiny || is_nearer || (improves && passes_filter(search, new_theta, search->merit + change - noise)))) {
      if (!must_descend && !is_nearer) {
        search->filter[search->filtered].theta = theta;
        search->filter[search->filtered++].merit = search->merit;
      }
      search->merit += change, search->theta = new_theta;
      search->potential = potential, search->length = length;
      const Point old = tree->point;
      tree->point = tree->trial, tree->trial = old;
      return 1;
    }
    length = length > longest ? longest : length / 2;
  }
  return 0;
}
