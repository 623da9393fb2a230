/* The twin of paths.nearest. Points are pairs of x and y. */
void nearest(int count, int samples, const double points[][2], const double among[][2],
             double *found) {
  enum { BATCH = 32 }; /* Points that are compared with a sample at once. */
  for (int first = 0; first < count; first += BATCH) {
    double x[BATCH], y[BATCH], least[BATCH], best[BATCH] = {0};
    FOR(b, BATCH) {
      const double *point = points[MIN(first + b, count - 1)];
      x[b] = point[0], y[b] = point[1], least[b] = INFINITY;
    }
    FOR(s, samples) {
#pragma omp simd
      FOR(b, BATCH) {
        const double dx = x[b] - among[s][0], dy = y[b] - among[s][1], square = dx * dx + dy * dy;
        best[b] = square < least[b] ? s : best[b];
        least[b] = MIN(square, least[b]);
      }
    }
    FOR(b, MIN(BATCH, count - first)) found[first + b] = best[b];
  }
}
