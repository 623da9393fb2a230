/* The twin of smoothing.updated. */
#include <complex.h>
#include <stdint.h>

typedef struct { /* smoothing.ROW */
  intptr_t key;
  _Bool is_confirmed;
  long count;
  double time, size[2];
  double complex measured[3], estimate[3], drift[3];
  double jitters[3][NOISE_WINDOW], noise[3], acceleration, turn_rate;
} Row;

static inline double size_of(double complex z) { return sqrt(creal(z) * creal(z) + cimag(z) * cimag(z)); }

static double ranked(const double values[NOISE_WINDOW], int rank) {
  double found = -INFINITY; /* The greatest with no more than `rank` below it. */
  FOR(i, NOISE_WINDOW) {
    int below = 0;
    FOR(j, NOISE_WINDOW) below += values[j] < values[i];
    found = below <= rank ? MAX(found, values[i]) : found;
  }
  return found;
}

static double complex velocity_of(const Row *row) {
  return size_of(row->estimate[VELOCITY]) > STILLNESS * row->noise[VELOCITY] ? row->estimate[VELOCITY] : 0;
}

void updated(int count, const Row *olds, const double complex news[][3], const double *times, Row *rows) {
  FOR(n, count) {
    const Row *old = olds + n;
    Row *row = memcpy(rows + n, old, sizeof *old);
    double complex *measured = memcpy(row->measured, news[n], sizeof news[n]);
    const double elapsed = times[n] - old->time;
    const int is_flipped = creal(measured[FACING] * conj(old->estimate[FACING])) < 0;
    if (is_flipped && size_of(measured[VELOCITY]) < TURNING_MPS) measured[FACING] *= -1;

    const int known = MIN(old->count - 1, NOISE_WINDOW);
    const double fading = exp(-MIN(elapsed, LONGEST_STEP_S) / SMOOTHING_S);
    const double kept = MIN(fading, old->count / (old->count + 1.0));
    FOR(c, 3) {
      double complex change = measured[c] - old->measured[c], expected = old->estimate[c];
      if (c == PLACE) {
        change -= (measured[VELOCITY] + old->measured[VELOCITY]) / 2 * elapsed;
        expected += old->estimate[VELOCITY] * elapsed;
      }
      row->drift[c] = change / elapsed;
      row->jitters[c][0] = old->count < 2 ? INFINITY : size_of(change - old->drift[c] * elapsed);
      FOR(i, NOISE_WINDOW - 1) row->jitters[c][i + 1] = old->jitters[c][i];
      row->noise[c] = known > 0 ? ranked(row->jitters[c], (known - 1) / 2) / MEDIAN_DEVIATIONS : 0;
      const double complex lag = kept * (expected - measured[c]);
      row->estimate[c] = measured[c] + lag * MIN(LEASH * row->noise[c] / MAX(size_of(lag), 1e-12), 1);
    }
    row->time = times[n], row->count++, row->is_confirmed = 1;

    const double complex before = velocity_of(old), now = velocity_of(row);
    const double gain = (size_of(now) - size_of(before)) / elapsed;
    const double possible = MIN(MAX(gain, -HARDEST_BRAKING_MPS2), HARDEST_GAIN_MPS2);
    const int is_turning = MIN(size_of(now), size_of(before)) > TURNING_MPS;
    const double turn = is_turning ? carg(now * conj(before)) / elapsed : 0;
    const double share = 1 - exp(-elapsed / RATE_SMOOTHING_S);
    row->acceleration += share * (possible * (size_of(now) > STANDING_MPS) - old->acceleration);
    row->turn_rate += share * (turn - old->turn_rate);
  }
}
