/* The inequalities. A row c >= 0 is relaxed to c + elastic = slack, both positive, and the elastic
 * costs `cap` a unit. Every point can then be made feasible, and a multiplier never exceeds its cap.
 * The barrier parameter of a row is mu times its share, so unlikely branches keep their proportions.
 */
#include <stdint.h>

#define CAP 1e4               /* Times the heaviest player's weight. */
#define VIOLATED 1e-4
#define SHARE_WHEN_OFF 1e-30  /* Keeps a row that is switched off in the loops, with no effect. */
#define LEAST_CENTRALITY 1e-2 /* How far a multiplier may fall below its value on the central path. */

/* For positive normal numbers, to 1e-14. Unlike libm's, it vectorises. */
static inline double logarithm(double x) {
  const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
  union {
    double value;
    uint64_t bits;
  } mantissa = {x}, exponent = {0x1p52};
  const uint64_t biased = (mantissa.bits + (one - root_half)) >> 52;
  mantissa.bits += one - (biased << 52);
  exponent.bits |= biased;
  const double t = (mantissa.value - 1) / (mantissa.value + 1);
  double series = 0;
  UNROLLED(i, 8) series = series * t * t + 2.0 / (15 - 2 * i);
  return t * series + M_LN2 * (exponent.value - 0x1p52 - 1023);
}

static void weigh_rows(Tree *tree) {
  const Call *call = tree->call;
  double heaviest = 0;
  FOR(i, PLAYERS) heaviest = MAX(heaviest, call->cost_scales[i]);
  FOR(k, call->branches) FOR(t, call->steps) {
    const int step = k * call->steps + t;
    double *shares = tree->shares + step * tree->rows_per_step;
    double *caps = tree->caps + step * tree->rows_per_step;
    FOR(r, NG) shares[r] = is_on(tree, step, r) ? call->weights[k] : SHARE_WHEN_OFF;
    FOR(b, tree->bounds) shares[NG + b] = MIN(tree->scales[k * NZ + tree->bound_entries[b]], 1);
    FOR(r, tree->rows_per_step) caps[r] = CAP * heaviest;
  }
}

/* Moves each row to the central path. An active row keeps its multiplier, an inactive one its slack. */
static void centre_rows(Tree *tree, double mu) {
  const Point p = tree->point;
  const double push = sqrt(mu);
  PRAGMA(omp simd)
  FOR(i, tree->rows) {
    const double own = mu * tree->shares[i], cap = tree->caps[i];
    const double old = MIN(p.multipliers[i], 0.5 * cap);
    const double slack = MAX(tree->c[i], own / MAX(old, own / push));
    p.slacks[i] = slack;
    p.multipliers[i] = MIN(MAX(old, own / slack), 0.5 * cap);
    p.elastics[i] = own / (cap - p.multipliers[i]);
  }
}

/* Centres each row where it is, so that one that is violated pays nearly the full price. */
static void give_in(Tree *tree, double mu) {
  const Point p = tree->point;
  FOR(i, tree->rows) {
    const double own = mu * tree->shares[i], c = tree->c[i], a = own / tree->caps[i];
    const double least = a + a * a / (sqrt(a * a + c * c / 4) + fabs(c) / 2);
    p.slacks[i] = least + MAX(c, 0), p.elastics[i] = least + MAX(-c, 0);
    p.multipliers[i] = own / p.slacks[i];
  }
}

/* Eliminates slacks and elastics from the Newton system. */
static void condense_rows(Tree *tree, double mu) {
  const Point p = tree->point;
  PRAGMA(omp simd)
  FOR(i, tree->rows) {
    const double own = mu * tree->shares[i], multiplier = p.multipliers[i];
    const double rest = tree->caps[i] - multiplier;
    const double inverse = 1 / (p.slacks[i] * rest + p.elastics[i] * multiplier);
    tree->stiffness[i] = multiplier * rest * inverse;
    tree->pull[i] = multiplier - tree->stiffness[i] * tree->c[i] + own * (rest - multiplier) * inverse;
  }
}

/* Recovers the steps of slacks and elastics, as fractions of their values, and the slope of the
 * barrier objective. Returns the largest fraction by which one of them shrinks. */
static double expand_rows(Tree *tree, double mu, double *slope) {
  const Point p = tree->point, d = tree->direction;
  double closing = 0, sum = 0;
  PRAGMA(omp simd reduction(max : closing) reduction(+ : sum))
  FOR(i, tree->rows) {
    const double own = mu * tree->shares[i], multiplier = p.multipliers[i], cap = tree->caps[i];
    const double slack = (own / p.slacks[i] - d.multipliers[i]) / multiplier;
    const double elastic = (own / p.elastics[i] - (cap - d.multipliers[i])) / (cap - multiplier);
    d.slacks[i] = slack, d.elastics[i] = elastic;
    closing = MAX(closing, MAX(-slack, -elastic));
    sum += cap * elastic * p.elastics[i] - own * (slack + elastic);
  }
  FOR(step, tree->steps) sum += dot(tree->stages[step].gradient, d.z + step * NZ, NZ);
  *slope = sum;
  return closing;
}

/* Sets the trial point, but for its costates. No slack or elastic falls below `keep` of its value.
 * Returns the change in the barrier terms and the price of the elastics. */
static double move(Tree *tree, double mu, double length, double dual_length, double keep) {
  const Point p = tree->point, d = tree->direction, to = tree->trial;
  FOR(i, tree->steps * NZ) to.z[i] = p.z[i] + length * d.z[i];
  double change = 0;
  PRAGMA(omp simd reduction(+ : change))
  FOR(i, tree->rows) {
    const double own = mu * tree->shares[i], cap = tree->caps[i], least = LEAST_CENTRALITY * own;
    const double slack = MAX(1 + length * d.slacks[i], keep);
    const double elastic = MAX(1 + length * d.elastics[i], keep);
    to.slacks[i] = slack * p.slacks[i], to.elastics[i] = elastic * p.elastics[i];
    double multiplier = p.multipliers[i] + dual_length * (d.multipliers[i] - p.multipliers[i]);
    multiplier = MAX(multiplier, least / to.slacks[i]);
    to.multipliers[i] = MIN(multiplier, cap - MIN(least / to.elastics[i], 0.5 * cap));
    change += cap * (elastic - 1) * p.elastics[i] - own * logarithm(slack * elastic);
  }
  return change;
}
