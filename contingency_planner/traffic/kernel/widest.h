/* The twin of ways.sweep.widest. The ends of each range are given as fractional node indices. */
void widest(int rows, int nodes, int ranges, const double envelope[nodes][rows], const double *backs,
            const double *fronts, double widest[rows][ranges]) {
  double most[rows];
  FOR(r, ranges) {
    const int first = MIN((int)backs[r], nodes - 2), last = MIN((int)fronts[r], nodes - 2);
    const double *a = envelope[first], *b = envelope[first + 1];
    const double *c = envelope[last], *d = envelope[last + 1];
    FOR(i, rows) {
      const double back = a[i] + (backs[r] - first) * (b[i] - a[i]);
      most[i] = MAX(back, c[i] + (fronts[r] - last) * (d[i] - c[i]));
    }
    for (int n = first + 1; n <= last; n++) FOR(i, rows) most[i] = MAX(most[i], envelope[n][i]);
    FOR(i, rows) widest[i][r] = most[i];
  }
}
