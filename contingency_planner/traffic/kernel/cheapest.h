/* The twin of ways.sides.cheapest. */
void cheapest(int ways, int stretches, int count, int last, const double costs[ways][stretches][count],
              const double *offsets, const double *lengths, double path[ways][stretches]) {
  double totals[last + 1][count];
  FOR(l, ways) {
    memcpy(totals[0], costs[l][0], sizeof totals[0]);
    FOR(s, last) {
      const double steepness = STEEPNESS_COST / lengths[s];
      FOR(to, count) totals[s + 1][to] = INFINITY;
      FOR(from, count) FOR(to, count) {
        const double move = fabs(offsets[to] - offsets[from]);
        const double total = totals[s][from] + move * (1 + steepness * move) + costs[l][s + 1][to];
        totals[s + 1][to] = MIN(totals[s + 1][to], total);
      }
    }
    for (int s = last, to = 0; s >= 0; s--) {
      double least = INFINITY;
      FOR(from, count) {
        const double move = s < last ? fabs(offsets[to] - offsets[from]) : 0;
        const double total = totals[s][from] + (move ? move * (1 + STEEPNESS_COST * move / lengths[s]) : 0);
        if (total < least) least = total, path[l][s] = from;
      }
      to = path[l][s];
    }
  }
}
